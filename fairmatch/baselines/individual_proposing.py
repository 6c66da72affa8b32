"""Deferred acceptance with individuals proposing: the paper's baseline."""

from dataclasses import dataclass

import numpy as np

from fairmatch.arrays import Floats, Ints, frozen, starts_of
from fairmatch.baselines.heap import ONE, is_lower, sift_down
from fairmatch.baselines.randomness import (
    EDGES,
    STEP,
    kernel_seed,
    normal_within,
    refill_slices,
    scramble,
    uniform,
)
from fairmatch.compiled import kernel
from fairmatch.gamma.protocol import FastPath
from fairmatch.market import UNMATCHED, Market

_CEILINGS = EDGES[1:].copy()
_SPARE_SLICES = 2048


@dataclass(frozen=True)
class IndividualProposing:
    """The stable matching that is best for every individual."""

    def match(self, market: Market, merits: Floats, rng: np.random.Generator) -> Ints:
        certain = np.zeros(market.pairs)
        return _match(market, merits, certain, np.zeros((1, market.shape[0])), rng, len(merits))

    def match_lazily(
        self, market: Market, path: FastPath, rng: np.random.Generator, size: int
    ) -> Ints:
        shared = path.shared(rng, size) if path.shared else np.zeros((1, market.shape[0]))
        return _match(market, path.mean[np.newaxis], path.sd, shared, rng, size)


def _match(
    market: Market, means: Floats, sd: Floats, shared: Floats, rng: np.random.Generator, size: int
) -> Ints:
    matchings = np.full((size, market.shape[0]), UNMATCHED, dtype=np.int32)
    ties = None
    if market.has_ties:
        ties = (np.arange(market.pairs, dtype=np.int32), market.pair_statistic, market.tier_ends)
    _propose(
        market.starts,
        market.pair_individual,
        market.pair_resource,
        starts_of(market.usable_seats),
        ties,
        frozen(means, np.float64),
        frozen(sd, np.float64),
        frozen(shared, np.float64),
        kernel_seed(rng),
        matchings,
    )
    return matchings


@kernel
def _propose(
    starts: Ints,
    pair_individual: Ints,
    pair_resource: Ints,
    seat_starts: Ints,
    ties: tuple[Ints, Ints, Ints] | None,
    means: Floats,
    sd: Floats,
    shared: Floats,
    state: np.uint64,
    matchings: Ints,
) -> None:
    """Fill each row of `matchings`. `means` and `shared` have one row, or one for each sample.

    Each resource keeps its seats as a heap, in which an empty seat has merit −∞; `bar` is the merit
    to beat. Indices are unsigned, which spares Numba's test for negative ones.
    """
    seat_merits = np.empty(seat_starts[-1])
    seat_pairs = np.empty(seat_starts[-1], dtype=np.int32)
    bar = np.empty(len(seat_starts) - 1)
    next_choice = np.empty(len(starts) - 1, dtype=np.uint64)
    longest = np.max(starts[1:] - starts[:-1])
    words = np.empty((longest + _SPARE_SLICES) // 4 + 1, dtype=np.uint64)
    slices = words.view(np.uint16)
    cursor = np.uint64(len(slices))

    for sample in range(len(matchings)):
        mean, offsets = means[sample % len(means)], shared[sample % len(shared)]
        seat_merits.fill(-np.inf)
        seat_pairs.fill(UNMATCHED)
        bar.fill(-np.inf)
        state += STEP
        key = scramble(state)
        for newcomer in range(len(starts) - 1):
            proposer, choice = np.uint64(newcomer), np.uint64(starts[newcomer])
            while True:
                if cursor > _SPARE_SLICES:
                    state, cursor = refill_slices(words, state), np.uint64(0)
                end, offset = np.uint64(starts[proposer + ONE]), offsets[proposer]
                hopeful = False
                while choice < end and not hopeful:
                    pair = choice
                    if ties is not None:  # Shuffle a tier only as far as it is read.
                        order, pair_statistic, tier_ends = ties
                        state += STEP
                        left = tier_ends[np.uint32(pair_statistic[choice])] - np.int64(choice)
                        other = choice + np.uint64(np.int64(uniform(state) * left))
                        order[choice], order[other] = order[other], order[choice]
                        pair = np.uint64(order[choice])
                    resource, index = np.uint32(pair_resource[pair]), slices[cursor]
                    hopeful = mean[pair] + offset + sd[pair] * _CEILINGS[index] >= bar[resource]
                    choice += ONE
                    cursor += ONE
                if not hopeful:
                    break
                z, state = normal_within(index, state)
                merit = mean[pair] + offset + sd[pair] * z
                root = np.uint64(seat_starts[resource])
                rival = seat_pairs[root]
                if not is_lower(bar[resource], rival, merit, int(pair), key):
                    continue
                last = np.uint64(seat_starts[resource + ONE])
                sift_down(seat_merits, seat_pairs, root, last, root, merit, int(pair), key)
                bar[resource], next_choice[proposer] = seat_merits[root], choice
                if rival == UNMATCHED:
                    break
                proposer = np.uint64(pair_individual[np.uint32(rival)])
                choice = next_choice[proposer]
        for held in seat_pairs:
            if held != UNMATCHED:
                matchings[sample, np.uint32(pair_individual[np.uint32(held)])] = held
