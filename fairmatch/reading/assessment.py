"""What is known of the individuals: merits, a panel's scores, groups and ratings."""

from typing import Any

import numpy as np

from fairmatch.errors import ConfigError, did_you_mean
from fairmatch.model import Bools, Floats, Ints
from fairmatch.reading.alignment import Pairs, note_lookalikes
from fairmatch.reading.layouts.entries import Entries
from fairmatch.reading.layouts.lists import read_groups, read_rating_counts
from fairmatch.reading.layouts.scores import PanelScores
from fairmatch.reading.sources import Sources
from fairmatch.reading.tables import Roster, quoted


def scores_as_merits(panel: PanelScores) -> Entries:
    """The mean score of each individual, or of each pair where resources score their own."""
    width = len(panel.resources.names) if panel.resources else 1
    keys = panel.individual.astype(np.int64) * width + np.maximum(panel.resource, 0)
    units, unit = np.unique(keys, return_inverse=True)
    means = np.bincount(unit, panel.score) / np.bincount(unit)
    sides = panel.individuals, panel.resources, units // width, units % width
    return Entries(panel.source, "long", *sides, means, "scores")


def pair_merits(
    sources: Sources, pairs: Pairs, merits: Entries | None, fixed: Bools
) -> tuple[Floats, Floats | None, int]:
    """Each pair's mean (NaN if ruled out) and sd; and how many pairs only resources list."""
    if merits is None:
        return np.ones(len(pairs.individual)), np.zeros(len(pairs.individual)), 0
    values, threshold = merits.values, sources.keys.merit_threshold
    if merits.meaning == "ranks":
        if threshold is not None:
            raise ConfigError("market.merit_threshold is for scores, and these merits are ranks")
        values = values.max(initial=0) + 1 - values
    found, usual = pairs.look_up(merits), values.mean() if len(values) else 0
    if threshold is not None:
        values = np.where(values > threshold, values, np.nan)
    mean = np.append(values, np.nan)[found]
    one_sided = int(np.isfinite(values).sum() - np.isfinite(mean).sum())
    # A fixed pair needs no merit, and the lack of a score says nothing against anyone.
    unscored = (found < 0) & (sources.panel is not None)
    if unscored.any():
        names = [pairs.individuals.names[x] for x in np.unique(pairs.individual[unscored])]
        what = f"there is no score for {quoted(names)}"
        sources.problems.slip(merits.source, what, "each is taken to be like anyone else")
    mean[unscored | (fixed & np.isnan(mean))] = usual
    sd = None if merits.sd is None else np.append(merits.sd, 0)[found]
    return mean, sd, one_sided if merits.resources else 0


def groups_and_merit_data(
    sources: Sources, individuals: Roster
) -> tuple[tuple[str, ...] | None, dict[str, Any]]:
    """Each individual's group, and the fields of `MeritData` that other tables give."""
    keys, problems, panel = sources.keys, sources.problems, sources.panel

    def rows_in(roster: Roster, source: str) -> Ints:
        rows = roster.find_all(individuals)
        for missing in problems.first_few(np.flatnonzero(rows < 0)):
            name = individuals.names[missing]
            problems.add(source, f"there is no row for {name!r}{did_you_mean(name, roster.names)}")
        return rows

    data: dict[str, Any] = {}
    with problems.collecting():
        if keys.groups is not None:
            roster, groups = read_groups(table := sources.table("groups"), sources.hints("groups"))
            named = Roster(list(dict.fromkeys(groups)), lambda _: table.name)
            note_lookalikes(named, "group", problems, likeness=1)
            data["groups"] = tuple(groups[row] for row in rows_in(roster, table.name) if row >= 0)
    with problems.collecting():
        if keys.rating_counts is not None:
            table, hints = sources.table("rating_counts"), sources.hints("rating_counts")
            roster, counts, data["rating_levels"] = read_rating_counts(table, hints)
            data["rating_counts"] = counts[rows_in(roster, table.name)]
    if panel and sources.resources:
        who, what = individuals.find_all(panel.individuals)[panel.individual], panel.resource
        if panel.resources:
            what = sources.resources.find_all(panel.resources)[what]
        rows = np.column_stack((who, what, panel.rater, panel.score))
        data["scores"] = rows[np.lexsort(rows.T[::-1])]
    return data.pop("groups", None), data
