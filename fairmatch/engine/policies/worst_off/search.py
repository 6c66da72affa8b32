"""Solves the compact program, proves its optimum, and turns that into an exact lottery."""

from bisect import bisect_left
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from fairmatch.engine.decomposition.decompose import decompose
from fairmatch.engine.estimators.matchings import Matchings, rescaled
from fairmatch.engine.policies.pooling.pattern import best_pool
from fairmatch.engine.policies.protocol import Allocation, Task
from fairmatch.engine.policies.worst_off.levels import ROUNDING, Levels
from fairmatch.engine.policies.worst_off.program import Shares, best_shares
from fairmatch.engine.solvers.bottlenecks import bottlenecks_of
from fairmatch.engine.solvers.flow.solver import Flow
from fairmatch.engine.solvers.ordered import in_random_order
from fairmatch.engine.solvers.protocol import InfeasibleError
from fairmatch.errors import SolverError
from fairmatch.model import GRID, Bottlenecks, Floats, Ints, Marginals, Proof, Stream
from fairmatch.model.result import LevelProof
from fairmatch.model.welfare import Welfare

# With more levels than this, the program is solved by column generation.
_FEW_LEVELS = 16
# Once a round has found a better matching, it prices at most this many levels that are not in use.
_MORE_LEVELS_PRICED = 20
# A level with no more weight than this is not in use.
_IDLE = 1e-7
# In units. Each level is tried with these allowances for the solver's errors, in turn.
_ROUNDING_ERRORS = (0, 2, 20, 200)


def best_for_worst_off(task: Task, welfare: Welfare, fair: Marginals, proof: Proof) -> Allocation:
    """`fair` is any solution of the proof's program."""
    market, levels = task.market, Levels(proof.program, welfare)
    end, crowded = _end_of_levels(levels)
    by_flows = replace(task, solver=Flow())  # The chosen solver gets the compact program.
    if pools := _at_one_level(by_flows, levels, end - 1):  # Nothing is higher, whatever the prices.
        no_prices = np.zeros((1, len(market.limits)))
        by_level = LevelProof(np.zeros(market.tiers), np.array([0, end]), no_prices, crowded)
    else:
        with task.sampler.progress("improve", 0):
            shares, priced = _optimum(task, levels, end, fair)
        pools, steps = _in_whole_units(by_flows, levels, shares), sorted(priced)
        prices = np.array([priced[number].prices for number in steps])
        by_level = LevelProof(shares.rewards, np.array([*steps, end]), prices, crowded)

    split = (Matchings.of(market, decompose(market, pool)) for pool in pools)
    weights, pairs = zip(*((own.weights, own.pairs) for own in split), strict=True)
    lottery = Matchings.distinct(np.concatenate(weights), np.concatenate(pairs)).lottery(market)
    if (gap := levels.gap(by_level, lottery)) > levels.tolerance:
        raise SolverError("the solver's answer may be {gap:.3g} short of the best", gap=gap)
    return Allocation(lottery.marginals(market), replace(proof, levels=by_level), lottery)


def _end_of_levels(levels: Levels) -> tuple[int, Ints]:
    """The first level that no matching reaches, and the order of the bottleneck that shows it."""

    def bottlenecks(number: int) -> Bottlenecks | None:
        return bottlenecks_of(levels.face(number).program)

    count = len(levels.values)
    end = bisect_left(range(count), True, lo=1, key=lambda number: bool(bottlenecks(number)))
    cuts = bottlenecks(end) if end < count else None
    return end, cuts.order if cuts else np.zeros(0, dtype=np.int64)


def _at_one_level(task: Task, levels: Levels, number: int) -> list[Marginals]:
    """The best chances with which every draw reaches this level, if any of those are fair."""
    with suppress(InfeasibleError):
        pool = best_pool(task, levels.face(number, GRID, levels.program.required), 0)
        return [] if levels.program.infeasibility(pool.units) else [pool]
    return []


class _Priced(NamedTuple):
    """The matching with the highest total reward, among those of some level or higher."""

    prices: Floats
    reward: float
    pairs: Ints


