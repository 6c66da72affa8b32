"""A panel's scores: a row for each score, or a matrix of individuals by raters with blanks."""

from dataclasses import dataclass, replace

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import Floats, Ints
from fairmatch.notices import Location
from fairmatch.reading.loading.layouts import load_matrix
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.tables.names import Roster, in_natural_order


@dataclass(frozen=True, eq=False)
class PanelScores:
    """A row for each score. Higher is better."""

    source: Location
    individuals: Roster
    resources: Roster | None
    individual: Ints
    resource: Ints
    rater: Ints
    score: Floats


def load_panel(table: StatedTable) -> PanelScores:
    panel = _from_matrix(table) if table.reading.layout == "matrix" else _from_rows(table)
    if not len(panel.score):
        table.problems.raise_if_any()
        raise InputError("{source} holds no score", source=table.source)
    if table.reading.meaning == "ranks":
        return replace(panel, score=panel.score.min() + panel.score.max() - panel.score)
    return panel


def _from_matrix(table: StatedTable) -> PanelScores:
    entries = load_matrix(table)
    assert entries.resources is not None
    raters = _in_order(entries.resources)[entries.resource]
    rows = entries.individual, np.full(len(raters), -1), raters, entries.values
    return PanelScores(entries.source, entries.individuals, None, *rows)


def _from_rows(table: StatedTable) -> PanelScores:
    table, names = table.with_names_joined()
    columns = names, *table.required("rater"), *table.columns("resource")
    body, score = table.body, table.values(table.required("value"))[:, 0]
    found = [Roster.of_column(body, column) for column in columns]
    given = ~np.isnan(score)
    for (_, rows), column in zip(found, columns, strict=True):
        for row in table.problems.first_few(np.flatnonzero(given & (rows < 0))):
            table.problems.add(body.where(row, column), "the name is missing")
        given &= rows >= 0
    (individuals, who), (raters, rater), *rest = found
    resources, what = rest[0] if rest else (None, np.full(len(who), -1))
    rows_kept = who[given], what[given], _in_order(raters)[rater[given]], score[given]
    return PanelScores(body.source, individuals, resources, *rows_kept)


def _in_order(raters: Roster) -> Ints:
    """Each rater's number in order of name, so that no result depends on the file's order."""
    return Roster(in_natural_order(raters.names)).find_all(raters)
