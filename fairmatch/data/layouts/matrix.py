"""A labelled matrix: a row for each individual, a column for each resource."""

import numpy as np

from fairmatch.data.layouts.entries import Entries, Hints, row_names, with_name_column
from fairmatch.data.layouts.vocabulary import (
    IDENTIFIERS,
    NAMES,
    PEOPLE,
    TOTALS,
    is_bookkeeping,
    is_just,
    mentions,
)
from fairmatch.data.tables.headers import Sheet, words
from fairmatch.data.tables.names import Roster, require_once_each
from fairmatch.data.tables.numbers import parse_number, read_numbers
from fairmatch.data.tables.table import Problems
from fairmatch.errors import InputError
from fairmatch.market import require_pairs_within_limit


def read_matrix(sheet: Sheet, hints: Hints, problems: Problems) -> Entries:
    if hints.individual_column is not None:
        sheet, labels = with_name_column(sheet, hints, taken=range(1, sheet.head.width))
    else:
        labels = _label_column(sheet)
    columns = [
        column
        for column, header in enumerate(sheet.headers)
        if column != labels and not _describes_rows(header, column, labels)
    ]
    if not columns:
        raise InputError(f"{sheet.head.name} has only one column; see market.delimiter")
    require_pairs_within_limit(int(np.count_nonzero(sheet.body.cells[:, columns])))
    individuals, rows = row_names(sheet, labels, "individual", problems)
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
    """The first column, past a timestamp or the row numbers that pandas and R write."""
    headers = sheet.headers
    first = next((c for c, header in enumerate(headers) if not is_bookkeeping(header)), 0)
    numbers_rows = headers[first] in ("", "Unnamed: 0", "#") and not sheet.holds_text(first)
    if numbers_rows and first + 2 < len(headers):
        following = headers[first + 1]
        if sheet.holds_text(first + 1) or _describes_rows(following, first + 1, first):
            return first + 1
    names = (c for c in range(first, len(headers)) if sheet.holds_text(c) or not headers[c])
    return first if first == 0 or _describes_rows(headers[first], first, 0) else next(names, 0)


def _describes_rows(header: str, column: int, labels: int) -> bool:
    about_a_person = bool(header) and set(words(header)) <= NAMES | IDENTIFIERS | {"first", "last"}
    return (
        is_bookkeeping(header)
        or is_just(header, PEOPLE)
        or (about_a_person and bool(set(words(header)) & (NAMES | {"id"})))
        or (column < labels and header in ("", "Unnamed: 0", "#"))
    )
