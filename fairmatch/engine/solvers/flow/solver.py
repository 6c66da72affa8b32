"""Guess the prices, solve the options that matter, and let the exact prices call for more."""

from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from fairmatch.engine.compiled import compiling
from fairmatch.engine.solvers.flow.greedy import greedy_charges, solve_by_order
from fairmatch.engine.solvers.flow.network import (
    Network,
    Sets,
    build_network,
    unit_of_gain,
    untied_gains,
)
from fairmatch.engine.solvers.flow.prices import FEW_OPTIONS, guess_prices
from fairmatch.engine.solvers.flow.primal_dual import solve_whole
from fairmatch.engine.solvers.flow.pruning import (
    admit_nearest,
    misses_better,
    restrict,
    shortlist,
    without_decided,
)
from fairmatch.engine.solvers.flow.simplex import solve_network
from fairmatch.engine.solvers.protocol import InfeasibleError, Solution
from fairmatch.model import GRID, Bottlenecks, Floats, Ints, Program, sums_by

_BAND_IN_ERRORS = 7
_BAND_GROWTH = 1.1
_LONG_LIST = 30
# A set of resources with less room to spare than this counts as full.
_NEARLY_FULL = GRID // 10**6


@dataclass(frozen=True)
class Flow:
    """Solves the program as a minimum-cost flow, exactly.

    It starts from a guess at the prices, which decides only how soon it ends, never where.

    >>> market = ThreeByThree().load()
    >>> solve(market, Finite(), phi=1, estimator=Exact(), solver=Flow()).metrics["utility"]
    0.9
    """

    def solve(self, program: Program) -> Solution:
        # Guessing prices is always compiled. In plain Python, the rest would take most of the time.
        with compiling() if program.market.pairs >= FEW_OPTIONS else nullcontext():
            return self._solve(program)

    def _solve(self, program: Program) -> Solution:
        _require_floors_within_room(program)
        if program.has_one_utility_each:  # Too many options tie for a guess to tell them apart.
            return solve_by_order(program)
        unit = unit_of_gain(program)
        network, sets = build_network(program, untied_gains(program, unit)), Sets.of(program)
        prohibitive = network.prohibitive_price(sets)
        opening = _opening_prices(program, network)
        for guess in guess_prices(*without_decided(network, sets)[:2], opening, prohibitive):
            if not guess.converged:
                _raise_if_blocked(program, sets.charges(guess.prices))

        # Each round keeps the options within `band` of the best, and holds prices within `box` of
        # the last ones: options that are still missing would otherwise send them far astray.
        kept, linked = np.zeros((2, len(network.gain)), dtype=np.bool_)
        band = box = first_box = min(_BAND_IN_ERRORS * guess.error, prohibitive)
        prices, growth, lacking = guess.prices, 4, np.zeros(len(program.room), dtype=np.bool_)
        charges = sets.charges(prices)
        # With long lists, any resource may be missing an option, not just one with empty seats.
        long_lists = program.market.pairs > _LONG_LIST * len(program.budgets)
        while True:
            shortlist(network, charges, band, kept, linked)
            if lacking.any():
                admit_nearest(network, charges, lacking, kept, linked)
            restricted = restrict(network, kept, linked)
            centre = np.clip(prices[:-1], -prohibitive, prohibitive)
            lowest = np.where(sets.floors > 0, centre - box, np.maximum(centre - box, 0))
            flows = solve_network(restricted, sets, lowest, np.maximum(centre + box, 0))
            prices, charges = flows.prices, sets.charges(flows.prices)
            overfull, underfull = flows.loads > sets.room, flows.loads < sets.floors
            # At first, a box that is too small is the likelier cause.
            if (overfull.any() or underfull.any()) and box > first_box:
                _raise_if_blocked(program, charges)
            starved = underfull | ((flows.loads < sets.room) & (lowest > 0))
            lacking = (sets.charges(starved.astype(np.int64)) > 0) | long_lists
            if overfull.any() or starved.any():
                box = min(growth * box, 2 * prohibitive)
                # With long lists the box grows slowly, as each round admits only a few options.
                growth = min(growth * (1 if long_lists else 2), prohibitive)
            elif not misses_better(network, charges, kept, linked):
                break
            band = min(int(_BAND_GROWTH * band) + 1, prohibitive)

        probabilities = restricted.probabilities(flows.units, program.market.pairs)
        return Solution(probabilities, prices[:-1] * unit)

    def whole_prices(self, program: Program) -> Floats:
        """Optimal prices alone, and sooner, for a program whose utilities are whole numbers."""
        _require_floors_within_room(program)
        if program.has_one_utility_each:
            return program.market.limits.own_parts(greedy_charges(program))
        return np.asarray(solve_whole(program).prices)


def _require_floors_within_room(program: Program) -> None:
    if (program.floors > program.room).any():
        raise InfeasibleError


def _opening_prices(program: Program, network: Network) -> Floats:
    """Zero, except that a full set of the most popular resources is priced out of others' reach.

    With identical lists at φ = 1 every such set is full, and Newton's method would crawl there.
    """
    market, resources = program.market, len(program.room)
    prices = np.zeros(resources + 1)
    if market.has_rules or market.may_leave_unplaced:
        return prices
    listings = np.maximum(market.applicants, 1)
    unpopularity = sums_by(market.pair_resource, market.pair_tier, resources) / listings
    by_popularity = np.argsort(unpopularity, kind="stable")
    cuts = Bottlenecks.in_order(market, np.append(by_popularity, resources))
    slack = cuts.slack(program)[:-1]
    if (slack < 0).any():
        raise InfeasibleError(crowding=resources - cuts.position[:-1])
    step = float(network.gain_range)
    prices[cuts.order[-3::-1]] = np.cumsum(slack[-2::-1] < _NEARLY_FULL) * step
    return prices


def _raise_if_blocked(program: Program, charges: Ints) -> None:
    if Bottlenecks.of(program.market, charges[:-1]).is_overloaded(program):
        raise InfeasibleError(crowding=charges[:-1])
