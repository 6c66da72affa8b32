"""When two spellings are one name."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import count, repeat

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import Ints, texts_at
from fairmatch.reading.tables.problems import Problems
from fairmatch.reading.tables.table import Table, Texts

# As a spreadsheet writes the identifier 1 once its column has held a gap. 007 is not this.
WHOLE_NUMBER = re.compile(r"(0|-?[1-9]\d*)(?:[.,]0+)?")
_ERROR = re.compile(
    r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|NV|BEZUG!)"
    r"|Err:\d{3}|=.* \(never calculated\)",
    re.S,
)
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
    return list(map(str.lower if _is_plain("".join(names)) else name_key, names))


def _is_plain(text: str) -> bool:
    return text.isascii() and text.isprintable() and not (" " in text or "." in text or "," in text)


@lru_cache(maxsize=1 << 14)
def words(text: str) -> tuple[str, ...]:
    """ "StudentID" and "student_id" both give student, id. Accents are dropped."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][A-Za-z])", " ", text).casefold().replace("œ", "oe")
    decomposed = unicodedata.normalize("NFKD", spaced)
    plain = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W_]+", plain))


def is_error(text: str) -> bool:
    """Whether a spreadsheet failed to give this cell a value."""
    return text.startswith(("#", "=", "Err:")) and bool(_ERROR.fullmatch(text))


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
        first_cell = np.full(codes.max(initial=0) + 1, len(codes))
        first_cell[codes[::-1]] = np.arange(len(codes) - 1, -1, -1)
        used = np.flatnonzero(first_cell[1:] < len(codes)) + 1
        used = used[np.argsort(first_cell[used], kind="stable")]
        spellings = table.texts.at(used)
        for fault in filter(is_error, spellings) if re.search("[#=:]", "".join(spellings)) else ():
            at = first_cell[used[spellings.index(fault)]]
            place = table.where(rows[at], columns[at])
            raise InputError(f"{place}: {fault!r} is no name; mend or recalculate it, and save")
        keys, plain = name_keys(spellings), _is_plain("".join(spellings))
        positions = dict(zip(dict.fromkeys(keys), count(), strict=False))
        position_of_code = np.full(len(first_cell), -1, dtype=np.int32)
        position_of_code[used] = np.fromiter(map(positions.__getitem__, keys), np.int32, len(keys))
        firsts = np.unique(position_of_code[used], return_index=True)[1]
        names = texts_at(spellings, firsts)
        names = names if plain else [" ".join(name.split()) for name in names]
        places = rows[first_cell[used[firsts]]], columns[first_cell[used[firsts]]]
        # Not the table itself, which may be large and is no longer needed.
        label = replace(table, cells=table.cells[:0].copy(), texts=Texts([]))
        roster = cls(names, lambda name: label.where(places[0][name], places[1][name]))
        vars(roster)["positions"] = positions
        return roster, position_of_code[codes]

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

    def find_all(self, other: "Roster") -> Ints:
        """As `find`, with the keys that the other roster already has."""
        if len(other.positions) < len(other.names):
            return self.find(other.names)
        found = map(self.positions.get, other.positions, repeat(-1))
        return np.fromiter(found, np.int64, len(other.names))


def require_once_each(
    roster: Roster,
    positions: Ints,
    where: Callable[[int], str],
    side: str,
    problems: Problems,
    advice: str = "",
) -> None:
    """Reports each blank or repeated name among those of the rows, or of the columns."""
    for cell in problems.first_few(np.flatnonzero(positions < 0)):
        problems.add(where(cell), f"the {side}'s name is missing")
    for cell in problems.first_few(repeats(positions)):
        first = roster.where(positions[cell]).rsplit(", row ", 1)[-1]
        name = roster.names[positions[cell]]
        problems.add(where(cell), f"duplicate {side} {name!r}, first seen in row {first}{advice}")


def repeats(keys: Ints) -> Ints:
    """Where a key that is not negative stands for the second time or later."""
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
