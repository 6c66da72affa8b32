"""A draw of several places, by individual: her timetable, and how evenly places fell."""

import numpy as np

from fairmatch.model import UNMATCHED, Bools, Floats, Ints, texts_at
from fairmatch.model.arrays import ordinals
from fairmatch.model.form import SLOT
from fairmatch.rounds.draw import Columns, Draw


def timetables(draw: Draw) -> Columns:
    """A column for each slot. Places that have no slot get numbered columns, best first."""
    market, slots = draw.run.market, draw.seal.form.details.get(SLOT, {})
    owner, individuals = market.place_individual, market.shape[0]

    def column(places: Bools | Ints) -> list[str]:
        resources = np.full(individuals, UNMATCHED)
        resources[owner[places]] = draw.places[places]
        return texts_at([*market.resources, ""], resources)

    in_slot = {slot: np.isin(draw.places, resources) for slot, resources in slots.items()}
    others = np.flatnonzero((draw.places != UNMATCHED) & ~np.any([*in_slot.values()], axis=0))
    nth = ordinals(owner[others])
    by_slot = {f"{SLOT} {slot}": column(places) for slot, places in in_slot.items()}
    numbered = {f"place {n + 1}": column(others[nth == n]) for n in np.unique(nth)}
    return {"individual": list(market.individuals), **by_slot, **numbered}


def places_histogram(draw: Draw) -> list[tuple[int, float, float]]:
    """For each number of places: how many got just that in this draw, and on average."""
    market, lottery = draw.run.market, draw.run.lottery
    is_held = lottery.held_pairs(market) != UNMATCHED
    given = np.add.reduceat(is_held, market.place_starts[:-1], axis=1, dtype=np.int64)
    counts: Floats = 1.0 * np.array([np.bincount(row, minlength=given.max() + 1) for row in given])
    means = lottery.weights @ counts / lottery.total
    return [(n, counts[draw.number, n], means[n]) for n in reversed(range(len(means)))]
