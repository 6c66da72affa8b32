"""When two spellings are one name."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import count, repeat
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import Ints, texts_at
from fairmatch.model.arrays import first_positions, frozen
from fairmatch.notices import Location, Notice
from fairmatch.reading.tables.problems import Problems
from fairmatch.reading.tables.table import Table, Texts

# As a spreadsheet writes the identifier 1 once its column has held a gap. 007 is not this.
WHOLE_NUMBER = re.compile(r"(0|-?[1-9]\d*)(?:[.,]0+)?")
_ERROR = re.compile(
    r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|NV|BEZUG!)"
    r"|Err:\d{3}|=.* \(never calculated\)",
    re.S,
)
# Apostrophes before such a character are guarded too, so that `unguarded` is an exact inverse.
FORMULA = re.compile(r"'*[=+\-@\t\r]")
_DIGITS = re.compile(r"\d+")
_PLAIN_QUOTES = str.maketrans("‘’“”", "''\"\"")


def name_key(name: str) -> str:
    """Equal for spellings that differ in case, spacing, Unicode form, quote style or a `.0`."""
    if _is_plain(name):
        return name.lower()
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().translate(_PLAIN_QUOTES).split())
    whole = WHOLE_NUMBER.fullmatch(text)
    return whole[1] if whole else text


def name_keys(names: Sequence[str]) -> list[str]:
    if not _is_plain(joined := "".join(names)):
        return list(map(name_key, names))
    return list(names if joined == joined.lower() else map(str.lower, names))


def _is_plain(text: str) -> bool:
    return text.isascii() and text.isprintable() and not (" " in text or "." in text or "," in text)


@lru_cache(maxsize=1 << 14)
def words(text: str) -> tuple[str, ...]:
    """ "StudentID" and "student_id" both give student, id. Accents are dropped."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][A-Za-z])", " ", text).casefold().replace("œ", "oe")
    decomposed = unicodedata.normalize("NFKD", spaced)
    plain = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W_]+", plain))


def unguarded(text: str) -> str:
    """Without the apostrophe by which our own files keep a spreadsheet from running a name."""
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


def is_error(text: str) -> bool:
    """Whether a spreadsheet failed to give this cell a value."""
    return text.startswith(("#", "=", "Err:")) and bool(_ERROR.fullmatch(text))


@dataclass(frozen=True, eq=False)
class Roster:
    """The distinct names on one side of a table, as first spelt."""

    names: list[str]
    where: Callable[[int], Location] = lambda _: Location("the market")
    """Where the name at a position first stands."""
    _found: WeakKeyDictionary["Roster", Ints] = field(default_factory=WeakKeyDictionary, init=False)

    @classmethod
    def of_cells(cls, table: Table, rows: Ints, columns: Ints) -> tuple["Roster", Ints]:
        """The names in these cells, and each cell's position among them; −1 for a blank."""
        return cls._of_codes(table, table.cells[rows, columns], rows, columns)

    @classmethod
    def of_column(cls, table: Table, column: int) -> tuple["Roster", Ints]:
        """As `of_cells`. The answer is kept: proposing asks too, and so may a second key."""
        asked = table.cells[:, column], table.row_numbers
        kept = _COLUMNS_READ.setdefault(table.texts, {})
        last = kept.get(key := (table.is_transposed, int(table.column_numbers[column])))
        if not (last and all(map(np.array_equal, last.asked, asked))):
            rows = np.arange(table.height, dtype=np.int32)
            roster, who = cls._of_codes(table, asked[0], rows, np.broadcast_to(column, rows.shape))
            last = kept[key] = _ColumnRead(asked, roster, frozen(who, who.dtype))
        return last.roster, last.positions

    @classmethod
    def _of_codes(
        cls, table: Table, codes: Ints, rows: Ints, columns: Ints
    ) -> tuple["Roster", Ints]:
        first_cell = first_positions(codes)
        used = np.flatnonzero(first_cell[1:] < len(codes)) + 1
        used = used[np.argsort(first_cell[used], kind="stable")]
        names = table.texts.at(used)
        joined = "".join(names)
        for fault in filter(is_error, names) if any(mark in joined for mark in "#=:") else ():
            at = first_cell[used[names.index(fault)]]
            place = table.where(rows[at], columns[at])
            raise InputError(
                "{text!r} is no name; mend or recalculate it, and save", where=place, text=fault
            )
        keys = name_keys(names)
        positions = dict(zip(keys, count(), strict=False))
        position_of_code = np.full(len(first_cell), -1, dtype=np.int32)
        position_of_code[used] = np.arange(len(used))
        if len(positions) < len(keys):  # Some name has several spellings.
            positions = dict(zip(positions, count(), strict=False))
            position_of_code[used] = [positions[key] for key in keys]
            firsts = np.unique(position_of_code[used], return_index=True)[1]
            names, used = texts_at(names, firsts), used[firsts]
        names = names if _is_plain(joined) else [" ".join(name.split()) for name in names]
        places = rows[first_cell[used]], columns[first_cell[used]]
        # Not the table itself, which may be large and is no longer needed.
        label = replace(table, cells=table.cells[:0].copy(), texts=Texts([]))
        roster = cls(names, lambda name: label.where(places[0][name], places[1][name]))
        vars(roster)["positions"] = positions
        return roster, position_of_code.take(codes)

    @classmethod
    def merged(cls, *rosters: "Roster | None") -> "Roster":
        """Every name once, in natural order, as the first roster that has it spells it."""
        first, *others = filter(None, rosters)
        union = first
        for other in others:
            if len(new := np.flatnonzero(union.find_all(other) < 0)):
                union = cls([*union.names, *texts_at(other.names, new)])
        keys, distinct = list(union.positions), np.fromiter(union.positions.values(), np.int64)
        names = texts_at(union.names, distinct)
        if keys != names and all(map(WHOLE_NUMBER.fullmatch, names)):
            names = keys
        order = np.array(natural_order(keys), dtype=np.int64)
        merged = cls(texts_at(names, order))
        place = np.empty(len(union.names), dtype=np.int64)
        place[distinct[order]] = np.arange(len(order))
        for roster in (first, *others):
            merged._found[roster] = place[union.find_all(roster)]
        return merged

    @cached_property
    def positions(self) -> dict[str, int]:
        return dict(zip(name_keys(self.names), count(), strict=False))

    def find(self, names: Iterable[str]) -> Ints:
        """Each name's position here, or −1."""
        return np.array([self.positions.get(name_key(name), -1) for name in names], dtype=np.int64)

    def find_all(self, other: "Roster") -> Ints:
        """As `find`. The answer is kept, and serves for the opposite question too."""
        if other not in self._found:
            self._found[other] = self._look_up(other)
        return self._found[other]

    def _look_up(self, other: "Roster") -> Ints:
        if len(other.positions) < len(other.names):  # It spells some name in two ways.
            return self.find(other.names)
        if other is self:
            return np.arange(len(self.names))
        if self in other._found:
            found = np.full(len(other.names) + 1, -1)
            found[other._found[self]] = np.arange(len(self.names))
            return found[:-1]
        positions = map(self.positions.get, other.positions, repeat(-1))
        return np.fromiter(positions, np.int64, len(other.names))


