"""What the individuals' form said beyond the market: her own ranks, and its other columns."""

import numpy as np

from fairmatch.model import Form, Market
from fairmatch.model.arrays import Floats, Ints, running_sums, starts_of
from fairmatch.model.form import SECTION_OF, SLOT
from fairmatch.reading.loading.alignment import Pairs
from fairmatch.reading.loading.capacities import Capacities
from fairmatch.reading.loading.entries import Entries
from fairmatch.reading.tables import Roster

UNLISTED = -1e300
"""The liking of a pair that is acceptable although she did not list it."""


def form_of(
    market: Market, wishes: Entries, listed: Pairs, liking: Floats, is_reordered: bool
) -> Form:
    """`is_reordered` says that a team or a fixed pair may have changed the order of a list."""
    ranks = market.pair_tier + 1
    if is_reordered or len(liking) > market.pairs or liking.min() == UNLISTED:
        ranks = _listed_ranks(market, listed, liking)
    columns = {}
    if wishes.carried:
        rows, table = wishes.individuals.find_all(listed.individuals), wishes.carried.table
        for number, header in enumerate(wishes.carried.headers):
            title = header if header not in columns else f"{header} ({number + 1})"
            columns[title] = table.texts.at(np.append(table.cells[:, number], 0)[rows])
    return Form(ranks, columns)


def details_of(seated: Capacities | None, resources: Roster) -> dict[str, dict[str, list[int]]]:
    if seated is None:
        return {}
    kinds = {SECTION_OF: [*seated.sections.workshops.values()], SLOT: seated.slots}
    return {
        title: {each.name: resources.find(each.resources).tolist() for each in sets}
        for title, sets in kinds.items()
        if sets
    }


def _listed_ranks(market: Market, listed: Pairs, liking: Floats) -> Ints:
    """Each pair's rank on her own form, where choices that were dropped still take up ranks."""
    order = np.lexsort((-liking, listed.individual))
    who, liking = listed.individual[order], liking[order]
    starts = starts_of(np.bincount(who, minlength=market.shape[0]))
    opens_tier = (np.diff(liking, prepend=np.inf) != 0) | (np.diff(who, prepend=-1) != 0)
    ranks = running_sums(1 * opens_tier, starts)
    pairs = market.find_pairs(who, listed.resource[order])
    found = np.zeros(market.pairs, dtype=np.int64)
    found[pairs[pairs >= 0]] = np.where(liking == UNLISTED, 0, ranks)[pairs >= 0]
    return found
