"""Finding a table's header, and its columns by what the header calls them."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from fairmatch.errors import InputError, did_you_mean
from fairmatch.reading.tables.names import name_key
from fairmatch.reading.tables.table import Table

_ROWS_SEARCHED = 30
_ROWS_SAMPLED = 200


@lru_cache(maxsize=1 << 14)
def words(header: str) -> tuple[str, ...]:
    """ "StudentID" and "student_id" both give student, id. Accents are dropped."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][A-Za-z])", " ", header).casefold().replace("œ", "oe")
    decomposed = unicodedata.normalize("NFKD", spaced)
    plain = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W_]+", plain))


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table split into its header and the rows below it."""

    head: Table
    body: Table
    skipped: tuple[int, ...] = ()
    """The numbers of the rows that are neither: titles and remarks."""

    @classmethod
    def split(
        cls, table: Table, header_row: int | None, is_header: Callable[[list[str]], bool]
    ) -> "Sheet":
        """At `header_row`, or the first row that `is_header`, or the first that spans the table."""
        if header_row is not None:
            top = int(np.searchsorted(table.row_numbers, header_row))
        else:
            top = _first_wide_row(table)
            known = (row for row in range(min(top + 3, table.height)) if is_header(table.row(row)))
            top = next(known, top)
        if top >= table.height - 1:
            raise InputError(f"{table.name} has no rows under its header")
        table, skipped = _from_row(table, top)
        return cls(table.take_rows(slice(1)), table.take_rows(slice(1, None)), skipped)

    @classmethod
    def without_header(cls, table: Table) -> "Sheet":
        """From the first row that is no title."""
        filled = (table.cells[:_ROWS_SEARCHED] != 0).sum(axis=1)
        wide = np.flatnonzero(filled > 1).tolist()
        rows = (row for row in wide if not table.text(row, 0).endswith(":"))
        table, skipped = _from_row(table, int(next(rows, 0)))
        head = table.take_rows(slice(1))
        return cls(replace(head, cells=np.zeros_like(head.cells)), table, skipped)

    @cached_property
    def headers(self) -> list[str]:
        return self.head.row(0)

    def named(self, name: object) -> int | None:
        keys = [name_key(header) for header in self.headers]
        if name is None or (key := name_key(str(name))) not in keys:
            return None
        return self.only([column for column, other in enumerate(keys) if other == key], None)

    def required(self, name: object, key: str) -> int:
        if (column := self.named(name)) is None:
            raise InputError(
                f"{self.head.name} has no column {name!r}{did_you_mean(str(name), self.headers)}; "
                f"set {key} to one of {', '.join(map(repr, self.headers[:20]))}"
            )
        return column

    def only(self, columns: Sequence[int], key: str | None) -> int | None:
        """The one candidate, if there is one. Several are for the user to choose among."""
        if len(columns) > 1:
            raise InputError(
                f"{self.head.where(0, columns[1])}: cannot tell which column to read, "
                f"{' or '.join(repr(self.headers[column]) for column in columns)}; "
                + (f"name it with {key}" if key else "rename one")
            )
        return columns[0] if columns else None


def _from_row(table: Table, top: int) -> tuple[Table, tuple[int, ...]]:
    end = table.height
    while end > top + 2 and _is_remark(table.row(end - 1)):
        end -= 1
    skipped = (*table.row_numbers[:top].tolist(), *table.row_numbers[end:].tolist())
    table = table.take_rows(slice(top, end))
    if skipped and not (used := table.cells.any(axis=0)).all():
        table = table.take_columns(np.flatnonzero(used))
    return table, skipped


def _is_remark(row: list[str]) -> bool:
    """A comment or a code fence, alone on its line."""
    return row[0].startswith(("# ", "```")) and not any(row[1:])


def _first_wide_row(table: Table) -> int:
    """The first row that is about as full as those below it, and so is no title."""
    filled = (table.cells[: _ROWS_SEARCHED + _ROWS_SAMPLED] != 0).sum(axis=1)
    for row in range(min(_ROWS_SEARCHED, table.height - 1)):
        corner = table.cells[row, 0] == 0
        texts = [text for text in table.row(row) if text]
        labels_a_value = texts[0].endswith(":")
        widest = filled[row + 1 :].max()
        if not labels_a_value and filled[row] + corner >= max(2, widest - (widest > 3)):
            return row
    return int(np.argmax(filled > 1))
