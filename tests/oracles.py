"""Slow, plain answers that share no code with the product."""

from collections import Counter
from itertools import product

import numpy as np
from scipy.optimize import linprog


def lists_of(market):
    return [list(range(market.starts[x], market.starts[x + 1])) for x in range(market.shape[0])]


def stable_matchings(market, merits):
    """By trying every matching of a market without ties. Each is a pair, or None, for each x."""
    lists, place = lists_of(market), market.pair_resource

    def is_stable(matching):
        held = [pair for pair in matching if pair is not None]
        load = Counter(place[pair] for pair in held)
        if any(load[y] > market.capacities[y] for y in load):
            return False
        return not any(
            load[place[better]] < market.capacities[place[better]]
            or any(place[h] == place[better] and merits[h] < merits[better] for h in held)
            for own, pairs in zip(matching, lists, strict=True)
            for better in pairs
            if own is None or better < own
        )

    return list(filter(is_stable, product(*([*pairs, None] for pairs in lists))))


def best_utility(market, utilities, requirements, maximise_share=False):
    """The LP through SciPy, or None if it is infeasible; or the largest feasible share."""
    same_list = market.pair_individual[market.tier_ends - 1, None] == market.pair_individual
    top = same_list & (market.pair_tier <= market.pair_tier[market.tier_ends - 1, None])
    rows = np.arange(market.shape[0])[:, None] == market.pair_individual
    columns = np.arange(market.shape[1])[:, None] == market.pair_resource
    least = rows if market.places_everyone else 0 * rows
    matrix = np.vstack([-1.0 * top, rows, columns, -1.0 * least])
    limits = np.concatenate(
        [0 * requirements, np.ones(len(rows)), market.capacities, -least.max(1).astype(int)]
    )
    matrix = np.column_stack([matrix, np.pad(requirements, (0, len(limits) - len(requirements)))])
    scale = np.abs(utilities).max() / 1e4 or 1
    costs = np.append(0 * utilities, -1) if maximise_share else np.append(-utilities / scale, 0)
    bounds = [(0, None)] * market.pairs + [(0 if maximise_share else 1, 1)]
    answer = linprog(costs, matrix, limits, bounds=bounds)
    return None if answer.status else -answer.fun * (1 if maximise_share else scale)


def all_matchings(market, keeps=lambda pairs: True):
    """Each as the pairs that it holds."""
    for choice in product(*([*pairs, None] for pairs in lists_of(market))):
        pairs = [pair for pair in choice if pair is not None]
        load = Counter(market.pair_resource[pairs].tolist())
        if all(load[y] <= market.capacities[y] for y in load) and keeps(pairs):
            yield pairs


def tiers_of(market, pairs):
    """Each individual's tier; infinite where she is unmatched."""
    tiers = np.full(market.shape[0], np.inf)
    tiers[market.pair_individual[pairs]] = market.pair_tier[pairs]
    return tiers


def places_by_tier(market, pairs):
    """For each tier of each list, how many of her pairs are at it or better."""
    ends = market.tier_ends[:, None] - 1
    is_hers = market.pair_individual[ends] == market.pair_individual[pairs]
    return (is_hers & (market.pair_tier[pairs] <= market.pair_tier[ends])).sum(axis=1)


def best_mixture(market, matchings, aims, requirements, maximise_share=False, at_least=()):
    """The best lottery over these whole matchings, aim by aim; None if there is none.

    `at_least` has other aims, each with the least that the lottery must reach.
    """
    met = np.array([places_by_tier(market, m) for m in matchings])
    rows, limits, best = np.column_stack([-1.0 * met.T, requirements]), 0 * requirements, []
    for aim, least in at_least:
        rows = np.vstack([rows, [-aim[m].sum() for m in matchings] + [0]])
        limits = np.append(limits, 1e-9 - least)
    total = {"A_eq": [[1] * len(matchings) + [0]], "b_eq": [1]}
    bounds = [(0, None)] * len(matchings) + [(0 if maximise_share else 1, 1)]
    costs = [[-aim[m].sum() for m in matchings] + [0] for aim in aims]
    for cost in [[0] * len(matchings) + [-1]] if maximise_share else costs:
        answer = linprog(cost, rows, limits, bounds=bounds, **total)
        if answer.status:
            return None
        best.append(-answer.fun)
        rows, limits = np.vstack([rows, cost]), np.append(limits, answer.fun + 1e-9)
    return best
