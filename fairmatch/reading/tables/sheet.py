"""A table split into its header and its body, with its columns found by header or position."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import Bools
from fairmatch.notices import Key, Notice, did_you_mean, quoted
from fairmatch.reading.tables.names import name_key, name_keys
from fairmatch.reading.tables.table import Table

RowsWith = Mapping[str, Any]
"""The rows in which `column` `is` some text. Several columns are joined, as a name's are."""


def one_or_all(items: list[Any]) -> Any:
    """As a reading writes them: a single item stands without its list."""
    return items if len(items) > 1 else items[0]


def without_repeats(items: list[Any]) -> list[Any]:
    """For the entries of a reading, which may be dictionaries, and so cannot go into a set."""
    return [item for at, item in enumerate(items) if item not in items[:at]]


@dataclass(frozen=True, eq=False)
class Sheet:
    head: Table
    """One row. It is blank where the table has no header."""
    body: Table
    skipped: tuple[int, ...] = ()
    """The numbers of the rows that are neither: titles, remarks and so on."""
    idle_skips: tuple[RowsWith, ...] = ()
    """Those in `skip` that no row fits."""

    @classmethod
    def of(cls, table: Table, header: int, skip: Sequence[int | RowsWith] = ()) -> "Sheet":
        """`header` is the number of its row, or 0. Rows above it are left out, as are `skip`."""
        top = int(np.searchsorted(table.row_numbers, header))
        start, end = top + bool(header), table.height
        while end > top + 2 and _is_comment(table.row(end - 1)):
            end -= 1
        head, body = table.take_rows(slice(top, top + 1)), table.take_rows(slice(start, end))
        head = head if header else replace(head, cells=np.zeros_like(head.cells))
        left_out, idle = np.zeros(body.height, dtype=np.bool_), []
        for each in skip if body.height else ():
            left_out |= (rows := cls(head, body).rows_meant_by(each))
            if not (isinstance(each, int) or rows.any()):
                idle.append(each)
        numbers = table.row_numbers[:top], body.row_numbers[left_out], table.row_numbers[end:]
        body = body.take_rows(~left_out) if left_out.any() else body
        if not body.height:
            text = "{source} has no rows under its header" if header else "{source} has no rows"
            raise InputError(text, source=table.source)
        skipped = tuple(np.concatenate(numbers).tolist())
        if skipped and not (used := head.cells.any(axis=0) | body.cells.any(axis=0)).all():
            head, body = (part.take_columns(np.flatnonzero(used)) for part in (head, body))
        return cls(head, body, skipped, tuple(idle))

    def rows_meant_by(self, skip: int | RowsWith) -> Bools:
        """For each row, whether this entry of `skip` leaves it out."""
        if isinstance(skip, int):
            return np.asarray(self.body.row_numbers == skip)
        try:
            texts = self.body.joined(self.find_all([skip["column"]], "skip"))
        except InputError:  # With its column gone, it fits no row.
            return np.zeros(self.body.height, dtype=np.bool_)
        return np.array(list(map(name_key(skip["is"]).__eq__, name_keys(texts))))

    def rows_like(self, row: int, columns: Sequence[int]) -> RowsWith:
        """The entry of `skip` for the rows that have what this one has in these columns."""
        (text,) = self.body.take_rows(slice(row, row + 1)).joined(columns)
        return {"column": self.name_or_names_of(columns), "is": text}

    def name_or_names_of(self, columns: Sequence[int]) -> Any:
        """The name of a single column, or a list of the names of several."""
        return one_or_all(list(map(self.name_of, columns)))

    @cached_property
    def headers(self) -> list[str]:
        return self.head.row(0)

    @cached_property
    def positions(self) -> list[int]:
        """Each column's position in the file, from 1. Empty columns count, but are not here."""
        return list(self.head.column_numbers.tolist())

    def headed(self, name: str | int) -> list[int]:
        """The columns with this header."""
        return self._by_header.get(name_key(str(name)), [])

    def find(self, name: str | int, key: Key | str) -> int:
        """The one column with this header or position. `key` is where the user named it."""
        if isinstance(name, int):
            if name in self.positions:
                return self.positions.index(name)
            hint = (
                Notice(", or to '{name}' in quotes for that header", name=name)
                if self.headed(name)
                else ""
            )
            raise InputError(
                "{source} has nothing in column {name}; set {key} to one of the positions "
                "{positions}{hint}",
                source=self.head.source,
                name=name,
                key=key,
                positions=quoted(self.positions, 20),
                hint=hint,
            )
        if len(found := self.headed(name)) > 1:
            raise InputError(
                "several columns are headed {name}; rename one, or set {key} to a position",
                where=self.head.where(0, found[1]),
                name=quoted([name]),
                key=key,
            )
        if not found:
            options = quoted([self.name_of(column) for column in range(self.head.width)], 20)
            raise InputError(
                "{source} has no column {name}{hint}; set {key} to one of {options}",
                source=self.head.source,
                name=quoted([name]),
                hint=did_you_mean(name, self.headers),
                key=key,
                options=options,
            )
        return found[0]

    def find_all(self, names: Sequence[Any], key: Key | str) -> list[int]:
        """As `find`, with spans, joins and inner lists. An empty column is passed over."""
        found: list[int] = []
        for name in names:
            if isinstance(name, list | tuple):
                found += self.find_all(name, key)
            elif isinstance(name, Mapping) and "join" in name:
                found += self.find_all(name["join"], key)
            elif isinstance(name, Mapping):
                first = self.find(name["first"], key)
                last = self.find(name["last"] or self.positions[-1], key)
                found += range(first, last + 1) if first <= last else range(first, last - 1, -1)
            elif isinstance(name, str) or name in self.positions or name > self.positions[-1]:
                found.append(self.find(name, key))
        return found

    def name_of(self, column: int) -> str | int:
        """What `find` takes for this column: its header where that is enough, else its position."""
        header = self.headers[column]
        is_enough = header and len(self.headed(header)) == 1
        return " ".join(header.split()) if is_enough else self.positions[column]

    def title(self, column: int) -> str:
        return self.headers[column] or f"column {self.positions[column]}"

    def titles(self, columns: Sequence[int], most: int = 60) -> Notice | str:
        """The columns, as a message names them."""
        return quoted([self.title(column) for column in columns], most)

    @cached_property
    def _by_header(self) -> dict[str, list[int]]:
        columns = defaultdict(list)
        for column, header in enumerate(self.headers):
            columns[name_key(header)].append(column)
        return columns


def _is_comment(row: list[str]) -> bool:
    """A comment or a code fence, alone on its line."""
    return row[0].startswith(("# ", "```")) and not any(row[1:])
