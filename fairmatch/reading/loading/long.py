"""Tables with one column of values: a row for each pair, or for each individual."""

import numpy as np

from fairmatch.model.arrays import Floats, Ints, has_repeats, selector
from fairmatch.model.market import require_pairs_within_limit
from fairmatch.reading.loading.entries import Entries, carried_columns
from fairmatch.reading.loading.responses import one_row_each
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.tables import Roster, repeats


def load_long(table: StatedTable) -> Entries:
    require_pairs_within_limit(table.body.height)
    (table, names), (place,) = table.with_names_joined(), table.required("resource")
    body, problems, reading = table.body, table.problems, table.reading
    individuals, who = Roster.of_column(body, names)
    places = table.cells([place])
    resources, what = Roster.of_column(places, 0)
    values, sd = _values_and_spreads(table)
    for row in problems.first_few(np.flatnonzero(who < 0)):
        problems.add(body.where(row, names), "the individual's name is missing")
    for row in problems.first_few(np.flatnonzero((body.cells[:, place] == 0) & ~np.isnan(values))):
        problems.add(body.where(row, place), "the resource's name is missing")
    kept = (who >= 0) & (what >= 0) & ~np.isnan(values)
    keys = who * np.int64(len(resources.names))
    keys += what
    keys[~kept] = -1
    ranked = reading.table == "preferences" and reading.meaning == "ranks"
    again = _worse_repeats(keys, values)
    for row in again if ranked else problems.first_few(again):
        pair = f"the pair of {individuals.names[who[row]]!r} and {resources.names[what[row]]!r}"
        fault = body.where(row, place), f"{pair} is listed twice"
        if ranked:
            problems.slip(*fault, "it counts at its best rank")
        else:
            problems.add(*fault)
    kept[again] = False
    rows = selector(kept)
    found = who[rows], what[rows], values[rows], reading.meaning, sd if sd is None else sd[rows]
    return Entries(body.name, "long", individuals, resources, *found, carried_columns(table, who))


def load_single(table: StatedTable) -> Entries:
    table, individuals, who = one_row_each(table)
    body, (value,), (values, sd) = table.body, table.required("value"), _values_and_spreads(table)
    for row in table.problems.first_few(np.flatnonzero((body.cells[:, value] == 0) & (who >= 0))):
        table.problems.add(body.where(row, value), f"{individuals.names[who[row]]!r} has no value")
    kept = (who >= 0) & ~np.isnan(values)
    found = who[kept], np.zeros_like(who[kept]), values[kept], table.reading.meaning
    return Entries(body.name, "single", individuals, None, *found, sd if sd is None else sd[kept])


def _values_and_spreads(table: StatedTable) -> tuple[Floats, Floats | None]:
    """The values, and their standard deviations if the table has any."""
    values, spreads = table.values(table.required("value"))[:, 0], table.cells(table.columns("sd"))
    if not spreads.cells.any():
        return values, None
    sd, lacking = table.numbers(spreads)[:, 0], (spreads.cells[:, 0] == 0) & ~np.isnan(values)
    for row in table.problems.first_few(np.flatnonzero(lacking | (sd < 0))):
        table.problems.add(spreads.where(row, 0), "a standard deviation of 0 or more is needed")
    return values, sd


def _worse_repeats(keys: Ints, values: Floats) -> Ints:
    """The rows that repeat a pair, leaving the one with the lowest value."""
    if not has_repeats(keys[selector(keys >= 0)]):
        return keys[:0]
    order = np.argsort(values, kind="stable")
    return np.sort(order[repeats(keys[order])])
