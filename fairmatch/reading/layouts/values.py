"""The column of values in a long table or a list, and that of their standard deviations."""

from collections.abc import Collection

import numpy as np

from fairmatch.model import Floats
from fairmatch.reading.layouts.columns import Column
from fairmatch.reading.layouts.entries import Hints
from fairmatch.reading.layouts.meaning import cell_values, words_are_ranks
from fairmatch.reading.layouts.page import Page
from fairmatch.reading.layouts.vocabulary import (
    IDENTIFIERS,
    MERITS,
    RANKS,
    SCORES,
    SPREADS,
    UNSPECIFIED,
    UTILITIES,
    mentions,
)
from fairmatch.reading.tables import name_key, read_numbers

# What each table's values may be called, in order of preference.
_VALUE_WORDS = {
    "preferences": (RANKS, SCORES, UNSPECIFIED),
    "merits": (MERITS, SCORES, RANKS, UNSPECIFIED),
    "scores": (SCORES, MERITS, RANKS, UNSPECIFIED),
    "utilities": (UTILITIES, UNSPECIFIED, SCORES, MERITS),
    "sigmas": (SPREADS, UNSPECIFIED),
}


def value_key(hints: Hints) -> str:
    return "value_column" if hints.is_preferences else "merit_column"


def value_columns(page: Page, hints: Hints, taken: Collection[int]) -> list[tuple[Column, float]]:
    """The columns that could hold the values, likeliest first, each with its points."""
    if hints.value_column is not None:
        number = page.sheet.required(hints.value_column, f"market.{value_key(hints)}")
        return [] if number in taken else [(page.columns[number], 3)]
    ignored = {*taken, *map(page.sheet.named, hints.ignore_columns or ())}
    spare = [c for c in page.columns if c.number not in ignored]
    spare = [c for c in spare if hints.role == "sigmas" or not mentions(c.header, SPREADS)]
    valued = [c for c in spare if c.kind == "number" or (c.kind == "text" and _graded(c, hints))]
    for vocabulary in _VALUE_WORDS[hints.role]:
        if named := [column for column in spare if mentions(column.header, vocabulary)]:
            return [(column, 1.5) for column in [c for c in named if c in valued] or named]
    if not valued and not hints.is_preferences and len(page.columns) == 2:
        valued = spare
    serial = [column for column in valued if column.is_serial and len(column.cells) > 3]
    plain = [c for c in valued if c not in serial and not mentions(c.header, IDENTIFIERS)]
    return [(column, 0) for column in plain or valued]


def _graded(column: Column, hints: Hints) -> bool:
    grades = {name_key(str(grade)) for grade in hints.grades or ()}
    return column.share_in(grades) > 0.5 or words_are_ranks(column)


def spread_column(page: Page, hints: Hints) -> list[int]:
    columns = page.columns if hints.role == "merits" else []
    found = [column.number for column in columns if mentions(column.header, SPREADS)]
    page.sheet.only(found, None)
    return found


def read_values(
    page: Page, value: int, spread: list[int], hints: Hints
) -> tuple[Floats, Floats | None, str]:
    """The values, any standard deviations, and the values' meaning if the table gives it."""
    body, problems, header = page.sheet.body, hints.problems, page.sheet.headers[value]
    if not spread or not body.cells[:, spread].any():
        numbers, meaning = cell_values(body.take_columns([value]), hints)
        return numbers[:, 0], None, _meaning(header) if meaning == "auto" else meaning
    numbers = read_numbers(body.take_columns([value, *spread]), hints.decimal, problems)
    lacking = (body.cells[:, spread[0]] == 0) & ~np.isnan(numbers[:, 0])
    for row in problems.first_few(np.flatnonzero(lacking | (numbers[:, 1] < 0))):
        problems.add(body.where(row, spread[0]), "a standard deviation of 0 or more is needed")
    return numbers[:, 0], numbers[:, 1], _meaning(header)


def _meaning(header: str) -> str:
    if mentions(header, RANKS):
        return "ranks"
    return "scores" if mentions(header, SCORES | MERITS | UTILITIES) else "auto"
