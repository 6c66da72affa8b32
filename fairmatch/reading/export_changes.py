"""What a later export changes: whom it adds, whose answers differ, and who is gone."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

from fairmatch.notices import Notice, listed, quoted
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.tables import name_key
from fairmatch.reading.tables.stacking import Heading, headings

_NAMES_SHOWN = 5


@dataclass(frozen=True)
class ExportChanges:
    """The names that a later export adds, changes or lacks, by the columns that are read."""

    new: list[str]
    changed: list[str]
    gone: list[str]
    same: int
    new_columns: dict[str, bool]
    """By title: whether it is read."""

    @classmethod
    def of(cls, old: StatedTable, new: StatedTable) -> "ExportChanges":
        old_headings, new_headings = headings(old.sheet.headers), headings(new.sheet.headers)
        compared = {old_headings[column] for column in _columns_compared(old)}
        compared |= {new_headings[column] for column in _columns_compared(new)}
        before, after = (_responses_by_name(table, compared) for table in (old, new))
        in_both, unused = [key for key in after if key in before], new.unused()
        changed = [after[key].name for key in in_both if after[key].rows != before[key].rows]
        added = (at for at, heading in enumerate(new_headings) if heading not in old_headings)
        return cls(
            new=[after[key].name for key in after if key not in before],
            changed=changed,
            gone=[before[key].name for key in before if key not in after],
            same=len(in_both) - len(changed),
            new_columns={new.sheet.title(at): at not in unused for at in added},
        )

    @property
    def is_mostly_the_same(self) -> bool:
        return self.same > len(self.changed)

    @property
    def in_words(self) -> list[Notice]:
        def count(names: list[str]) -> str:
            return f"{len(names):,}" + f" ({listed(names, _NAMES_SHOWN)})" * bool(names)

        counts = Notice(
            "New: {new}. Changed: {changed}. Gone: {gone}.",
            new=count(self.new),
            changed=count(self.changed),
            gone=count(self.gone),
        )
        lines = [counts]
        if read := [title for title, is_read in self.new_columns.items() if is_read]:
            lines.append(Notice("New columns, which are read: {titles}.", titles=quoted(read)))
        if unread := [title for title in self.new_columns if title not in read]:
            lines.append(Notice("New columns, not used so far: {titles}.", titles=quoted(unread)))
        return lines


class _Responses(NamedTuple):
    name: str
    rows: set[frozenset[tuple[Heading, str]]]
    """Each row's filled cells, with their headings."""


def _columns_compared(table: StatedTable) -> list[int]:
    """Those that are read, less those that only say who responded, and when."""
    unused = table.unused(besides=("names", "latest", "identifier", "one_per"))
    return [column for column in range(table.body.width) if column not in unused]


def _responses_by_name(table: StatedTable, compared: set[Heading]) -> dict[str, _Responses]:
    """By `name_key`, and with only the cells under these headings."""
    own, names = headings(table.sheet.headers), table.texts("names")
    columns = {each: table.body.column(at) for at, each in enumerate(own) if each in compared}
    rows: dict[str, set[Any]] = defaultdict(set)
    for row, name in enumerate(names):
        filled = ((heading, cells[row]) for heading, cells in columns.items() if cells[row])
        rows[name_key(name)].add(frozenset((heading, name_key(text)) for heading, text in filled))
    return {name_key(name): _Responses(name, rows[name_key(name)]) for name in names if name}
