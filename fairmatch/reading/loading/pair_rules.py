"""The tables of priority classes, and of fixed and forbidden pairs."""

import numpy as np

from fairmatch.model import Floats, Ints, texts_at
from fairmatch.notices import quoted
from fairmatch.reading.loading.sections import Sections
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.tables import Problems, Roster, Table
from fairmatch.reading.tables.names import unguarded

EVERY = -1
PairRows = tuple[Ints, Ints, Floats]
"""Each row's individual, resource and class. The lowest class goes first."""


def load_pairs(
    table: StatedTable, individuals: Roster, resources: Roster, sections: Sections
) -> PairRows:
    """Each row's individual, resource and class. In the priorities, a blank resource is `EVERY`."""
    table, names = table.with_names_joined()
    has_classes, problems = table.reading.table == "priorities", table.problems
    if not has_classes:
        table = _rows_with_a_resource(table)
    who = positions_in(table.body.take_columns([names]), individuals, "individual", problems)
    what, named = np.full(len(who), EVERY), sections.usable_names(resources)
    if columns := table.columns("resource") if has_classes else table.required("resource"):
        what = positions_in(table.cells(columns), named, "resource", problems, has_classes)
    classes = _classes(table, individuals, who) if has_classes else np.zeros(len(who))
    if sections:
        rows, what = sections.rows_by_section(named, what, resources)
        if table.reading.table == "fixed":
            _require_one_section_each(table, rows, texts_at(resources.names, what))
        who, classes = who[rows], classes[rows]
    listed = (who >= 0) & ~np.isnan(classes) & (has_classes | (what >= 0))
    return who[listed], what[listed], classes[listed]


def _rows_with_a_resource(table: StatedTable) -> StatedTable:
    """A blank says nothing, so a column of a larger table can serve."""
    body = table.body.take_rows(table.cells(table.required("resource")).cells[:, 0] != 0)
    if table.reading.adds_people:  # As our own results do.
        body = body.renamed(range(body.width), unguarded)
    return table.with_body(body)


def people_added_by(fixed: StatedTable | None) -> Roster | None:
    """Those who hold a place, if they need not be in the preferences."""
    if not (fixed and fixed.reading.adds_people):
        return None
    table, names = _rows_with_a_resource(fixed).with_names_joined()
    return Roster.of_column(table.body, names)[0]


def _require_one_section_each(table: StatedTable, rows: Ints, sections: list[str]) -> None:
    for row in table.problems.first_few(np.flatnonzero(np.bincount(rows) > 1)):
        names = quoted([sections[at] for at in np.flatnonzero(rows == row)])
        where = table.body.where(row, table.required("resource")[0])
        table.problems.add(where, "a fixed pair must name its section, one of {names}", names=names)


def _classes(table: StatedTable, individuals: Roster, who: Ints) -> Floats:
    (column,) = table.required("value")
    for row in np.flatnonzero((who >= 0) & (table.body.cells[:, column] == 0)).tolist():
        table.problems.slip(
            table.body.where(row, column),
            "{who!r} has no class here",
            "the row was left out",
            who=individuals.names[who[row]],
        )
    values = table.values([column])[:, 0]
    if table.reading.meaning == "ranks":
        return values
    # A score of 0 is no priority, and so equals not being listed.
    return np.where((values == 0) & ~(values < 0).any(), np.nan, -values)


def positions_in(
    cells: Table, roster: Roster, side: str, problems: Problems, may_be_blank: bool = False
) -> Ints:
    named, of_row = Roster.of_column(cells, 0)
    found = roster.find_all(named)
    for at in problems.first_few(np.flatnonzero(found < 0)):
        name = named.names[at]
        problems.add(
            named.where(at),
            "unknown {side} {name!r}{hint}",
            plain="{name!r} is in none of the choices, marks or seats{hint}",
            side=side,
            name=name,
            hint=problems.spelling_hint(named.where(at), name, roster.names),
        )
    for row in problems.first_few(np.flatnonzero((of_row < 0) & (not may_be_blank))):
        problems.add(
            cells.where(row, 0),
            "the {side}'s name is missing",
            plain="a name is missing",
            side=side,
        )
    return np.append(found, EVERY)[of_row]
