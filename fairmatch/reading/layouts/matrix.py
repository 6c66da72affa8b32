"""A labelled matrix: a row for each individual, a column for each resource."""

import numpy as np

from fairmatch.errors import InputError
from fairmatch.reading.layouts.entries import (
    Entries,
    Hints,
    note_unread,
    row_names,
    with_name_column,
)
from fairmatch.reading.layouts.vocabulary import (
    IDENTIFIERS,
    NAMES,
    PEOPLE,
    TOTALS,
    is_bookkeeping,
    mentions,
)
from fairmatch.reading.tables.headers import Sheet, words
from fairmatch.reading.tables.names import Roster, require_once_each
from fairmatch.reading.tables.numbers import parse_number, read_numbers
from fairmatch.reading.tables.table import Problems
from fairmatch.values.market import require_pairs_within_limit

# What pandas and R write above their row numbers.
_UNLABELLED = ("", "Unnamed: 0", "#")


def read_matrix(sheet: Sheet, hints: Hints, problems: Problems) -> Entries:
    if hints.individual_column is not None:
        sheet, labels = with_name_column(sheet, hints, taken=range(1, sheet.head.width))
    else:
        labels = _label_column(sheet)
    columns = [
        column
        for column in range(sheet.head.width)
        if column != labels and not _describes_rows(sheet, column, labels)
    ]
    if not columns:
        raise InputError(f"{sheet.head.name} has only one column; see market.delimiter")
    require_pairs_within_limit(int(np.count_nonzero(sheet.body.cells[:, columns])))
    individuals, rows = row_names(sheet, labels, "individual", problems)
    note_unread(sheet, labels, columns, problems)
    head = sheet.head.take_columns(columns)
    resources, places = Roster.of_cells(head, np.zeros(head.width, np.int64), np.arange(head.width))
    require_once_each(resources, places, lambda column: head.where(0, column), "resource", problems)
    if head.width > 1 and head.row(0)[-1].casefold() in TOTALS:
        problems.add(head.where(0, head.width - 1), "this is a column of totals; delete it")
    # Names such as 1.1 and 1.2 are real only where the corner cell is blank or says what they are.
    corner = sheet.headers[labels]
    if corner and not mentions(corner, PEOPLE | NAMES | IDENTIFIERS):
        for roster, part in ((resources, "header row"), (individuals, "column of names")):
            if 2 * sum(parse_number(name, ".") % 1 > 0 for name in roster.names) > len(
                roster.names
            ):
                problems.add(
                    roster.where(0), f"these are values, not names: is the {part} missing?"
                )
    values = read_numbers(sheet.body.take_columns(columns), hints.decimal, problems)
    row, column = np.nonzero(~np.isnan(values) & (rows >= 0)[:, np.newaxis] & (places >= 0))
    pairs = rows[row], places[column]
    return Entries(head.name, "matrix", individuals, resources, *pairs, values[row, column])


def _label_column(sheet: Sheet) -> int:
    """The first column, unless a header names another or it is a timestamp or row numbers."""
    headers = sheet.headers
    plain = [column for column, header in enumerate(headers) if not is_bookkeeping(header)] or [0]
    first, textual = plain[0], [column for column in plain if sheet.holds_text(column)]
    if first in textual or _names_people(headers[first]):
        return first
    named = [c for c in plain if _names_people(headers[c]) and (c in textual or _is_id(headers[c]))]
    if named:
        return named[0]
    if headers[first] in _UNLABELLED and first + 1 in textual and len(plain) > 2:
        return first + 1
    return first if first == 0 or sheet.holds_text(0) else 0


def _describes_rows(sheet: Sheet, column: int, labels: int) -> bool:
    """A column of numbers is a resource whatever it is called, unless it holds identifiers."""
    header = sheet.headers[column]
    if _is_id(header) or (column < labels and header in _UNLABELLED):
        return True
    wordy = sheet.holds_text(column) or not sheet.body.cells[:, column].any()
    return wordy and (is_bookkeeping(header) or _names_people(header))


def _names_people(header: str) -> bool:
    allowed = PEOPLE | NAMES | IDENTIFIERS | {"first", "last", "full", "your"}
    return set(words(header)) <= allowed and mentions(header, PEOPLE | NAMES | {"id"})


def _is_id(header: str) -> bool:
    return _names_people(header) and mentions(header, IDENTIFIERS)
