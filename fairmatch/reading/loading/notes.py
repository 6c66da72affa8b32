"""How the tables were read, for the user to check."""

import numpy as np

from fairmatch.model import Market
from fairmatch.reading.loading.market_options import MarketOptions
from fairmatch.reading.loading.market_tables import MarketTables


def reading_notes(
    tables: MarketTables, options: MarketOptions, market: Market, dropped: dict[str, int]
) -> tuple[str, ...]:
    notes = [view.heading for view in tables.views.values()]
    if "preferences" not in tables.readings:
        notes.append("No preferences were given: everyone applies for the one resource.")
    if panel := tables.panel:
        notes.append(
            f"There are {len(panel.score):,} scores from {panel.rater.max() + 1:,} raters."
        )
    elif "merits" not in tables.readings and not tables.records:
        notes.append(
            "No merits were given: all are tied, and the lottery decides, unless gamma has its own."
        )
    if options.seats is None and not (tables.capacities or options.is_even):
        notes.append("No capacities were given: each resource has one seat.")
    if options.unlisted == "last":
        notes.append("Resources that someone did not list are her last, tied choice.")
    if "sizes" in tables.readings:
        notes.append("Capacities and limits count sizes, not heads.")
    if count := dropped["pairs_one_sided"]:
        notes.append(f"Pairs dropped because only one side lists them: {count:,}.")
    if count := dropped["pairs_without_seats"]:
        notes.append(f"Pairs dropped because the resource has no seats: {count:,}.")
    if empty := [market.individuals[x] for x in np.flatnonzero(np.diff(market.starts) == 0)]:
        shown = ", ".join(empty[:5]) + (", ..." if len(empty) > 5 else "")
        notes.append(f"With an empty list, and so unmatched: {len(empty):,} ({shown}).")
    accounts = filter(None, (view.account for view in tables.views.values()))
    return tuple(dict.fromkeys([*notes, *tables.problems.notes, *accounts]))
