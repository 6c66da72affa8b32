"""Tables with one row for each individual: groups, and counts of ratings."""

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import Floats
from fairmatch.reading.loading.responses import one_row_each
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.tables import Roster


def load_groups(table: StatedTable) -> tuple[Roster, list[str]]:
    table, individuals, rows = one_row_each(table)
    cells = table.cells(table.required("group"))
    groups, members = Roster.of_column(cells, 0)
    for row in table.problems.first_few(np.flatnonzero(members < 0)):
        table.problems.add(cells.where(row, 0), "the group is missing")
    by_individual = dict(zip(rows.tolist(), members.tolist(), strict=True))
    names = [*groups.names, ""]
    return individuals, [names[by_individual[row]] for row in range(len(individuals.names))]


def load_rating_counts(table: StatedTable) -> tuple[Roster, Floats, Floats]:
    """A row for each individual and a column for each rating, headed by its value."""
    table, individuals, rows = one_row_each(table)
    columns = table.required("columns")
    if not (head := table.sheet.head.take_columns(columns)).cells.all():
        raise InputError(f"{table.name}: each column of counts needs its rating as header")
    levels, cells = table.numbers(head)[0], table.cells(columns)
    numbers = np.nan_to_num(table.numbers(cells))
    for row, column in table.problems.first_few(np.argwhere(numbers < 0)):
        table.problems.add(cells.where(row, column), "a count cannot be negative")
    counts = np.zeros((len(individuals.names), len(levels)))
    counts[rows[rows >= 0]] = numbers[rows >= 0]
    return individuals, counts, levels
