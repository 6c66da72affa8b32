"""Numbers as people and spreadsheets write them."""

import math
import re

import numpy as np

from fairmatch.model import Floats
from fairmatch.notices import Key
from fairmatch.reading.tables.options import DECIMAL_MARKS
from fairmatch.reading.tables.problems import Problems
from fairmatch.reading.tables.table import Table

_LARGEST = 1e100  # Beyond it, squares and sums of merits could overflow.


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{grouping} \xa0\u202f'’]\d{{3}})+"
    digits = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"'?([-+−]?)({digits})([eE][-+]?\d+)?\s*(%?)")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def parse_number(text: str, mark: str) -> float:
    """NaN where the text is no number under this decimal mark."""
    match = _PATTERNS[mark].fullmatch(text)
    if match is None:
        return math.nan
    sign, digits, exponent, percent = match.groups()
    plain = re.sub(rf"[^\d{mark}]", "", digits).replace(mark, ".")
    if percent and not exponent:
        exponent = "e-2"
    return float(f"{sign.replace('−', '-')}{plain}{exponent or ''}")


def is_number(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in _PATTERNS.values())


def decimal_marks_of(text: str) -> list[str]:
    """The names of the decimal marks under which it is a number."""
    return [name for name, mark in DECIMAL_MARKS.items() if _PATTERNS[mark].fullmatch(text)]


def lenient_number(text: str) -> float:
    """The number under either mark, to tell what a column holds; NaN where there is none."""
    if text.isdecimal():
        return float(text)
    number = parse_number(text, ".")
    return parse_number(text, ",") if math.isnan(number) else number


def read_numbers(
    table: Table,
    decimal: str,
    problems: Problems,
    blanks: Key | None = None,
    may_be_blank: bool = True,
) -> Floats:
    """Every cell as a number; NaN where it is blank, or wrong and reported.

    `blanks` is the key under which the user can list words that mean no number, if she has one.
    """
    words, numerals = table.texts.words, table.texts.numerals
    mark = DECIMAL_MARKS.get(decimal, decimal)
    if numerals and mark == "." and table.cells.min(initial=len(words)) >= len(words):
        found = numerals.values[table.cells - len(words)]
        if found.min(initial=0) >= -_LARGEST and found.max(initial=0) <= _LARGEST:
            return found
    # A table may hold millions of numerals, of which these cells use none.
    numerals = numerals if table.cells.max(initial=0) >= len(words) else None
    values = np.append(np.full(len(words), np.nan), numerals.values if numerals else [])
    used = np.zeros(len(values), dtype=np.bool_)
    used[table.cells] = True
    # Numerals were read with a point already.
    codes = np.flatnonzero(used[1 : len(words) if mark == "." else None]) + 1
    texts = table.texts.at(codes)
    values[codes] = _parse_all(texts, mark)
    wrong = ~((values >= -_LARGEST) & (values <= _LARGEST)) & used
    wrong[0], values[wrong] = False, np.nan
    if not wrong.any():
        return values[table.cells]
    # Each text is reported once, however many cells hold it.
    places = np.argwhere(wrong[table.cells])
    _, firsts = np.unique(table.cells[tuple(places.T)], return_index=True)
    for row, column in problems.first_few(places[np.sort(firsts)]):
        text, where = table.text(row, column), table.where(row, column)
        if is_number(text) and math.isnan(parse_number(text, mark)):
            problems.add(
                where,
                "{text!r} does not use the decimal mark {mark!r} (see {key})",
                text=text,
                mark=mark,
                key=Key("market.decimal"),
            )
        elif blanks:
            problems.add(
                where,
                "{text!r} is not a finite number; leave the cell blank if there is none, or list "
                "it in {blanks}",
                text=text,
                blanks=blanks,
            )
        elif may_be_blank:
            problems.add(
                where,
                "{text!r} is not a finite number; leave the cell blank if there is none",
                text=text,
            )
        else:
            problems.add(where, "{text!r} is not a finite number", text=text)
    return values[table.cells]


def _parse_all(texts: list[str], mark: str) -> Floats:
    if mark == "." and "_" not in "".join(texts):
        try:
            return np.fromiter(map(float, texts), np.float64, len(texts))
        except ValueError:
            pass
    return np.array([parse_number(text, mark) for text in texts])
