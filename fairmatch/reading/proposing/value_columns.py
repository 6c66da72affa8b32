"""The column of values in a long table or a list."""

from collections.abc import Collection

from fairmatch.reading.proposing.columns import Column
from fairmatch.reading.proposing.hints import Hints
from fairmatch.reading.proposing.page import Page
from fairmatch.reading.proposing.vocabulary import (
    IDENTIFIERS,
    MERITS,
    RANKS,
    SCORES,
    SPREADS,
    UNSPECIFIED,
    UTILITIES,
    mentions,
)
from fairmatch.reading.proposing.worded_values import words_are_ranks
from fairmatch.reading.tables import name_key

# What each table's values may be called, in order of preference.
_VALUE_WORDS = {
    "preferences": (RANKS, SCORES, UNSPECIFIED),
    "merits": (MERITS, SCORES, RANKS, UNSPECIFIED),
    "scores": (SCORES, MERITS, RANKS, UNSPECIFIED),
    "utilities": (UTILITIES, UNSPECIFIED, SCORES, MERITS),
    "sigmas": (SPREADS, UNSPECIFIED),
    "outcomes": (),
}


def value_columns(page: Page, hints: Hints, taken: Collection[int]) -> list[tuple[Column, float]]:
    """The columns that could hold the values, likeliest first, each with its points."""
    if stated := hints.block(page, "value"):
        return [(column, 3) for column in stated if column.number not in taken]
    ignored = {*taken, *hints.ignored(page.sheet), *hints.columns(page.sheet, "sd")}
    spare = [c for c in page.columns if c.number not in ignored]
    spare = [c for c in spare if hints.table == "sigmas" or not mentions(c.header, SPREADS)]
    valued = [c for c in spare if c.kind == "number" or (c.kind == "text" and is_graded(c, hints))]
    for vocabulary in _VALUE_WORDS[hints.table]:
        if named := [column for column in spare if mentions(column.header, vocabulary)]:
            return [(column, 1.5) for column in [c for c in named if c in valued] or named]
    if not valued and not hints.is_preferences and len(page.columns) == 2:
        valued = spare
    serial = [column for column in valued if column.is_serial and len(column.cells) > 3]
    plain = [c for c in valued if c not in serial and not mentions(c.header, IDENTIFIERS)]
    return [(column, 0) for column in plain or valued]


def is_graded(column: Column, hints: Hints) -> bool:
    grades = set(map(name_key, hints.grades))
    return column.share_in(grades) > 0.5 or words_are_ranks(column, hints)
