"""Long tables, with a row for each pair, and lists with one value for each individual."""

import numpy as np

from fairmatch.arrays import Floats
from fairmatch.errors import InputError
from fairmatch.reading.layouts.entries import (
    Entries,
    Hints,
    note_unread,
    row_names,
    with_name_column,
)
from fairmatch.reading.layouts.vocabulary import (
    MERITS,
    RANKS,
    RESOURCES,
    SCORES,
    SPREADS,
    UNSPECIFIED,
    UTILITIES,
    is_bookkeeping,
    is_just,
    mentions,
)
from fairmatch.reading.tables.headers import Sheet
from fairmatch.reading.tables.names import Roster, repeats
from fairmatch.reading.tables.numbers import read_numbers
from fairmatch.reading.tables.table import Problems
from fairmatch.values.market import require_pairs_within_limit

# By the table's prefix: what its values may be called, in order of preference.
VALUE_WORDS = {
    "": (RANKS, SCORES, UNSPECIFIED),
    "merit_": (MERITS, SCORES, RANKS, UNSPECIFIED),
    "utility_": (UTILITIES, UNSPECIFIED, SCORES, MERITS),
    "sigma_": (SPREADS, UNSPECIFIED),
}


def resource_column(sheet: Sheet, hints: Hints) -> int | None:
    if (column := sheet.named(hints.resource_column)) is not None:
        return column
    found = [c for c, header in enumerate(sheet.headers) if is_just(header, RESOURCES)]
    return sheet.only(found, "market.resource_column")


def value_column(sheet: Sheet, hints: Hints) -> int | None:
    key = "market.merit_column" if hints.prefix else "market.value_column"
    if hints.value_column is not None:
        return sheet.required(hints.value_column, key)
    for vocabulary in VALUE_WORDS[hints.prefix]:
        found = [
            column
            for column, header in enumerate(sheet.headers)
            if mentions(header, vocabulary)
            and (vocabulary is SPREADS or not mentions(header, SPREADS))
        ]
        numeric = [column for column in found if not sheet.holds_text(column)]
        if found:
            return sheet.only(numeric or found, key)
    return None


def read_long(sheet: Sheet, hints: Hints, problems: Problems) -> Entries:
    require_pairs_within_limit(sheet.body.height)
    value, place = value_column(sheet, hints), resource_column(sheet, hints)
    plain = [c for c, header in enumerate(sheet.headers) if not is_bookkeeping(header)]
    if len(plain) == 3:  # Unknown headers: individual, resource, value, in that order.
        value = plain[2] if value is None else value
        place = [column for column in plain if column != value][1] if place is None else place
    if value is None or place is None:
        raise InputError(
            f"{sheet.head.name} needs columns for individual, resource and rank or score; name "
            f"them with market.individual_column, market.resource_column and "
            f"market.{'merit' if hints.prefix else 'value'}_column"
        )
    spread = _spread_column(sheet, hints)
    sheet, labels = with_name_column(sheet, hints, taken=(value, place, spread or value))
    note_unread(sheet, labels, (value, place, spread or value), problems)
    body = sheet.body
    (individuals, who), (resources, what) = (Roster.of_column(body, c) for c in (labels, place))
    values, sd = _values(sheet, value, spread, hints, problems)
    for row in problems.first_few(np.flatnonzero(who < 0)):
        problems.add(body.where(row, labels), "the individual's name is missing")
    for row in problems.first_few(np.flatnonzero((what < 0) & ~np.isnan(values))):
        problems.add(body.where(row, place), "the resource's name is missing")
    named = (who >= 0) & (what >= 0)
    keys = np.where(named, who.astype(np.int64) * len(resources.names) + what, -1)
    for row in problems.first_few(repeats(keys)):
        pair = f"{individuals.names[who[row]]!r} and {resources.names[what[row]]!r}"
        problems.add(body.where(row, place), f"the pair of {pair} is listed twice")
    kept = named & ~np.isnan(values)
    found = who[kept], what[kept], values[kept], _meaning(sheet.headers[value])
    return Entries(
        body.name, "long", individuals, resources, *found, sd if sd is None else sd[kept]
    )


def read_single(sheet: Sheet, hints: Hints, problems: Problems) -> Entries:
    value, spread = value_column(sheet, hints), _spread_column(sheet, hints)
    if value is None:
        numeric = [c for c in range(1, sheet.head.width) if c != spread and not sheet.holds_text(c)]
        value = sheet.only(numeric, "market.merit_column") or sheet.head.width - 1
    sheet, labels = with_name_column(sheet, hints, taken=(value, spread or value))
    note_unread(sheet, labels, (value, spread or value), problems)
    individuals, who = row_names(sheet, labels, "individual", problems)
    values, sd = _values(sheet, value, spread, hints, problems)
    for row in problems.first_few(np.flatnonzero((sheet.body.cells[:, value] == 0) & (who >= 0))):
        name = individuals.names[who[row]]
        problems.add(sheet.body.where(row, value), f"{name!r} has no value")
    kept = (who >= 0) & ~np.isnan(values)
    found = who[kept], np.zeros_like(who[kept]), values[kept], _meaning(sheet.headers[value])
    return Entries(
        sheet.body.name, "single", individuals, None, *found, sd if sd is None else sd[kept]
    )


def _spread_column(sheet: Sheet, hints: Hints) -> int | None:
    if hints.prefix != "merit_":
        return None
    found = [column for column, header in enumerate(sheet.headers) if mentions(header, SPREADS)]
    return sheet.only(found, None)


def _values(
    sheet: Sheet, value: int, spread: int | None, hints: Hints, problems: Problems
) -> tuple[Floats, Floats | None]:
    columns = [value] if spread is None else [value, spread]
    numbers = read_numbers(sheet.body.take_columns(columns), hints.decimal, problems)
    if spread is None or not sheet.body.cells[:, spread].any():
        return numbers[:, 0], None
    lacking = (sheet.body.cells[:, spread] == 0) & ~np.isnan(numbers[:, 0])
    for row in problems.first_few(np.flatnonzero(lacking | (numbers[:, 1] < 0))):
        problems.add(sheet.body.where(row, spread), "a standard deviation of 0 or more is needed")
    return numbers[:, 0], numbers[:, 1]


def _meaning(header: str) -> str:
    if mentions(header, RANKS):
        return "ranks"
    return "scores" if mentions(header, SCORES | MERITS | UTILITIES) else "auto"
