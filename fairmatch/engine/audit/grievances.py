"""How many, in a draw, could point at a seat that should be theirs.

A seat is *wasted* if it stays empty while someone prefers it, and the rules would let her move.
She has a *complaint* if the rules would let her take a seat that she prefers from a lower class.
"""

from typing import NamedTuple

import numpy as np

from fairmatch.engine.compiled import inlined, kernel
from fairmatch.model import UNMATCHED, Lottery, Marginals, Market
from fairmatch.model.arrays import Ints, grouped, running_maxima

_NOBODY = -2
"""The lowest class in an empty set. It compares as better than any real class."""


def grievance_metrics(market: Market, lottery: Lottery, marginals: Marginals) -> dict[str, float]:
    wasted = complaints = 0.0
    if not market.is_flow:
        from fairmatch.engine.placing.settling import grievances_in  # Late, with Numba behind it.

        counts = grievances_in(market, lottery.held_pairs(market))
        wasted, complaints = (lottery.weights / lottery.total) @ counts
    elif market.has_rules or _vacancy_is_envied(market, marginals):
        wasted, complaints = (lottery.weights / lottery.total) @ _count_grievances(market, lottery)
    classes = {"priority_complaints": float(complaints)} if market.limits.has_classes else {}
    return {"wasted": float(wasted), **classes}


def _vacancy_is_envied(market: Market, marginals: Marginals) -> bool:
    """Whether anyone ever does worse than a resource that is not always full."""
    vacant = market.limits.totals(marginals.units) < market.usable_seats * marginals.total
    within_reach = running_maxima(vacant[market.pair_resource], market.starts)[market.tier_ends - 1]
    return bool(np.any(within_reach & (market.cumulative(marginals.units) < marginals.total)))


class _Layout(NamedTuple):
    starts: Ints
    owner: Ints
    resource: Ints
    tier: Ints
    pair_set: Ints
    priority: Ints
    parent: Ints
    least: Ints
    most: Ints
    reserve: Ints
    outermost: Ints
    pairs_within: Ints
    within_starts: Ints
    """The pairs, grouped by their outermost set."""
    pair_cell: Ints
    cell_class: Ints
    cell_starts: Ints
    """A cell is the pairs of one class in one innermost set. A set's cells are in class order."""
    homes: Ints
    home_starts: Ints
    """The smallest sets, grouped by their resource."""


