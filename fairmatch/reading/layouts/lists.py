"""Tables with one row for each individual: groups, and counts of ratings."""

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import Floats
from fairmatch.reading.layouts.entries import Hints
from fairmatch.reading.layouts.page import Page
from fairmatch.reading.layouts.people import likeliest_names
from fairmatch.reading.layouts.responses import respondents, row_names
from fairmatch.reading.layouts.vocabulary import GROUPS, is_only, mentions
from fairmatch.reading.tables import Roster, Sheet, Table, read_numbers


def read_groups(table: Table, hints: Hints) -> tuple[Roster, list[str]]:
    page = Page.of(table.split_at_spaces(), None, set(hints.individuals))
    exact = [c.number for c in page.columns if is_only(c.header, GROUPS)]
    loose = [c.number for c in page.columns if mentions(c.header, GROUPS)]
    if (column := page.sheet.only(exact or loose, None)) is None:
        if len(page.columns) != 2:
            raise InputError(f"{page.name} needs a row for each name, and a column 'group'")
        column = int(likeliest_names(page, hints, ()) != [1])
    page, individuals, rows, _ = respondents(page, hints, {"groups from": [column]})
    groups, members = Roster.of_column(page.sheet.body, column)
    for row in hints.problems.first_few(np.flatnonzero(members < 0)):
        hints.problems.add(page.sheet.body.where(row, column), "the group is missing")
    by_individual = dict(zip(rows.tolist(), members.tolist(), strict=True))
    names = [*groups.names, ""]
    return individuals, [names[by_individual[row]] for row in range(len(individuals.names))]


def read_rating_counts(table: Table, hints: Hints) -> tuple[Roster, Floats, Floats]:
    """A row for each individual and a column for each rating, headed by its value."""
    sheet, problems = Sheet.split(table, None, lambda row: False), hints.problems
    individuals, rows = row_names(sheet, 0, "individual", problems)
    columns = range(1, sheet.head.width)
    levels = read_numbers(sheet.head.take_columns(columns), hints.decimal, problems)[0]
    body = sheet.body.take_columns(columns)
    numbers = np.nan_to_num(read_numbers(body, hints.decimal, problems))
    for row, column in problems.first_few(np.argwhere(numbers < 0)):
        problems.add(body.where(row, column), "a count cannot be negative")
    if not len(levels) or not sheet.head.cells[0, 1:].all():
        raise InputError(f"{table.name}: each column after the names needs its rating as header")
    counts = np.zeros((len(individuals.names), len(levels)))
    counts[rows[rows >= 0]] = numbers[rows >= 0]
    return individuals, counts, levels