def _optimum(
    task: Task, levels: Levels, end: int, fair: Marginals
) -> tuple[Shares, dict[int, _Priced]]:
    """Solves the whole program if it has few levels, and otherwise by column generation.

    That begins with the lowest level and the pairs of `fair`. Each round adds the pairs of any
    matching whose level and reward beat the optimum so far.
    """
    rng, best = Stream.SOLVER.generator(task.settings.seed), -np.inf
    # An interior point's prices take far fewer rounds than a vertex's, but are less exact.
    pairs, at_vertex = {0: np.flatnonzero(fair.units)}, False
    if end <= _FEW_LEVELS:
        pairs, at_vertex = {number: levels.face(number).pairs for number in range(end)}, True
    while True:
        shares = best_shares(levels, pairs, task.solver, rng, at_vertex)
        value = sum(levels.values[number] * weight for number, weight in shares.weights.items())
        used = {n: own for n, own in pairs.items() if shares.weights[n] > _IDLE or n == 0}
        to_beat = value + levels.owed(shares.rewards) + levels.tolerance / 2
        priced = _price(levels, end, shares.rewards, to_beat, used, rng)
        if more := _extended_pairs(levels, pairs, priced, to_beat):
            if value > best + levels.tolerance:  # Dropping idle levels only then rules out a cycle.
                best, pairs = value, used
            pairs |= more
        elif at_vertex:
            return shares, priced
        elif all(levels.values[n] + found.reward <= to_beat for n, found in priced.items()):
            vertex = best_shares(levels, pairs, task.solver, rng, at_vertex=True)
            return vertex._replace(rewards=shares.rewards), priced
        else:
            at_vertex = True


def _price(
    levels: Levels, end: int, rewards: Floats, to_beat: float, used: Collection[int], rng: Generator
) -> dict[int, _Priced]:
    """Prices the levels in use, and others until none can pass `to_beat`, or enough are tried.

    A higher level allows fewer matchings, so one level's reward bounds those of all above it.
    """
    gains = rewards[levels.program.market.pair_tier_number]

    def price(number: int) -> _Priced:
        face = levels.face(number)
        shuffled = in_random_order(face.with_gains(gains), rng)
        best = Flow().solve(shuffled.program)
        assert best.prices is not None
        held = face.pairs[shuffled.pairs[best.probabilities > 0]]
        return _Priced(best.prices, shuffled.program.bound(best.prices), held)

    priced = {n: price(n) for n in {*used, *(min(n + 1, end - 1) for n in used)}}
    enough = len(priced) + _MORE_LEVELS_PRICED
    while True:
        starts = np.array(sorted(priced))
        stops, reward = np.append(starts[1:], end), np.array([priced[n].reward for n in starts])
        bounds = np.where(stops - starts > 1, levels.values[stops - 1] + reward, -np.inf)
        has_better = (levels.values[starts] + reward).max() > to_beat
        if bounds.max() <= to_beat or (has_better and len(priced) >= enough):
            return priced
        middle = int((starts + stops)[bounds.argmax()] // 2)
        priced[middle] = price(middle)


def _extended_pairs(
    levels: Levels, pairs: dict[int, Ints], priced: dict[int, _Priced], to_beat: float
) -> dict[int, Ints]:
    """For each level with a matching that passes `to_beat`, its pairs so far and that matching's.

    A level that is new to the program starts from the pairs of the nearest one.
    """
    welfare, more = levels.welfare.pairs, {}
    for number, found in priced.items():
        # The matching may reach a higher level than was asked of it.
        own = int(np.searchsorted(levels.values, welfare[found.pairs].min())) if number else 0
        if levels.values[own] + found.reward > to_beat:
            near = pairs[min(pairs, key=lambda other: abs(other - own))]
            grown = np.union1d(near[welfare[near] >= levels.values[own]], found.pairs)
            if len(grown) > len(pairs.get(own, ())):
                more[own] = grown
    return more


def _in_whole_units(task: Task, levels: Levels, shares: Shares) -> list[Marginals]:
    """Solves each level again as an exact flow, by the objective's criteria.

    A level need give only what the others leave of the requirements.
    """
    market, required = task.market, levels.program.required
    numbers = sorted(shares.weights, key=shares.weights.__getitem__)
    weights = rescaled(np.maximum([shares.weights[number] for number in numbers], 0), GRID)
    given = {
        n: market.cumulative(np.rint(shares.chances[n] * GRID).astype(np.int64)) for n in numbers
    }
    spare, pools = sum(given.values()) - required, []
    for number, weight in zip(numbers[::-1], weights[::-1].tolist(), strict=True):
        spare -= given[number]
        for error in _ROUNDING_ERRORS if weight else ():
            due = np.minimum(np.minimum(-spare, given[number]) - error, weight)
            with suppress(InfeasibleError):
                pools.append(best_pool(task, levels.face(number, weight, due), number))
                spare += market.cumulative(pools[-1].units)
                break
    if sum(pool.total for pool in pools) < GRID or spare.min() < -ROUNDING:
        raise SolverError("the solver's answer is too inexact to be rounded to a fair lottery")
    return pools
