"""Which layout a table has, and whether its values are scores or ranks."""

from dataclasses import replace

import numpy as np

from fairmatch.arrays import Ints
from fairmatch.errors import InputError
from fairmatch.reading.layouts.choices import choice_columns, read_choices
from fairmatch.reading.layouts.entries import Entries, Hints
from fairmatch.reading.layouts.long import (
    VALUE_WORDS,
    read_long,
    read_single,
    resource_column,
    value_column,
)
from fairmatch.reading.layouts.matrix import read_matrix
from fairmatch.reading.layouts.vocabulary import PEOPLE, RESOURCES, is_just, mentions
from fairmatch.reading.tables.headers import Sheet
from fairmatch.reading.tables.names import Roster
from fairmatch.reading.tables.numbers import is_number
from fairmatch.reading.tables.table import Problems, Table

_READERS = {
    "matrix": read_matrix,
    "choices": read_choices,
    "long": read_long,
    "single": read_single,
}
_MOSTLY = 0.6
# Shorter columns of merits often look like ranks by chance, so they only get a note.
_TELLING_LENGTH = 5


def read_entries(
    table: Table, header_row: int | None, hints: Hints, known: Roster | None, problems: Problems
) -> Entries:
    """`known` holds the resources that other tables have named."""

    def is_header(row: list[str]) -> bool:
        if len(choice_columns(row)) > 1:
            return True
        values = frozenset().union(*VALUE_WORDS[hints.prefix])
        sides = any(is_just(cell, PEOPLE | RESOURCES) for cell in row)
        return sides and any(is_just(cell, values) for cell in row)

    sheet = Sheet.split(table, header_row, is_header)
    layout = _layout(sheet, hints, known) if hints.layout == "auto" else hints.layout
    return _READERS[layout](sheet, hints, problems)


def _layout(sheet: Sheet, hints: Hints, known: Roster | None) -> str:
    headers = sheet.headers
    others = headers[1:]
    if known and others and 2 * known.overlap(others) > len(others):
        return "matrix"
    columns = [] if hints.prefix else choice_columns(headers)
    # "Option 1" may as well be a resource, with scores below it.
    if columns and (sheet.holds_text(columns[0]) or not mentions(headers[columns[0]], {"option"})):
        return "choices"
    place = resource_column(sheet, hints)
    has_value = (place is not None or bool(hints.prefix)) and value_column(sheet, hints) is not None
    if place is not None and has_value and len(headers) > 2:
        return "long"
    if len(headers) == 3 and sheet.holds_text(1) and not sheet.holds_text(2):
        names = sheet.body.cells[:, 0]
        if len(np.unique(names)) < len(names) and not hints.prefix:
            return "long"
        if known and known.overlap(sheet.body.text(row, 1) for row in range(sheet.body.height)):
            return "long"
    if hints.prefix and (has_value or len(headers) == 2):
        if is_number(headers[-1]) and len(headers) == 2:
            raise InputError(f"{sheet.head.where(0, 1)}: add a header row, such as name,score")
        return "single"
    if not hints.prefix and others and all(map(sheet.holds_text, range(1, len(headers)))):
        raise InputError(
            f"{sheet.body.where(0, 1)}: {sheet.body.text(0, 1)!r} is not a number, and no header "
            "reads like 'First choice'. If the columns are choices in order, set "
            "market.layout=choices"
        )
    return "matrix"


def with_meaning(entries: Entries, hints: Hints, problems: Problems) -> Entries:
    """Settles whether the values are scores or ranks."""
    key = f"market.{hints.prefix}values"
    meaning = hints.meaning
    if meaning == "auto" or entries.layout in ("choices", "preflib"):
        meaning = entries.meaning
    if meaning == "auto":
        meaning, lists = "scores", entries.resource if hints.prefix else entries.individual
        if longest := _ranking_length(lists, entries):
            doubt = (
                f"{entries.source}: the values look like ranks. Set {key}=ranks if 1 is best, "
                f"or {key}=scores if higher is better"
            )
            if not hints.prefix or longest >= _TELLING_LENGTH:
                raise InputError(doubt)
            problems.notes.append(f"{doubt}; they were read as scores.")
    if meaning == "ranks":
        for entry in problems.first_few(np.flatnonzero(entries.values < 1)):
            who = entries.individual[entry]
            problems.add(
                entries.individuals.where(who),
                f"{entries.individuals.names[who]!r} has a rank of {entries.values[entry]:g}; "
                "ranks start at 1, and a blank means unacceptable",
            )
    return replace(entries, meaning=meaning)


def _ranking_length(lists: Ints, entries: Entries) -> int:
    """The longest list's length if most lists look like 1, 2, 3 or 1, 1, 3; otherwise 0."""
    listed = entries.values != 0  # Some write 0 for "not ranked".
    lists, values = lists[listed], entries.values[listed]
    if not len(values) or (values < 1).any() or (values * 2 % 1 != 0).any():
        return 0
    length, total = np.bincount(lists), np.bincount(lists, values)
    lowest, highest = np.full(len(length), np.inf), np.zeros(len(length))
    np.minimum.at(lowest, lists, values)
    np.maximum.at(highest, lists, values)
    varied = highest > lowest
    with_mid_ranks = 2 * total == length * (length + 1)
    like_ranks = ((lowest == 1) & (highest <= length.max() + 1)) | with_mid_ranks
    mostly = varied.any() and like_ranks[varied].mean() >= _MOSTLY
    return int(length.max()) if mostly else 0
