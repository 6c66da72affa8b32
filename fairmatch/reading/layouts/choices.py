"""Ranked choices as a form exports them: a name, then "First choice", "2nd choice", and so on."""

import numpy as np

from fairmatch.errors import InputError
from fairmatch.reading.layouts.entries import (
    Entries,
    Hints,
    note_unread,
    row_names,
    with_name_column,
)
from fairmatch.reading.layouts.vocabulary import choice_position, is_bookkeeping
from fairmatch.reading.tables.headers import Sheet
from fairmatch.reading.tables.names import Roster, repeats
from fairmatch.reading.tables.table import Problems


def choice_columns(headers: list[str]) -> list[int]:
    """The columns that hold choices, best first."""
    found = [(choice_position(header), column) for column, header in enumerate(headers)]
    return [column for _, column in sorted(entry for entry in found if entry[0] is not None)]


def read_choices(sheet: Sheet, hints: Hints, problems: Problems) -> Entries:
    columns = choice_columns(sheet.headers)
    if columns:
        _require_unbroken_order(sheet, columns)
        sheet, labels = with_name_column(sheet, hints, taken=columns)
    else:  # Headers that give no order: the columns after the name stand in order.
        plain = [c for c, header in enumerate(sheet.headers) if not is_bookkeeping(header)]
        sheet, labels = with_name_column(sheet, hints, taken=plain[1:])
        columns = [column for column in plain if column > labels]
    individuals, rows = row_names(sheet, labels, "individual", problems)
    body = sheet.body.take_columns(columns)
    row, column = np.nonzero((body.cells != 0) & (rows >= 0)[:, np.newaxis])
    resources, places = Roster.of_cells(body, row, column)
    for cell in problems.first_few(repeats(row * len(resources.names) + places)):
        who, what = individuals.names[rows[row[cell]]], resources.names[places[cell]]
        problems.add(body.where(row[cell], column[cell]), f"{who!r} chose {what!r} twice")
    note_unread(sheet, labels, columns, problems)
    for stray in set(range(sheet.head.width)) - {labels, *columns}:
        codes = np.unique(sheet.body.cells[:, stray])
        held = [sheet.body.texts[code] for code in codes if code]
        if stray > min(columns, default=0) and not sheet.headers[stray]:
            problems.add(sheet.head.where(0, stray), "this column holds text but has no header")
        elif 2 * resources.overlap(held) > len(held) and sheet.holds_text(stray):
            problems.notes.append(
                f"{sheet.head.where(0, stray)}: {sheet.headers[stray]!r} holds names of resources "
                "but was not read as a choice; if it is one, call it something like '4th choice'."
            )
    found = rows[row], places, column + 1.0, "ranks"
    return Entries(body.name, "choices", individuals, resources, *found)


def _require_unbroken_order(sheet: Sheet, columns: list[int]) -> None:
    positions = [choice_position(sheet.headers[column]) for column in columns]
    start = 0 if positions[0] == 0 else 1
    for expected, (position, column) in enumerate(zip(positions, columns, strict=True), start):
        if position != expected:
            raise InputError(
                f"{sheet.head.where(0, column)}: {sheet.headers[column]!r} reads as choice "
                f"{position} where choice {expected} is due; rename the headers to number each once"
            )
