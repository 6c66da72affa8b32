"""A labelled matrix: a row for each individual, a column for each resource."""

from dataclasses import replace

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import Ints
from fairmatch.model.market import require_pairs_within_limit
from fairmatch.reading.loading.entries import Entries, carried_columns
from fairmatch.reading.loading.responses import one_row_each
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.tables.names import Roster, require_once_each
from fairmatch.reading.tables.table import Texts


def load_matrix(table: StatedTable) -> Entries:
    columns = table.required("columns")
    require_pairs_within_limit(int(np.count_nonzero(table.body.cells[:, columns])))
    table, individuals, who = one_row_each(table)
    resources, what = _column_names(table, columns)
    values = np.ascontiguousarray(table.values(columns))
    is_given = ~np.isnan(values) & (who >= 0)[:, np.newaxis] & (what >= 0)
    sides = np.repeat(who, is_given.sum(axis=1)), np.broadcast_to(what, values.shape)[is_given]
    found = *sides, values[is_given], table.reading.meaning
    carried = carried_columns(table, who)
    return Entries(table.name, "matrix", individuals, resources, *found, carried=carried)


def column_labels(table: StatedTable) -> list[str]:
    """What each column of values is about."""
    columns, labels = table.columns("columns"), table.reading.labels
    if labels is not None and len(labels) != len(columns):
        raise InputError(
            f"{table.name}: {table.key('labels')} has {len(labels)} names for {len(columns)} "
            "columns; give one for each, in the same order"
        )
    return [table.sheet.headers[column] for column in columns] if labels is None else list(labels)


def _column_names(table: StatedTable, columns: list[int]) -> tuple[Roster, Ints]:
    labels, places = column_labels(table), np.arange(len(columns))
    codes = np.where(list(map(bool, labels)), places + 1, 0)[np.newaxis]
    head = replace(table.sheet.head.take_columns(columns), cells=codes, texts=Texts(["", *labels]))
    roster, what = Roster.of_cells(head, 0 * places, places)
    side = "individual" if table.reading.rows_are_resources else "resource"
    side = "rater" if table.reading.table == "scores" else side
    require_once_each(roster, what, lambda column: head.where(0, column), side, table.problems)
    return roster, what