def _count_grievances(market: Market, lottery: Lottery) -> Ints:
    """For each matching: how many prefer an empty seat, and how many have a complaint.

    Consecutive matchings differ little, so after each change only the pairs that it could affect
    are looked at again.
    """
    limits, priority = market.limits, market.pair_classes
    classes = np.int64(priority.max() + 2)
    keys = limits.pair_set * classes + priority + 1
    if market.has_rules:
        cells, pair_cell = np.unique(keys, return_inverse=True)
    else:  # The same, with no sort: each resource is one cell.
        cells, pair_cell = np.arange(len(limits)) * classes + 1, limits.pair_set.astype(np.int64)
    set_resource = np.full(len(limits), len(market.resources))
    set_resource[limits.pair_set] = market.pair_resource
    lists = market.starts, market.pair_individual, market.pair_resource, market.pair_tier
    sets = limits.pair_set, priority, limits.parent, limits.least, limits.most
    within = grouped(limits.outermost[limits.pair_set], len(limits))
    by_cell = pair_cell, cells % classes - 1, grouped(cells // classes, len(limits))[1]
    homes = grouped(set_resource, len(market.resources) + 1)
    layout = _Layout(*lists, *sets, limits.reserve, limits.outermost, *within, *by_cell, *homes)
    moves = market.find_pairs(lottery.movers, lottery.destinations)
    return _count(layout, lottery.change_starts, lottery.movers, moves)


@kernel
def _count(at: _Layout, change_starts: Ints, movers: Ints, moves: Ints) -> Ints:
    individuals, sets = len(at.starts) - 1, len(at.parent)
    held, occupied = np.full(individuals, UNMATCHED), np.zeros(len(at.cell_class), dtype=np.int64)
    # For each set: its load, its lowest class, scratch space, and a code for its last state.
    state = np.zeros((4, sets), dtype=np.int64)
    state[1], state[3] = _NOBODY, -1
    flags, counts = np.zeros(len(at.owner), dtype=np.int8), np.zeros((individuals, 2), np.int64)
    totals = np.zeros((len(change_starts) - 1, 2), dtype=np.int64)
    rechecked, floored = np.full(sets, -1), at.least.any()
    for t in range(len(totals)):
        totals[t] = totals[t - 1]
        moved = movers[change_starts[t] : change_starts[t + 1]]
        touched = list(range(sets if t == 0 else 0))
        for x, pair in zip(moved, moves[change_starts[t] : change_starts[t + 1]]):  # noqa: B905
            for changed, by in ((held[x], np.int64(-1)), (np.int64(pair), np.int64(1))):
                if changed != UNMATCHED:
                    occupied[at.pair_cell[changed]] += by
                    s = np.int64(at.pair_set[changed])
                    while s < sets:
                        state[0, s] += by
                        touched.append(int(s))
                        s = at.parent[s]
            held[x] = pair
        for s in [at.outermost[s] for s in touched if _set_has_changed(at, state, occupied, s)]:
            if rechecked[s] < t:
                rechecked[s] = t
                for pair in at.pairs_within[at.within_starts[s] : at.within_starts[s + 1]]:
                    x = at.owner[pair]
                    # Whether she may leave depends on the set that holds her.
                    first = at.starts[x] if floored and held[x] == pair else pair
                    for other in range(first, pair + 1):
                        _recheck_pair(at, state, held, other, flags, counts, totals[t])
        for x in moved:
            for pair in range(at.starts[x], at.starts[x + 1]):
                _recheck_pair(at, state, held, pair, flags, counts, totals[t])
    return totals


@inlined
def _set_has_changed(at: _Layout, state: Ints, occupied: Ints, s: int) -> bool:
    """Notes whether a set is full, at a floor, and its lowest class. True if that changed."""
    cell = at.cell_starts[s + 1] - 1
    while cell >= at.cell_starts[s] and not occupied[cell]:
        cell -= 1
    state[1, s] = at.cell_class[cell] if cell >= at.cell_starts[s] else _NOBODY
    load, before = state[0, s], state[3, s]
    bounds = 4 * (load >= at.most[s]) + 2 * (load <= at.least[s]) + (load <= at.reserve[s])
    state[3, s] = 8 * (state[1, s] - _NOBODY) + bounds
    return bool(state[3, s] != before)


@inlined
def _recheck_pair(
    at: _Layout, state: Ints, held: Ints, pair: int, flags: Ints, counts: Ints, totals: Ints
) -> None:
    """Finds whether the pair's owner has each grievance there, and updates the totals."""
    x, found = at.owner[pair], 0
    own, outside = held[x], len(at.parent)
    if own == UNMATCHED or at.tier[pair] < at.tier[own]:
        source = outside if own == UNMATCHED else at.pair_set[own]
        has_room = _keeps_rules(at, state, outside, at.pair_set[pair], outside)
        found = int(has_room and _keeps_rules(at, state, source, at.pair_set[pair], outside))
        for i in range(at.home_starts[at.resource[pair]], at.home_starts[at.resource[pair] + 1]):
            home = at.homes[i]
            if state[1, home] > at.priority[pair]:
                found |= 2 * _keeps_rules(at, state, source, at.pair_set[pair], home)
    for kind in range(2):
        change = (found >> kind & 1) - (flags[pair] >> kind & 1)
        totals[kind] += int(counts[x, kind] + change > 0) - int(counts[x, kind] > 0)
        counts[x, kind] += change
    flags[pair] = found


@inlined
def _keeps_rules(at: _Layout, state: Ints, source: int, target: int, displaced: int) -> bool:
    """Whether one may move from `source` to `target`, while another leaves `displaced`."""
    paths = np.int64(source), np.int64(target), np.int64(displaced)
    for number, s in enumerate(paths):
        while s < len(at.parent):
            state[2, s], s = state[2, s] + (1 if number == 1 else -1), at.parent[s]
    kept = True
    for number, s in enumerate(paths):
        while s < len(at.parent):
            load, change = state[0, s], state[2, s]
            floor = max(at.least[s], at.reserve[s] * (number == 2))
            kept &= not ((change > 0 and load >= at.most[s]) or (change < 0 and load <= floor))
            state[2, s], s = 0, at.parent[s]
    return kept
