"""Corrections that outlast their file: a column goes by its header, and a row by its person."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fairmatch.errors import InputError
from fairmatch.notices import Notice, listed, quoted
from fairmatch.reading.correcting import with_file_options
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.proposing.file_options import sheets_with_tables
from fairmatch.reading.proposing.several_tables import last_row_of_table
from fairmatch.reading.sources import Sources
from fairmatch.reading.stated import QUESTION_MARK
from fairmatch.reading.table_kinds import reading_key
from fairmatch.reading.table_reading import COLUMN_FIELDS, Fields, TableReading
from fairmatch.reading.tables import Sheet, Table, name_key
from fairmatch.reading.tables.aliases import Aliases
from fairmatch.reading.tables.sheet import RowsWith, without_repeats
from fairmatch.reading.tables.source import parts_of
from fairmatch.reading.tables.stacking import headings, row_most_like

_NAMES_SHOWN = 5


def opened(source: Any, reading: TableReading, aliases: Any = None) -> StatedTable:
    return StatedTable.opened(
        reading, Sources({reading.table: source}, aliases=Aliases.of(aliases))
    )


def skip_by_person(source: Any, reading: TableReading) -> list[int | RowsWith]:
    """The reading's `skip`, with what a row holds in place of its number.

    That is her name, if all her rows are left out; otherwise also what tells this one from them.
    """
    if not (numbers := [each for each in reading.skip if isinstance(each, int)]):
        return list(reading.skip)
    table = opened(source, replace(reading, skip=()))
    sheet, stays = table.sheet, ~np.isin(table.body.row_numbers, numbers)
    in_turn = [*table.columns("latest"), *range(sheet.body.width)]

    def lasting(skip: int | RowsWith) -> int | RowsWith:
        for row in np.flatnonzero(sheet.rows_meant_by(skip)) if isinstance(skip, int) else ():
            names = table.columns("names")
            for columns in [names, *([*names, more] for more in in_turn if more not in names)]:
                rows = sheet.rows_like(int(row), columns) if columns else {"is": ""}
                if rows["is"] and not (sheet.rows_meant_by(rows) & stays).any():
                    return rows
        return skip

    return without_repeats(list(map(lasting, reading.skip)))


@dataclass(eq=False)
class Successor:
    """A table as it stands in a later export."""

    old: Sheet
    new: Sheet
    place: dict[str, Any]
    """The fields that say where it is in its file."""
    lapsed: list[Notice] = field(default_factory=list)
    """Of the fields that were carried over, what no longer applies."""

    @classmethod
    def of(cls, old: StatedTable, source: Any, sheet: Any = None) -> "Successor | None":
        """None unless some row has most of its headers. Without a `sheet`, all are tried."""
        found, headers = [], old.sheet.headers
        for reading, table in _ways_to_open(old.reading, source, sheet):
            row, count = row_most_like(table, headers)
            shorter = min(
                np.count_nonzero(cells) for cells in (table.cells[row], old.sheet.head.cells)
            )
            if not old.reading.header or 2 * count > shorter:
                header = int(table.row_numbers[row]) if old.reading.header else 0
                last_row = last_row_of_table(table, row) if old.reading.last_row else None
                found.append((count, replace(reading, header=header, last_row=last_row)))
        if not found:
            return None
        reading = max(found, key=lambda each: each[0])[1]
        place = {
            name: getattr(reading, name) for name in ("sheet", "delimiter", "header", "last_row")
        }
        with suppress(InputError):  # It has no rows, which reading it will say.
            return cls(old.sheet, opened(source, reading).sheet, place)
        return None

    def has_all(self, columns: list[int]) -> bool:
        """Whether it has each of these columns of the old table."""
        return None not in map(self._same_column, columns)

    def carry_over(self, stated: Fields, reading: TableReading) -> dict[str, Any]:
        """What was `stated` of the old table, for the new. `reading` is the old one's."""
        fields = {}
        for key, value in stated.items():
            name = key.removesuffix(QUESTION_MARK)
            if name in self.place:
                fields[key] = self.place[name]
            elif name == "slots" and value:
                fields[key] = {
                    slot: self._moved(own, reading, name) or [] for slot, own in value.items()
                }
            elif name in COLUMN_FIELDS and value:
                fields |= {key: moved} if (moved := self._moved(value, reading, name)) else {}
            elif name == "skip":
                fields[key] = [self._moved_skip(each) for each in value or ()]
            elif name == "labels" and value:
                columns = self.old.find_all(reading.columns, name)
                fields[key] = [y for y, c in zip(value, columns, strict=False) if self.has_all([c])]
            elif not self._is_of_the_old_save(name, value, reading):
                fields[key] = value
        return fields | ({"sheet": self.place["sheet"]} if self.place["sheet"] else {})

    def _is_of_the_old_save(self, name: str, value: Any, reading: TableReading) -> bool:
        """A code page does no harm if the next file is Unicode, which always wins."""
        if name == "encoding":
            return not isinstance(value, str) or value.startswith("utf")
        return name == "decimal" and self.place["delimiter"] != reading.delimiter

    def _moved(self, value: Any, reading: TableReading, name: str) -> Any:
        """A column, or several in any form, as the new table has them; None for what is gone."""
        if isinstance(value, list):
            entries = (each for entry in value for each in self._written_out(entry))
            return (
                list(filter(None, (self._moved(each, reading, name) for each in entries))) or None
            )
        if isinstance(value, dict):
            parts = {key: value[key] and self._moved(value[key], reading, name) for key in value}
            return parts if all(parts[key] or not value[key] for key in value) else None
        for column in self.old.find_all([value], name):
            if (found := self._same_column(column)) is not None:
                return self.new.name_of(found)
            self.lapsed.append(
                Notice(
                    "the column {title} is gone, which had the role {key}.",
                    title=self.old.titles([column]),
                    key=reading_key(reading.table, "columns" if name == "slots" else name),
                )
            )
        return None

    def _written_out(self, entry: Any) -> list[Any]:
        """A span would take in a new column that comes between its ends."""
        if isinstance(entry, dict) and entry.get("last"):
            return list(map(self.old.name_of, self.old.find_all([entry], "")))
        return [entry]

    def _moved_skip(self, skip: int | RowsWith) -> int | RowsWith:
        """If its column is gone, it stays as it is. Loading then says that it fits no row."""
        with suppress(InputError):
            columns = [] if isinstance(skip, int) else self.old.find_all([skip["column"]], "")
            found = [each for each in map(self._same_column, columns) if each is not None]
            if not isinstance(skip, int) and len(found) == len(columns) > 0:
                return {**skip, "column": self.new.names_of(found)}
        return skip

    def _same_column(self, column: int) -> int | None:
        return self._columns.get(self._old_headings[column])

    def __post_init__(self) -> None:
        self._old_headings = headings(self.old.headers)
        self._columns = {each: column for column, each in enumerate(headings(self.new.headers))}


