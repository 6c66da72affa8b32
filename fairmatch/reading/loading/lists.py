"""The tables of groups, and of counts of ratings."""

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import Floats
from fairmatch.reading.loading.choices import spread
from fairmatch.reading.loading.responses import one_row_each
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.tables import Roster


def load_groups(table: StatedTable) -> tuple[Roster, list[tuple[str, ...]]]:
    """Each individual's groups. She may have several rows or columns, or several in a cell."""
    table, individuals, rows = one_row_each(table, may_repeat=True)
    cells = table.cells(table.required("group"))
    cells = spread(cells, table.reading.separator) if table.reading.separator else cells
    for row in table.problems.first_few(np.flatnonzero(~cells.cells.any(axis=1))):
        table.problems.add(cells.where(row, 0), "the group is missing")
    row, column = np.nonzero((cells.cells != 0) & (rows >= 0)[:, np.newaxis])
    groups, members = Roster.of_cells(cells, row, column)
    own: list[set[str]] = [set() for _ in individuals.names]
    for x, group in zip(rows[row].tolist(), members.tolist(), strict=True):
        own[x].add(groups.names[group])
    return individuals, [tuple(sorted(names)) for names in own]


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
