"""An exact Birkhoff–von Neumann decomposition, with nested limits and unmatched individuals.

Think of the lottery as a day of `total` ticks. Everyone sits at one of her resources until her
time there is used up; then a few people change seats. Each change uses up an edge, so there are at
most as many matchings as edges.
"""

from heapq import heappop, heappush
from typing import Any

import numpy as np

from fairmatch.arrays import Ints, owners_of, starts_of, sums_by
from fairmatch.compiled import kernel
from fairmatch.lottery.cycles import Search, Seating, Support, find_cycle
from fairmatch.lottery.lottery import Lottery
from fairmatch.values.marginals import Marginals
from fairmatch.values.market import UNMATCHED, Market

_NO_EDGE = -1


def decompose(market: Market, marginals: Marginals) -> Lottery:
    support, seats = _balanced_support(market, marginals)
    times, movers, places = _sweep(support, _any_seating(support, seats), marginals.total)
    real = movers < len(market.individuals)
    times, movers, places = times[real], movers[real], places[real]
    resource_of = np.full(len(market.limits) + 1, UNMATCHED)
    resource_of[market.limits.pair_set] = market.pair_resource
    begins, change_starts = np.unique(times, return_index=True)
    return Lottery(
        market.individuals,
        market.resources,
        marginals.total,
        np.diff(begins, append=marginals.total),
        np.append(change_starts, len(times)),
        movers,
        resource_of[places],
    )


def _balanced_support(market: Market, marginals: Marginals) -> tuple[Support, Ints]:
    """Edges in which each holder has exactly one whole and each place a whole number of seats.

    Each set is a place, and the outside takes the unmatched. A set's last part-seat goes to a
    stand-in, who leaves it for the set around whenever one more is admitted. So in every matching
    each set holds its mean load, rounded up or down, and keeps its limits.
    """
    rules, individuals, total = market.limits, len(market.individuals), marginals.total
    pairs, resources = np.flatnonzero(marginals.units), len(rules)
    idle = total - marginals.by_individual(market)
    parts = rules.totals(marginals.units) % total
    idlers, uneven = np.flatnonzero(idle), np.flatnonzero(parts)
    stand_ins = individuals + np.arange(len(uneven))
    kinds = [
        (market.pair_individual[pairs], rules.pair_set[pairs], marginals.units[pairs]),
        (idlers, np.full(len(idlers), resources), idle[idlers]),
        (stand_ins, uneven, total - parts[uneven]),
        (stand_ins, rules.parent[uneven], parts[uneven]),
    ]
    holder, place, weight = (np.concatenate(c, dtype=np.int64) for c in zip(*kinds, strict=True))
    order = np.argsort(holder, kind="stable")
    holder, place, weight = holder[order], place[order], weight[order]
    incoming = np.argsort(place, kind="stable")
    support = Support(
        holder.astype(np.int32),
        place.astype(np.int32),
        weight,
        np.ones(len(weight), dtype=np.bool_),
        starts_of(np.bincount(holder)),
        incoming.astype(np.int32),
        holder[incoming].astype(np.int32),
        starts_of(np.bincount(place, minlength=resources + 1)),
    )
    return support, sums_by(place, weight, resources + 1) // total


def _any_seating(support: Support, seats: Ints) -> Seating:
    """A start that need not use real edges: the sweep repairs everyone at time 0."""
    seat_starts = starts_of(seats)
    heaviest = np.lexsort((support.remaining, support.holder))[support.holder_starts[1:] - 1]
    seat_holder = np.argsort(support.place[heaviest], kind="stable")
    holder_seat = np.argsort(seat_holder)
    holder_place = owners_of(seat_starts)[holder_seat]
    return Seating(seat_starts, seat_holder, holder_seat, holder_place)


@kernel
def _sweep(support: Support, seating: Seating, total: int) -> tuple[Ints, Ints, Ints]:
    """Every change of place, in order: when, who, and where to."""
    holders, places = len(seating.holder_seat), len(seating.seat_starts) - 1
    scratch = np.zeros((3, 2, places), dtype=np.int64)
    search, cycle = Search(scratch[0], scratch[1], scratch[2]), np.empty(places + 1, dtype=np.int64)
    current, due = np.full(holders, _NO_EDGE), np.zeros(holders, dtype=np.int64)
    agenda = [(0, holder) for holder in range(holders)]
    latest_change = np.full(holders, -1)
    times, movers, destinations = [0][:0], [0][:0], [0][:0]
    mark = 0
    while agenda[0][0] < total:
        now, leaver = heappop(agenda)
        if due[leaver] != now:  # She has been moved since this was noted.
            continue
        if current[leaver] != _NO_EDGE:
            support.live[current[leaver]] = False
        mark += 1
        length = find_cycle(support, seating, search, leaver, mark, cycle)
        seat = seating.holder_seat[leaver]
        for step in range(length - 1, -1, -1):
            edge = cycle[step]
            # Numba needs the agenda's entries to be of one width.
            mover: Any = np.int64(support.holder[edge])
            place = support.place[edge]
            if current[mover] != _NO_EDGE:
                support.remaining[current[mover]] = due[mover] - now
                support.live[current[mover]] = due[mover] > now
            seating.seat_holder[seat], seating.holder_place[mover] = mover, place
            seating.holder_seat[mover], seat = seat, seating.holder_seat[mover]
            current[mover], due[mover] = edge, now + support.remaining[edge]
            heappush(agenda, (due[mover], mover))
            if latest_change[mover] >= 0 and times[latest_change[mover]] == now:
                destinations[latest_change[mover]] = place
            else:
                latest_change[mover] = len(times)
                times.append(now)
                movers.append(mover)
                destinations.append(place)
    return np.array(times), np.array(movers), np.array(destinations)
