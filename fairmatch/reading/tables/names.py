"""When two spellings are one name."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairmatch.arrays import Ints
from fairmatch.reading.tables.table import Problems, Table

# As a spreadsheet writes the identifier 1 once its column has held a gap. 007 is not this.
_WHOLE_NUMBER = re.compile(r"(0|-?[1-9]\d*)(?:[.,]0+)?")
_PLAIN_QUOTES = str.maketrans("‘’“”", "''\"\"")


def name_key(name: str) -> str:
    """Equal for spellings that differ in case, spacing, Unicode form, quote style or a `.0`."""
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().translate(_PLAIN_QUOTES).split())
    whole = _WHOLE_NUMBER.fullmatch(text)
    return whole[1] if whole else text


@dataclass(frozen=True, eq=False)
class Roster:
    """The distinct names on one side of a table, as first spelt."""

    names: list[str]
    where: Callable[[int], str]
    """The place where a name first stands."""

    @classmethod
    def of_cells(cls, table: Table, rows: Ints, columns: Ints) -> tuple["Roster", Ints]:
        """The names in these cells, and each cell's position among them; −1 for a blank."""
        codes = table.cells[rows, columns]
        first_cell = np.full(len(table.texts), len(codes))
        np.minimum.at(first_cell, codes, np.arange(len(codes)))
        used = np.flatnonzero(first_cell[1:] < len(codes)) + 1
        position_of_code = np.full(len(table.texts), -1, dtype=np.int32)
        positions: dict[str, int] = {}
        names: list[str] = []
        places = []
        for code in used[np.argsort(first_cell[used])].tolist():
            position = positions.setdefault(name_key(table.texts[code]), len(names))
            if position == len(names):
                names.append(" ".join(table.texts[code].split()))
                places.append((int(rows[first_cell[code]]), int(columns[first_cell[code]])))
            position_of_code[code] = position
        return cls(names, lambda name: table.where(*places[name])), position_of_code[codes]

    @classmethod
    def of_column(cls, table: Table, column: int) -> tuple["Roster", Ints]:
        rows = np.arange(table.height)
        return cls.of_cells(table, rows, np.broadcast_to(column, rows.shape))

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name_key(name): position for position, name in enumerate(self.names)}

    def find(self, names: Iterable[str]) -> Ints:
        """Each name's position here, or −1."""
        return np.array([self.positions.get(name_key(name), -1) for name in names], dtype=np.int64)

    def overlap(self, names: Iterable[str]) -> int:
        return int((self.find(names) >= 0).sum())


def require_once_each(
    roster: Roster, positions: Ints, where: Callable[[int], str], side: str, problems: Problems
) -> None:
    """For the names of rows or columns, none of which may be blank or repeated."""
    for cell in problems.first_few(np.flatnonzero(positions < 0)):
        problems.add(where(cell), f"the {side}'s name is missing")
    for cell in problems.first_few(repeats(positions)):
        first = roster.where(positions[cell]).rsplit(", row ", 1)[-1]
        name = roster.names[positions[cell]]
        problems.add(where(cell), f"duplicate {side} {name!r}, first seen in row {first}")


def repeats(keys: Ints) -> Ints:
    """Where a key that is not negative stands for the second time or later."""
    order = np.argsort(keys, kind="stable")
    again = order[1:][np.diff(keys[order]) == 0]
    return np.sort(again[keys[again] >= 0])


def in_natural_order(names: Sequence[str]) -> list[str]:
    """Sorted with 2 before 10, so that no result depends on the order of a file's rows."""
    if all(_WHOLE_NUMBER.fullmatch(name) for name in names):
        names = [name_key(name) for name in names]

    def natural(name: str) -> tuple[str, str]:
        key = name_key(name)
        return re.sub(r"\d+", lambda digits: digits[0].zfill(30), key), key

    return sorted(names, key=natural)
