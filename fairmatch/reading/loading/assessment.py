"""What is known of the individuals: merits, a panel's scores, groups and ratings."""

from itertools import chain
from typing import Any

import numpy as np

from fairmatch.errors import ConfigError, InputError
from fairmatch.model import Bools, Floats, Ints
from fairmatch.notices import Location, quoted
from fairmatch.reading.loading.alignment import Pairs, note_lookalikes
from fairmatch.reading.loading.entries import Entries
from fairmatch.reading.loading.layouts import spread
from fairmatch.reading.loading.market_tables import MarketTables
from fairmatch.reading.loading.responses import one_row_each
from fairmatch.reading.loading.scores import PanelScores
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.tables import Roster


def scores_as_merits(panel: PanelScores) -> Entries:
    """The mean score of each individual, or of each pair where resources score their own."""
    width = len(panel.resources.names) if panel.resources else 1
    keys = panel.individual.astype(np.int64) * width + np.maximum(panel.resource, 0)
    units, unit = np.unique(keys, return_inverse=True)
    means = np.bincount(unit, panel.score) / np.bincount(unit)
    sides = panel.individuals, panel.resources, units // width, units % width
    return Entries(panel.source, "long", *sides, means, "scores")


def pair_merits(
    tables: MarketTables,
    pairs: Pairs,
    merits: Entries | None,
    fixed: Bools,
    threshold: float | None,
) -> tuple[Floats, Floats | None, int]:
    """Each pair's mean (NaN if ruled out) and sd; and how many pairs only resources list."""
    if merits is None:
        return np.ones(len(pairs.individual)), np.zeros(len(pairs.individual)), 0
    values = merits.values
    if merits.meaning == "ranks":
        if threshold is not None:
            raise ConfigError("market.merit_threshold is for scores, and these merits are ranks")
        values = values.max(initial=0) + 1 - values
    found, usual = pairs.look_up(merits), values.mean() if len(values) else 0
    if threshold is not None:
        values = np.where(values > threshold, values, np.nan)
    mean = values[found] if found.min(initial=0) >= 0 else np.append(values, np.nan)[found]
    one_sided = np.count_nonzero(np.isfinite(values)) - np.count_nonzero(np.isfinite(mean))
    # A fixed pair needs no merit, and the lack of a score says nothing against anyone.
    unscored = (found < 0) & (tables.panel is not None)
    if unscored.any():
        names = [pairs.individuals.names[x] for x in np.unique(pairs.individual[unscored])]
        tables.problems.slip(
            merits.source,
            "there is no score for {names}",
            "each is taken to be like anyone else",
            names=quoted(names),
        )
    mean[unscored | (fixed & np.isnan(mean))] = usual
    sd = None if merits.sd is None else np.append(merits.sd, 0)[found]
    return mean, sd, int(one_sided) if merits.resources else 0


def groups_and_merit_data(
    tables: MarketTables, individuals: Roster, resources: Roster
) -> tuple[list[tuple[str, ...]], dict[str, Any]]:
    """Each individual's groups, and the fields of `MeritData` that other tables give."""
    problems, panel = tables.problems, tables.panel

    def rows_in(roster: Roster, source: Location) -> Ints:
        rows = roster.find_all(individuals)
        for missing in problems.first_few(np.flatnonzero(rows < 0)):
            name = individuals.names[missing]
            problems.add(
                source,
                "there is no row for {name!r}{hint}",
                name=name,
                hint=problems.spelling_hint(source, name, roster.names),
            )
        return rows

    data: dict[str, Any] = {}
    with problems.collecting():
        if grouping := tables.unloaded.pop("groups", None):
            roster, groups = _load_groups(grouping)
            tables.record_count("groups", roster)
            named = Roster(list(dict.fromkeys(chain(*groups))), lambda _: grouping.source)
            note_lookalikes(named, "group", problems, likeness=1)
            tables.names["group"], rows = named.names, rows_in(roster, grouping.source)
            data["groups"] = [groups[row] for row in rows if row >= 0]
    with problems.collecting():
        if table := tables.unloaded.pop("rating_counts", None):
            roster, counts, data["rating_levels"] = _load_rating_counts(table)
            tables.record_count("rating_counts", roster)
            data["rating_counts"] = counts[rows_in(roster, table.source)]
    if panel:
        who, what = individuals.find_all(panel.individuals)[panel.individual], panel.resource
        if panel.resources:
            what = resources.find_all(panel.resources)[what]
        rows = np.column_stack((who, what, panel.rater, panel.score))
        data["scores"] = rows[np.lexsort(rows.T[::-1])]
    return data.pop("groups", []), data


def _load_groups(table: StatedTable) -> tuple[Roster, list[tuple[str, ...]]]:
    """Each individual's groups. She may have several rows or columns, or several in a cell."""
    table, individuals, rows = one_row_each(table, may_repeat=True)
    cells = table.cells(table.required("group"))
    if table.reading.separator:
        cells = table.as_meant(spread(cells, table.reading.separator))
    for row in table.problems.first_few(np.flatnonzero(~cells.cells.any(axis=1))):
        table.problems.add(cells.where(row, 0), "the group is missing")
    row, column = np.nonzero((cells.cells != 0) & (rows >= 0)[:, np.newaxis])
    groups, members = Roster.of_cells(cells, row, column)
    own: list[set[str]] = [set() for _ in individuals.names]
    for x, group in zip(rows[row].tolist(), members.tolist(), strict=True):
        own[x].add(groups.names[group])
    return individuals, [tuple(sorted(names)) for names in own]


def _load_rating_counts(table: StatedTable) -> tuple[Roster, Floats, Floats]:
    """A row for each individual and a column for each rating, headed by its value."""
    table, individuals, rows = one_row_each(table)
    columns = table.required("columns")
    if not (head := table.sheet.head.take_columns(columns)).cells.all():
        raise InputError("each column of counts needs its rating as header", where=table.source)
    levels, cells = table.numbers(head)[0], table.cells(columns)
    numbers = np.nan_to_num(table.numbers(cells))
    for row, column in table.problems.first_few(np.argwhere(numbers < 0)):
        table.problems.add(cells.where(row, column), "a count cannot be negative")
    counts = np.zeros((len(individuals.names), len(levels)))
    counts[rows[rows >= 0]] = numbers[rows >= 0]
    return individuals, counts, levels
