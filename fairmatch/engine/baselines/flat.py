"""Individuals propose, in a market whose only limits are seats: most runs' inner loop."""

import numpy as np
from numpy.typing import NDArray

from fairmatch.engine.baselines.heap import ONE, is_lower, sift_down
from fairmatch.engine.baselines.normals import EDGES, Merits, normal_within, refill_slices
from fairmatch.engine.baselines.randomness import ALL_BITS, STEP, below, scramble
from fairmatch.engine.compiled import kernel
from fairmatch.model import Ints, Market, starts_of

_CEILINGS = EDGES[1:].copy()
_SPARE_SLICES = 2048
_HALF, _LOW_HALF, _NO_ONE = np.uint64(32), np.uint64(2**32 - 1), np.uint64(0)


def propose_for_seats(market: Market, merits: Merits, state: np.uint64, matchings: Ints) -> None:
    lists = market.starts, market.pair_resource, market.tier_remainders
    order = np.arange(market.pairs, dtype=np.uint32) if market.has_ties else None
    _propose(*lists, order, starts_of(market.usable_seats), merits, state, matchings)


@kernel
def _propose(
    starts: Ints,
    pair_resource: Ints,
    tier_remainders: Ints,
    order: NDArray[np.uint32] | None,
    seat_starts: Ints,
    merits: Merits,
    state: np.uint64,
    matchings: Ints,
) -> None:
    """Fill each row of `matchings`. `order` is room to shuffle ties in, if there are any.

    A suitor is one 64-bit word: an individual in its high half, and in its low half the position of
    her next choice. Each resource keeps its suitors as a heap, in which an empty seat has merit −∞;
    `bar` is the merit to beat. A winner enters at `holes`: the last empty seat, or else the root.
    Those who lose a seat wait for the next round, so that the lists are read nearly in order.
    Indices are unsigned, which spares Numba's test for negative ones.
    """
    individuals, means, sd, shared = len(starts) - 1, merits.means, merits.sd, merits.shared
    ticket_bits = ~_LOW_HALF if merits.tied_by_individual else ALL_BITS
    newcomers = (np.arange(individuals) << 32 | starts[:-1]).astype(np.uint64)
    waiting = np.empty(individuals, dtype=np.uint64)
    seat_merits, seated = np.empty(seat_starts[-1]), np.empty(seat_starts[-1], dtype=np.uint64)
    bar, holes = np.empty(len(seat_starts) - 1), np.empty(len(seat_starts) - 1, dtype=np.uint64)
    words = np.empty((np.diff(starts).max() + _SPARE_SLICES) // 4 + 1, dtype=np.uint64)
    slices = words.view(np.uint16)
    cursor = np.uint64(len(slices))

    for sample in range(len(matchings)):
        mean, offsets = means[sample % len(means)], shared[sample % len(shared)]
        seat_merits.fill(-np.inf)
        seated.fill(_NO_ONE)
        for y in range(len(bar)):
            bar[y], holes[y] = -np.inf, seat_starts[y + 1] - 1
        for individual in range(individuals):
            waiting[individual] = newcomers[individual]
        state += STEP
        key, still_waiting = (scramble(state), ticket_bits), np.uint64(individuals)
        while still_waiting:
            turns, still_waiting = still_waiting, np.uint64(0)
            for turn in range(turns):
                if cursor > _SPARE_SLICES:
                    state, cursor = refill_slices(words, state), np.uint64(0)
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
                    if mean[pair] + offset + sd[pair] * _CEILINGS[index] < bar[resource]:
                        continue
                    z, state = normal_within(index, state)
                    merit, loser = mean[pair] + offset + sd[pair] * z, proposer << _HALF | choice
                    root = np.uint64(seat_starts[resource])
                    if is_lower(bar[resource], seated[root], merit, loser, key):
                        winner, loser = loser, seated[root]
                        last = np.uint64(seat_starts[resource + ONE])
                        if last == root + ONE:
                            bar[resource], seated[root] = merit, winner
                        else:
                            hole = holes[resource]
                            holes[resource] = hole - np.uint64(hole > root)
                            sift_down(seat_merits, seated, root, last, hole, merit, winner, key)
                            bar[resource] = seat_merits[root]
                    waiting[still_waiting] = loser
                    still_waiting += np.uint64(loser != _NO_ONE)
                    break
        for suitor in seated:
            if suitor != _NO_ONE:
                held = (suitor & _LOW_HALF) - ONE
                if order is not None:
                    held = np.uint64(order[held])
                matchings[sample, suitor >> _HALF] = held
