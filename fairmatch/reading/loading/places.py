"""How many places each individual may get."""

from collections.abc import Sequence

import numpy as np

from fairmatch.model import Ints
from fairmatch.model.teams import Team
from fairmatch.reading.loading.market_options import MarketOptions
from fairmatch.reading.loading.market_tables import MarketTables
from fairmatch.reading.loading.stated_table import BLANK
from fairmatch.reading.loading.teams import numbers_by_individual
from fairmatch.reading.tables import Problems, Roster, quoted


def load_places(tables: MarketTables, options: MarketOptions, individuals: Roster) -> Ints:
    """By `market.places`, or else by the preferences' column; or else one for each slot."""
    problems, wishes = tables.problems, tables.entries["preferences"]
    slots = len(tables.capacities.slots) if tables.capacities else 0
    column = wishes.carried.places if wishes.carried else None
    usual, source = max(slots, 1), "market.places"
    places = np.full(len(individuals.names), BLANK)
    if column is not None and (options.places is not None or "places" in tables.readings):
        problems.notes.append("market.places is used, and not the preferences' column of places.")
    if options.places is not None:
        places[:] = options.places
    elif table := tables.unloaded.pop("places", None):
        tables.record_count("places")
        places = numbers_by_individual(table, "places", individuals, "a number of places", 0)
        source = table.name
    elif column is not None:
        places[individuals.find_all(wishes.individuals)], source = column, wishes.source
    else:
        if slots > 1:
            problems.notes.append(f"Each may get {slots:,} places, one a slot; see market.places.")
        places[:] = usual
    if missing := [individuals.names[x] for x in np.flatnonzero(places == BLANK)]:
        fault = f"there is no number of places for {quoted(missing, 5)}"
        problems.slip(source, fault, f"each gets up to {usual:,}")
    return np.where(places == BLANK, usual, places)


def shared_in_teams(places: Ints, together: Sequence[Team], problems: Problems) -> Ints:
    """A team has the same resources, and so only as many places as its member with the fewest."""
    places = places.copy()
    for team in together:
        if np.ptp(own := places[team.members]):
            fault = f"the members of {team.name} differ in their places"
            problems.slip("market.together", fault, f"each gets up to {own.min():,}")
            places[team.members] = own.min()
    return places
