"""Tables with one row for each name: capacities, groups and counts of ratings."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from fairmatch.arrays import Floats, Ints
from fairmatch.errors import InputError
from fairmatch.reading.layouts.entries import Hints, row_names, with_name_column
from fairmatch.reading.layouts.vocabulary import (
    GROUPS,
    IDENTIFIERS,
    NAMES,
    RESOURCES,
    SEATS,
    is_just,
    mentions,
)
from fairmatch.reading.tables.headers import Sheet
from fairmatch.reading.tables.names import Roster
from fairmatch.reading.tables.numbers import is_number, read_numbers
from fairmatch.reading.tables.options import Reading
from fairmatch.reading.tables.table import Problems, Table
from fairmatch.values.market import MAX_SEATS


def read_capacities(
    table: Table, reading: Reading, hints: Hints, problems: Problems
) -> tuple[Roster, Ints]:
    sheet = _sheet(table, SEATS)
    seats = _column(sheet, SEATS)
    others = [column for column in range(sheet.head.width) if column != seats]
    labels = sheet.named(hints.resource_column)
    for vocabulary in (RESOURCES, NAMES | IDENTIFIERS | RESOURCES):
        test = is_just if vocabulary is RESOURCES else mentions
        if labels is None:
            found = [column for column in others if test(sheet.headers[column], vocabulary)]
            labels = sheet.only(found, "market.resource_column")
    if labels is None:
        labels = next((column for column in others if sheet.holds_text(column)), others[0])
    resources, rows = row_names(sheet, labels, "resource", problems)
    body = sheet.body.take_columns([seats])
    numbers = read_numbers(body, reading.decimal, problems)[:, 0]
    whole = (numbers >= 0) & (numbers <= MAX_SEATS) & (numbers == np.floor(numbers))
    for row in problems.first_few(
        np.flatnonzero(~whole & (~np.isnan(numbers) | (body.cells[:, 0] == 0)))
    ):
        fault = (
            f"a capacity must be a whole number from 0 to {MAX_SEATS:,}, not {body.text(row, 0)!r}"
        )
        problems.add(body.where(row, 0), fault)
    capacities = np.zeros(len(resources.names), dtype=np.int64)
    capacities[rows[whole & (rows >= 0)]] = numbers[whole & (rows >= 0)]
    return resources, capacities


def read_groups(table: Table, hints: Hints, problems: Problems) -> tuple[Roster, list[str]]:
    sheet = _sheet(table, GROUPS)
    column = _column(sheet, GROUPS)
    sheet, labels = with_name_column(sheet, hints, taken=[column])
    individuals, rows = row_names(sheet, labels, "individual", problems)
    groups, members = Roster.of_column(sheet.body, column)
    for row in problems.first_few(np.flatnonzero(members < 0)):
        problems.add(sheet.body.where(row, column), "the group is missing")
    by_individual = dict(zip(rows.tolist(), members.tolist(), strict=True))
    names = [*groups.names, ""]
    return individuals, [names[by_individual[row]] for row in range(len(individuals.names))]


def read_rating_counts(
    table: Table, reading: Reading, problems: Problems
) -> tuple[Roster, Floats, Floats]:
    """A row for each individual and a column for each rating, headed by its value."""
    sheet = Sheet.split(table, None, lambda row: False)
    individuals, rows = row_names(sheet, 0, "individual", problems)
    columns = range(1, sheet.head.width)
    levels = read_numbers(sheet.head.take_columns(columns), reading.decimal, problems)[0]
    body = sheet.body.take_columns(columns)
    numbers = np.nan_to_num(read_numbers(body, reading.decimal, problems))
    for row, column in problems.first_few(np.argwhere(numbers < 0)):
        problems.add(body.where(row, column), "a count cannot be negative")
    if not len(levels) or not sheet.head.cells[0, 1:].all():
        raise InputError(f"{table.name}: each column after the names needs its rating as header")
    counts = np.zeros((len(individuals.names), len(levels)))
    counts[rows[rows >= 0]] = numbers[rows >= 0]
    return individuals, counts, levels


def _sheet(table: Table, vocabulary: Collection[str]) -> Sheet:
    """Two columns may go without a header, which shows in a number where it would stand."""
    if table.width < 2:
        raise InputError(f"{table.name} has only one column; see market.delimiter")
    if table.width == 2 and is_number(table.text(0, 1)) and not table.text(0, 0).endswith(":"):
        head = table.take_rows(slice(1))
        return Sheet(replace(head, cells=np.zeros_like(head.cells)), table)

    def is_header(row: list[str]) -> bool:
        return sum(map(bool, row)) > 1 and any(is_just(cell, vocabulary) for cell in row)

    return Sheet.split(table, None, is_header)


def _column(sheet: Sheet, vocabulary: Collection[str]) -> int:
    headers = list(enumerate(sheet.headers))
    exact = [column for column, header in headers if is_just(header, vocabulary)]
    loose = [column for column, header in headers if mentions(header, vocabulary)]
    if (column := sheet.only(exact or loose, None)) is not None:
        return column
    if len(headers) != 2:
        wanted = "capacity" if vocabulary is SEATS else "group"
        raise InputError(f"{sheet.head.name} needs a row for each name, and a column {wanted!r}")
    return 1
