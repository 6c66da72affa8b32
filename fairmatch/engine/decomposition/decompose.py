"""An exact Birkhoff–von Neumann decomposition, with nested limits and unmatched individuals.

Think of the lottery as a day of `total` ticks. Everyone sits at one of her resources until her
time there is used up; then a few people change seats. Each change uses up an edge, so there are at
most as many matchings as edges.
"""

from heapq import heappop, heappush
from typing import Any

import numpy as np

from fairmatch.engine.compiled import kernel
from fairmatch.engine.decomposition.paths import PathSearch, find_path
from fairmatch.engine.decomposition.seating import (
    NOWHERE,
    Seating,
    Support,
    drop_edge,
    sit_down,
    stand_up,
)
from fairmatch.model import UNMATCHED, Lottery, Marginals, Market
from fairmatch.model.arrays import Ints, sums_by

# The agenda holds only the current period of the day, as most people are moved before they are due.
_PERIODS = 64


def decompose(market: Market, marginals: Marginals) -> Lottery:
    holder, place, weight = _balanced_edges(market, marginals)
    # Whoever has one place for certain takes no part in the changes.
    certain, places = weight == marginals.total, len(market.limits) + 1
    holders, numbers = np.unique(holder[~certain], return_inverse=True)
    changes = [(np.zeros(certain.sum(), dtype=np.int64), holder[certain], place[certain])]
    if len(holders):
        support = Support.of(numbers, place[~certain], weight[~certain], places)
        seats = sums_by(support.place, support.remaining, places) // marginals.total
        times, movers, destinations = _changes(support, Seating.empty(seats), marginals.total)
        changes.append((times, holders[movers], destinations))
    times, movers, destinations = map(np.concatenate, zip(*changes, strict=True))
    real = movers < len(market.individuals)
    resource_of = np.full(places, UNMATCHED)
    resource_of[market.limits.pair_set] = market.pair_resource
    moves = times[real], movers[real], resource_of[destinations[real]]
    return Lottery.of_changes(market, marginals.total, *moves)


def first_matching(market: Market, marginals: Marginals) -> Ints:
    """Each individual's pair, or −1, in one matching of a lottery with these marginals."""
    if (marginals.units % marginals.total).any():
        places = decompose(market, marginals).places(0)
        return market.find_pairs(np.arange(len(places)), places)
    held = np.flatnonzero(marginals.units)
    return sums_by(market.pair_individual[held], held + 1, market.shape[0]) - 1


def _balanced_edges(market: Market, marginals: Marginals) -> tuple[Ints, Ints, Ints]:
    """Holder, place and weight, such that each holder has one whole and each place whole seats.

    Each set is a place, and the outside takes the unmatched. A set's last part-seat goes to a
    stand-in, who leaves it for the set around whenever one more is admitted. So in every matching
    each set holds its mean load, rounded up or down, and keeps its limits.
    """
    limits, individuals, total = market.limits, len(market.individuals), marginals.total
    pairs, unplaced_units = np.flatnonzero(marginals.units), total - marginals.by_individual(market)
    parts = limits.totals(marginals.units) % total
    unplaced, uneven = np.flatnonzero(unplaced_units), np.flatnonzero(parts)
    stand_ins = individuals + np.arange(len(uneven))
    kinds = [
        (market.pair_individual[pairs], limits.pair_set[pairs], marginals.units[pairs]),
        (unplaced, np.full(len(unplaced), len(limits)), unplaced_units[unplaced]),
        (stand_ins, uneven, total - parts[uneven]),
        (stand_ins, limits.parent[uneven], parts[uneven]),
    ]
    holder, place, weight = (np.concatenate(c, dtype=np.int64) for c in zip(*kinds, strict=True))
    order = np.argsort(holder, kind="stable")
    return holder[order], place[order], weight[order]


@kernel
def _changes(support: Support, seating: Seating, total: int) -> tuple[Ints, Ints, Ints]:
    """Every change of place, in order: when, who, and where to."""
    holders, places = len(seating.holder_seat), len(seating.first_vacant)
    scratch = np.zeros((6, places), dtype=np.int32)
    search = PathSearch(scratch[0], scratch[1], scratch[2], scratch[3], scratch[4], scratch[5])
    path = np.empty(places + 1, dtype=np.int64)
    current, due = support.holder_starts.copy(), np.zeros(holders, dtype=np.int64)
    latest_change = np.full(holders, -1)
    times, movers, destinations = [0][:0], [0][:0], [0][:0]
    agenda, seekers = [(total, 0)], [(holder, 0) for holder in range(holders)]
    now = horizon = mark = 0
    while now < total:
        earlier_changes = len(times)
        for seeker, vacated in seekers:
            mark += 1
            length = find_path(support, seating, search, seeker, vacated, mark, path)
            # The path's edges lead to different places, so dropping one moves no other's entry.
            for entry in path[:length][::-1]:
                # Numba needs the agenda's entries to be of one width.
                mover: Any = np.int64(support.entry_holder[entry])
                edge = support.entry_edge[entry]
                place = support.place[edge]
                if mover != seeker:
                    support.remaining[current[mover]] = due[mover] - now
                    stand_up(seating, mover)
                current[mover], due[mover] = edge, now + support.remaining[edge]
                if due[mover] < total:
                    sit_down(seating, mover, place)
                else:  # She stays to the end, so searches need not meet her or her seat again.
                    seating.seat_ends[place] -= 1
                    drop_edge(support, mover, edge)
                if due[mover] < horizon:
                    heappush(agenda, (due[mover], mover))
                if latest_change[mover] >= earlier_changes:
                    destinations[latest_change[mover]] = place
                else:
                    latest_change[mover] = len(times)
                    times.append(now)
                    movers.append(mover)
                    destinations.append(place)
        while len(agenda) == 1 and horizon < total:
            horizon = min(horizon + total // _PERIODS + 1, total)
            for holder in range(holders):
                if due[holder] < horizon:
                    heappush(agenda, (due[holder], holder))
        seekers.clear()
        now = agenda[0][0]
        while agenda[0][0] == now < total:
            leaver = heappop(agenda)[1]
            left: Any = np.int64(seating.holder_place[leaver])
            if due[leaver] == now and left != NOWHERE:  # Unless she was moved after this was noted.
                seekers.append((leaver, left))
                stand_up(seating, leaver)
                drop_edge(support, leaver, current[leaver])
    return np.array(times), np.array(movers), np.array(destinations)
