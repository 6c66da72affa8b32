"""Deferred acceptance with resources proposing: the most lenient stable baseline."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fairmatch.engine.baselines.heap import ONE, heapify, is_lower, sift_down
from fairmatch.engine.baselines.randomness import ALL_BITS, STEP, kernel_seed, scramble
from fairmatch.engine.baselines.ties import has_no_ties, with_last_resorts_behind
from fairmatch.engine.compiled import kernel
from fairmatch.model import UNMATCHED, Floats, Ints, Market, frozen, starts_of


@dataclass(frozen=True)
class ResourceProposing:
    """The stable matching that is worst for every individual. It reads every merit.

    >>> likes = [[2, 1], [1, 2]]  # Each prefers the resource that prefers the other.
    >>> market = Market.from_arrays(likes, merits=[[1, 2], [2, 1]])
    >>> solve(market, Gaussian(0), phi=1, baseline=ResourceProposing()).lottery.draw("seed")
    {'1': '2', '2': '1'}
    """

    stable = True
    anonymous = True

    def match(self, market: Market, merits: Floats, rng: np.random.Generator) -> Ints:
        matchings = np.full((len(merits), market.shape[0]), UNMATCHED, dtype=np.int32)
        pairs = market.pair_individual, market.pair_resource, market.pair_tier
        heap_starts: Any = starts_of(market.applicants).astype(np.uint64)
        merits = frozen(with_last_resorts_behind(market, merits), np.float64)
        _offer(*pairs, market.usable_seats, heap_starts, merits, kernel_seed(rng), matchings)
        return matchings

    def is_settled(self, market: Market, merits: Floats) -> bool:
        return has_no_ties(market, merits)


@kernel
def _offer(
    pair_individual: Ints,
    pair_resource: Ints,
    pair_tier: Ints,
    seats: Ints,
    roots: Ints,
    merits: Floats,
    state: np.uint64,
    matchings: Ints,
) -> None:
    """Each resource keeps the applicants it has not yet asked as a heap, best at the root."""
    demerits = np.empty(len(pair_resource))
    waiting = np.empty(len(pair_resource), dtype=np.int32)
    for sample in range(len(matchings)):
        held = matchings[sample]
        merit_key = scramble(state + STEP), ALL_BITS
        taste_key = scramble(state + STEP + STEP), ALL_BITS
        state += STEP + STEP
        ends = roots[:-1].copy()
        for pair, resource in enumerate(pair_resource):
            demerits[ends[resource]], waiting[ends[resource]] = -merits[sample, pair], pair
            ends[resource] += ONE
        for resource in range(len(seats)):
            heapify(demerits, waiting, roots[resource], ends[resource], merit_key)
        for first in range(len(seats)):
            for _ in range(seats[first]):
                resource = first
                while ends[resource] > roots[resource]:
                    root, end = roots[resource], ends[resource] - ONE
                    offer, ends[resource] = waiting[root], end
                    demerit, applicant = demerits[end], waiting[end]
                    sift_down(demerits, waiting, root, end, root, demerit, applicant, merit_key)
                    rival = held[pair_individual[offer]]
                    if rival == UNMATCHED:
                        held[pair_individual[offer]] = offer
                        break
                    if is_lower(pair_tier[offer], offer, pair_tier[rival], rival, taste_key):
                        held[pair_individual[offer]] = offer
                        resource = pair_resource[rival]