class _ColumnRead(NamedTuple):
    asked: tuple[Ints, Ints]
    """The codes of its cells, and the numbers of its rows."""
    roster: Roster
    positions: Ints


# By a file's texts, which all tables made from it share; then by the column's place in the file.
_COLUMNS_READ: WeakKeyDictionary[Texts, dict[tuple[bool, int], _ColumnRead]] = WeakKeyDictionary()


def require_once_each(
    roster: Roster,
    positions: Ints,
    where: Callable[[int], Location],
    side: str,
    problems: Problems,
    advice: Notice | None = None,
) -> None:
    """Reports each blank or repeated name among those of the rows, or of the columns."""
    for cell in problems.first_few(np.flatnonzero(positions < 0)):
        problems.add(
            where(cell), "the {side}'s name is missing", plain="a name is missing", side=side
        )
    for cell in problems.first_few(repeats(positions)):
        name, first = roster.names[positions[cell]], roster.where(positions[cell])
        problems.add(
            where(cell),
            "duplicate {side} {name!r}, first seen in row {row}, column {column}{advice}",
            plain="{name!r} stands a second time, after row {row}, column {column}{advice}",
            side=side,
            name=name,
            row=first.row,
            column=first.column,
            advice=advice or "",
        )


def repeats(keys: Ints) -> Ints:
    """The positions at which a key stands for the second time or later.

    Negative keys never count.
    """
    order = np.argsort(keys, kind="stable")
    again = order[1:][np.diff(keys[order]) == 0]
    return np.sort(again[keys[again] >= 0])


def in_natural_order(names: Sequence[str]) -> list[str]:
    """Sorted with 2 before 10, so that no result depends on the order of a file's rows."""
    keys = name_keys(names)
    if all(map(WHOLE_NUMBER.fullmatch, names)):
        names = keys
    return [names[at] for at in natural_order(keys)]


def natural_order(keys: Sequence[str]) -> list[int]:
    """The positions of these `name_key`s, with 2 before 10."""
    if "".join(keys).isdecimal() and len(set(map(len, keys))) == 1:  # As identifiers mostly are.
        return sorted(range(len(keys)), key=keys.__getitem__)

    def padded(digits: re.Match[str]) -> str:
        return digits[0].zfill(30)

    ranks = [f"{k.zfill(30) if k.isdecimal() else _DIGITS.sub(padded, k)}\0{k}" for k in keys]
    return sorted(range(len(keys)), key=ranks.__getitem__)
