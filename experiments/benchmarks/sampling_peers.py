"""Other ways to sample Gale–Shapley. Each gives every individual's resource, or −1."""

import sys

import numpy as np
from algmatch import StableMarriageProblem
from matching.games import StableMarriage

from fairmatch import Market
from fairmatch.engine.compiled import kernel
from fairmatch.model.arrays import Floats, Ints


def with_matching(lists: Ints, merits: Floats) -> Ints:
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 100_000))  # It deep-copies linked players.
    suitors, reviewers = (dict(enumerate(side.tolist())) for side in (lists, np.argsort(-merits.T)))
    solved = StableMarriage.create_from_dictionaries(suitors, reviewers).solve()
    return np.array([y.name for _, y in sorted(solved.items(), key=lambda pair: pair[0].name)])


def with_algmatch(lists: Ints, merits: Floats) -> Ints:
    men, women = (dict(enumerate((s + 1).tolist(), 1)) for s in (lists, np.argsort(-merits.T)))
    problem = StableMarriageProblem(dictionary={"men": men, "women": women}, optimised_side="men")
    wives = problem.get_stable_matching()["man_sided"]
    return np.array([int(wives[f"m{x}"][1:]) - 1 for x in men])


def with_whole_matrices(market: Market, sigma: float, samples: int, seed: int = 0) -> Ints:
    """Counts by (individual, resource) in a complete market. NumPy draws; a kernel matches."""
    rng, pairs = np.random.default_rng(seed), (market.pair_individual, market.pair_resource)
    means, tiers, merits = np.zeros((3, *market.shape))
    means[pairs], tiers[pairs] = market.merits, market.pair_tier
    lists, counts = np.argsort(tiers), np.zeros(market.shape, dtype=np.int64)
    for _ in range(samples):
        rng.standard_normal(out=merits)
        merits *= sigma
        merits += means
        if market.has_ties:
            lists = np.argsort(tiers + rng.random(market.shape))
        _match(lists, merits, market.capacities, counts)
    return counts


@kernel
def _match(lists: Ints, merits: Floats, capacities: Ints, counts: Ints) -> None:
    individuals, resources = lists.shape
    holders = np.full((resources, capacities.max()), -1)
    held = np.full(holders.shape, -np.inf)
    weakest, asked = np.zeros(resources, dtype=np.int64), np.zeros(individuals, dtype=np.int64)
    for newcomer in range(individuals):
        x = newcomer
        while x >= 0 and asked[x] < resources:
            y = lists[x, asked[x]]
            asked[x] += 1
            if merits[x, y] > held[y, weakest[y]]:
                held[y, weakest[y]] = merits[x, y]
                holders[y, weakest[y]], x = x, holders[y, weakest[y]]
                for seat in range(capacities[y]):
                    if held[y, seat] < held[y, weakest[y]]:
                        weakest[y] = seat
    for y in range(resources):
        for x in holders[y]:
            if x >= 0:
                counts[x, y] += 1
