"""Individuals propose, in a market whose only limits are seats: most runs' inner loop."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairmatch.engine.baselines.heap import ONE, heapify, is_lower, sift_down
from fairmatch.engine.baselines.normals import EDGES, Merits, normal_within, refill_slices
from fairmatch.engine.baselines.randomness import ALL_BITS, STEP, Key, below, scramble
from fairmatch.engine.compiled import LOOKAHEAD, inlined, kernel, prefetch
from fairmatch.model import Floats, Ints, Market, starts_of

Words = NDArray[np.uint64]
_CEILINGS = EDGES[1:].copy()
_SPARE_SLICES = 2048
_HALF, _LOW_HALF = np.uint64(32), np.uint64(2**32 - 1)
PREFETCH_ABOVE = 10_000
"""With more individuals, the data outgrow the processor's cache, and are fetched turns ahead."""


class _Seats(NamedTuple):
    """Each resource's seats fill from the last. Once it is full, they are a heap."""

    starts: NDArray[np.uint32]
    holes: NDArray[np.uint32]
    """For each resource, the end of its empty seats."""
    bars: Floats
    """For each resource, the merit to beat; −∞ while a seat is empty."""
    merits: Floats
    suitors: Words


def propose_for_seats(market: Market, merits: Merits, state: np.uint64, matchings: Ints) -> None:
    individuals, resources = market.shape
    lists = market.starts, market.pair_resource, market.tier_remainders
    order = np.arange(market.pairs, dtype=np.uint32) if market.has_ties else None
    starts = starts_of(market.usable_seats).astype(np.uint32)
    by_seat = np.empty(starts[-1]), np.empty(starts[-1], dtype=np.uint64)
    seats = _Seats(starts, starts[1:].copy(), np.empty(resources), *by_seat)
    waiting = np.zeros(individuals + 3 * LOOKAHEAD, dtype=np.uint64)
    words = np.empty((np.diff(market.starts).max() + _SPARE_SLICES) // 4 + 1, dtype=np.uint64)
    lookahead = np.uint64(LOOKAHEAD) if individuals > PREFETCH_ABOVE else None
    _propose(*lists, order, seats, waiting, lookahead, words, merits, state, matchings)


@kernel
def _propose(
    starts: Ints,
    pair_resource: Ints,
    tier_remainders: Ints,
    order: NDArray[np.uint32] | None,
    seats: _Seats,
    waiting: Words,
    lookahead: np.uint64 | None,
    words: Words,
    merits: Merits,
    state: np.uint64,
    matchings: Ints,
) -> None:
    """Fill each row of `matchings`. `order` is room to shuffle ties in, if there are any.

    Numba leaves out the code for `order` and for `lookahead` where they are None.

    A suitor is one 64-bit word: an individual in its high half, and in its low half the position of
    her next choice. Those who lose a seat wait for the next round, so that the first round reads
    the lists in order. Indices are unsigned, which spares Numba's test for negative ones.
    """
    individuals, means, sd, shared = len(starts) - 1, merits.means, merits.sd, merits.shared
    seat_starts, holes, bars, _, seated = seats
    ticket_bits = ~_LOW_HALF if merits.tied_by_individual else ALL_BITS
    slices = words.view(np.uint16)
    cursor = np.uint64(len(slices))

    for sample in range(len(matchings)):
        mean, offsets = means[sample % len(means)], shared[sample % len(shared)]
        for y in range(len(bars)):
            bars[y], holes[y] = -np.inf, seat_starts[y + 1]
        for individual in range(individuals):
            waiting[individual] = individual << 32 | starts[individual]
        state += STEP
        key, still_waiting = (scramble(state), ticket_bits), np.uint64(individuals)
        while still_waiting:
            turns, still_waiting = still_waiting, np.uint64(0)
            for turn in range(turns):
                if cursor > _SPARE_SLICES:
                    state, cursor = refill_slices(words, state), np.uint64(0)
                if lookahead is not None:
                    _prefetch_ahead(
                        waiting, turn, lookahead, starts, pair_resource, seats, mean, sd, offsets
                    )
                proposer, choice = waiting[turn] >> _HALF, waiting[turn] & _LOW_HALF
                end, offset = np.uint64(starts[proposer + ONE]), offsets[proposer]
                left = np.uint64(0)
                while choice < end:
                    pair = choice
                    if order is not None:  # Shuffle a tier only as far as it is read.
                        if not left:
                            left = np.uint64(tier_remainders[choice])
                        state += STEP
                        other, left = choice + below(left, state), left - ONE
                        pair = np.uint64(order[other])
                        order[other], order[choice] = order[choice], pair
                    resource, index = np.uint32(pair_resource[pair]), slices[cursor]
                    choice, cursor = choice + ONE, cursor + ONE
                    if mean[pair] + offset + sd[pair] * _CEILINGS[index] < bars[resource]:
                        continue
                    z, state = normal_within(index, state)
                    merit, suitor = mean[pair] + offset + sd[pair] * z, proposer << _HALF | choice
                    loser, was_full = _offer_seat(seats, resource, merit, suitor, key)
                    waiting[still_waiting] = loser
                    still_waiting += np.uint64(was_full)
                    break
        for y in range(len(bars)):
            for seat in range(holes[y], seat_starts[y + 1]):
                held = (seated[seat] & _LOW_HALF) - ONE
                if order is not None:
                    held = np.uint64(order[held])
                matchings[sample, seated[seat] >> _HALF] = held


@inlined
def _offer_seat(
    seats: _Seats, resource: Any, merit: float, suitor: Any, key: Key
) -> tuple[Any, bool]:
    """Gives whoever is left without a seat; and False if nobody is, as one was empty."""
    starts, holes, bars, merits, seated = seats
    root, last = np.uint64(starts[resource]), np.uint64(starts[resource + ONE])
    loser, was_full = suitor, holes[resource] == root
    if last == root + ONE:  # A single seat needs no heap, nor a branch on whether it is empty.
        if is_lower(bars[resource], seated[root], merit, suitor, key):
            loser, seated[root] = seated[root], suitor
            bars[resource], holes[resource] = merit, root
    elif not was_full:
        hole = np.uint64(holes[resource]) - ONE
        holes[resource], merits[hole], seated[hole] = hole, merit, suitor
        if hole == root:
            heapify(merits, seated, root, last, key)
            bars[resource] = merits[root]
    elif is_lower(bars[resource], seated[root], merit, suitor, key):
        loser = seated[root]
        sift_down(merits, seated, root, last, root, merit, suitor, key)
        bars[resource] = merits[root]
    return loser, was_full


@inlined
def _prefetch_ahead(
    waiting: Words,
    turn: Any,
    step: np.uint64,
    starts: Ints,
    pair_resource: Ints,
    seats: _Seats,
    mean: Floats,
    sd: Floats,
    offsets: Floats,
) -> None:
    """Prefetches what later proposers will read: in three steps, as each needs the one before."""
    far, last_pair = waiting[turn + step + step + step], np.uint64(len(pair_resource) - 1)
    prefetch(starts, (far >> _HALF) + ONE)
    prefetch(offsets, far >> _HALF)
    prefetch(pair_resource, far & _LOW_HALF)
    prefetch(mean, far & _LOW_HALF)
    prefetch(sd, far & _LOW_HALF)
    resource = pair_resource[min(waiting[turn + step + step] & _LOW_HALF, last_pair)]
    prefetch(seats.bars, resource)
    prefetch(seats.holes, resource)
    prefetch(seats.starts, resource)
    resource = pair_resource[min(waiting[turn + step] & _LOW_HALF, last_pair)]
    prefetch(seats.merits, seats.holes[np.uint32(resource)])
    prefetch(seats.suitors, seats.holes[np.uint32(resource)])
