"""How the tables were read, for the user to check."""

import numpy as np

from fairmatch.model import Market
from fairmatch.reading.sources import Sources

_LAYOUTS = {
    "matrix": "a matrix of {}",
    "choices": "ranked choices",
    "long": "a long table of {}",
    "single": "a list of {}, one for each individual",
    "preflib": "a PrefLib file",
}
_MEANINGS = {"ranks": "ranks (1 is best)", "scores": "scores (higher is better)"}


def reading_notes(sources: Sources, market: Market, dropped: dict[str, int]) -> tuple[str, ...]:
    keys, panel, notes = sources.keys, sources.panel, []
    for role, entries in sources.entries.items():
        if entries.layout in _LAYOUTS:
            layout = _LAYOUTS[entries.layout].format(_MEANINGS.get(entries.meaning, "values"))
            notes.append(f"{role.capitalize()}: {entries.source}, read as {layout}.")
    if keys.preferences is None:
        notes.append("No preferences were given: everyone applies for the one resource.")
    if panel:
        better = "lower" if panel.meaning == "ranks" else "higher"
        notes.append(
            f"Scores: {panel.source}, {len(panel.score):,} from {panel.rater.max() + 1:,} raters; "
            f"{better} is better (see market.merit_values)."
        )
    elif keys.merits is None:
        notes.append("No merits were given: all are tied, and the lottery decides.")
    if keys.capacities is None:
        notes.append("No capacities were given: each resource has one seat.")
    if keys.unlisted == "last":
        notes.append("Resources that someone did not list are her last, tied choice.")
    if count := dropped["pairs_one_sided"]:
        notes.append(f"Pairs dropped because only one side lists them: {count:,}.")
    if count := dropped["pairs_without_seats"]:
        notes.append(f"Pairs dropped because the resource has no seats: {count:,}.")
    if empty := [market.individuals[x] for x in np.flatnonzero(np.diff(market.starts) == 0)]:
        shown = ", ".join(empty[:5]) + (", ..." if len(empty) > 5 else "")
        notes.append(f"With an empty list, and so unmatched: {len(empty):,} ({shown}).")
    return tuple(dict.fromkeys([*notes, *sources.problems.notes]))