def _ways_to_open(
    old: TableReading, source: Any, sheet: Any
) -> Iterator[tuple[TableReading, Table]]:
    """Each sheet that may be meant, the old one first, with the cells that it gives."""
    titles = (
        [sheet]
        if sheet
        else sorted(sheets_with_tables(parts_of(source)[0]), key=lambda t: t != old.sheet)
    )
    encoding = None if str(old.encoding).startswith(("utf", "[")) else old.encoding
    bare = TableReading(
        table=old.table, split=old.split, transposed=old.transposed, encoding=encoding
    )
    for title in titles or [None]:
        for delimiter in [None, old.delimiter] if isinstance(old.delimiter, str) else [None]:
            with suppress(InputError):
                reading = with_file_options(source, replace(bare, sheet=title, delimiter=delimiter))
                yield reading, Sources({old.table: source}).table(reading)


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
        ours, theirs = headings(old.sheet.headers), headings(new.sheet.headers)
        counted = {ours[column] for column in _columns_that_count(old)}
        counted |= {theirs[column] for column in _columns_that_count(new)}
        before, after = (_rows_by_name(table, counted) for table in (old, new))
        changed = [after[x][0] for x in after if x in before and after[x][1] != before[x][1]]
        added, unused = (at for at, each in enumerate(theirs) if each not in ours), new.unused()
        return cls(
            [after[x][0] for x in after if x not in before],
            changed,
            [before[x][0] for x in before if x not in after],
            len(before.keys() & after.keys()) - len(changed),
            {new.sheet.title(at): at not in unused for at in added},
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
        read = [title for title, is_read in self.new_columns.items() if is_read]
        unread = [title for title in self.new_columns if title not in read]
        return [
            counts,
            *[Notice("New columns, which are read: {titles}.", titles=quoted(read))] * bool(read),
            *[Notice("New columns, not used so far: {titles}.", titles=quoted(unread))]
            * bool(unread),
        ]


def _columns_that_count(table: StatedTable) -> list[int]:
    unused = table.unused(besides=("names", "latest", "identifier", "one_per"))
    return [column for column in range(table.body.width) if column not in unused]


def _rows_by_name(table: StatedTable, counted: set[Any]) -> dict[str, tuple[str, set[Any]]]:
    """By its `name_key`: each name, and what its rows hold under these headings."""
    own, names = headings(table.sheet.headers), table.texts("names")
    columns = {own[at]: table.body.column(at) for at in range(len(own)) if own[at] in counted}
    rows: dict[str, set[Any]] = defaultdict(set)
    for row, name in enumerate(names):
        filled = ((heading, cells[row]) for heading, cells in columns.items() if cells[row])
        rows[name_key(name)].add(frozenset((heading, name_key(text)) for heading, text in filled))
    return {name_key(name): (name, rows[name_key(name)]) for name in names if name}
