"""Guess the prices, solve the options that matter, and let the exact prices call for more."""

from dataclasses import dataclass

import numpy as np

from fairmatch.arrays import Floats, Ints, sums_by
from fairmatch.solvers.flow.network import Network, build_network
from fairmatch.solvers.flow.prices import guess_prices
from fairmatch.solvers.flow.pruning import admit_nearest, misses_better, restrict, shortlist
from fairmatch.solvers.flow.simplex import solve_network
from fairmatch.values.bottlenecks import Bottlenecks
from fairmatch.values.marginals import GRID
from fairmatch.values.program import InfeasibleError, Program, Solution

_SAFETY = 5
_BAND_GROWTH = 1.1
_LONG_LIST = 30
# A set of resources with less room to spare than this counts as full.
_SLIVER = GRID // 10**6


@dataclass(frozen=True)
class Flow:
    """Exact: the guess decides only how soon it ends, never where."""

    def solve(self, program: Program) -> Solution:
        network, unit = build_network(program)
        # Dearer than any way to make room by moving others along.
        prohibitive = (int(np.ptp(network.gain)) + 1) * (len(program.room) + 2)
        opening = _opening_prices(program, network)
        for guess in guess_prices(network, program.room, opening, prohibitive):
            if not guess.at_rest:
                _raise_if_blocked(program, guess.prices)

        # Each round keeps the options within `band` of the best, and holds prices within `box` of
        # the last ones: options that are still missing would otherwise send them far astray.
        kept, linked = np.zeros((2, len(network.gain)), dtype=np.bool_)
        prices, band, box = guess.prices, _SAFETY * guess.error, _SAFETY * guess.error
        growth, wanting = 4, np.zeros(len(program.room), dtype=np.bool_)
        # Along long lists, the resource that lacks supply need not be the one that is cut off.
        long_lists = program.market.pairs > _LONG_LIST * len(program.budgets)
        while True:
            shortlist(network, prices, band, kept, linked)
            admit_nearest(network, prices, wanting, kept, linked)
            restricted = restrict(network, kept, linked)
            centre = np.minimum(prices[:-1], prohibitive)
            lowest = np.maximum(centre - box, 0)
            flows = solve_network(restricted, program.room, lowest, centre + box)
            prices, overfull = flows.prices, (flows.excess > 0).any()
            if overfull:
                _raise_if_blocked(program, prices)
            starved = (flows.excess < 0) & (lowest > 0)
            wanting = starved | long_lists
            if overfull or starved.any():
                box = min(growth * box, prohibitive)
                # There, too, the box must not outrun the supplies that each round admits.
                growth *= 1 if long_lists else 2
            elif not misses_better(network, prices, kept, linked):
                break
            band = min(int(_BAND_GROWTH * band), prohibitive)

        probabilities = np.zeros(program.market.pairs)
        matched = restricted.pair >= 0
        probabilities[restricted.pair[matched]] = flows.units[matched] / GRID
        return Solution(probabilities, prices[:-1] * unit)


def _opening_prices(program: Program, network: Network) -> Floats:
    """Zero, except that a full set of the most popular resources is priced out of others' reach.

    With identical lists at φ = 1 every such set is full, and Newton's method would crawl there.
    """
    market, resources = program.market, len(program.room)
    listings = np.maximum(market.applicants, 1)
    popularity = -sums_by(market.pair_resource, market.pair_tier, resources) / listings
    sets = Bottlenecks.of(market, popularity)
    slack = sets.slack(program)
    if (slack < 0).any():
        raise InfeasibleError(crowding=np.argsort(sets.order[::-1]))
    prices = np.zeros(resources + 1)
    prices[sets.order[-2::-1]] = np.cumsum(slack[-2::-1] < _SLIVER) * float(np.ptp(network.gain))
    return prices


def _raise_if_blocked(program: Program, prices: Ints) -> None:
    if Bottlenecks.of(program.market, prices[:-1]).block(program):
        raise InfeasibleError(crowding=prices[:-1])
