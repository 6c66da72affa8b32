"""Ties in merit: breaking them by individual, and telling when they decide nothing."""

import numpy as np

from fairmatch.engine.baselines.heap import sift_down
from fairmatch.engine.baselines.randomness import ALL_BITS
from fairmatch.engine.compiled import kernel
from fairmatch.model import Floats, Ints, Market, frozen, starts_of
from fairmatch.model.teams import leading_pairs, with_team_means

_SIGN = np.int64(-(2**63))


def untied_by_individual(market: Market, merits: Floats, rng: np.random.Generator) -> Floats:
    """The merits with their ties broken by one lottery number for each individual in each sample.

    Equal values are moved apart by the smallest steps that a float can take, so any baseline can
    use them. A team has its mean merit, and its first member's number.
    """
    tickets, merits = rng.random((len(merits), market.shape[0])), with_team_means(market, merits)
    if (np.diff(np.sort(merits)) != 0).all():
        return merits
    order = np.lexsort((tickets[:, market.pair_individual], merits))
    # Read as an integer, a float's bits number the floats in order, so adding 1 gives the next.
    bits = np.take_along_axis(merits, order, axis=1).view(np.int64)
    counted, steps = np.where(bits < 0, _SIGN - bits, bits), np.arange(market.pairs)
    counted = np.maximum.accumulate(counted - steps, axis=1) + steps
    untied = np.empty(merits.shape)
    bits = np.where(counted < 0, _SIGN - counted, counted)
    np.put_along_axis(untied, order, bits.view(np.float64), axis=1)
    return untied if market.is_flow else untied[:, leading_pairs(market)]


def with_last_resorts_behind(market: Market, merits: Floats) -> Floats:
    """For a kernel that knows no classes: merits in the same order, with last resorts the least."""
    if market.last_resorts is None:
        return merits
    ranks = np.unique(merits, return_inverse=True)[1].reshape(merits.shape)
    return 1.0 * (ranks - merits.size * market.last_resorts)


def contests(market: Market, compares_all: bool) -> Ints:
    """A label for each pair. The baseline compares only the merits of pairs with one label."""
    limits = market.limits
    return limits.outermost[limits.pair_set] * (not compares_all)


def has_no_ties(market: Market, merits: Floats) -> bool:
    """Whether lists are strict, and no two rivals are equal in class and merit."""
    means, owner = with_team_means(market, merits[np.newaxis])[0], market.pair_individual
    keys = means, market.pair_classes, contests(market, not market.maximums_suffice)
    order = np.lexsort(keys)
    equal = np.all([np.diff(key[order]) == 0 for key in keys], axis=0)
    return not (market.has_ties or np.diff(owner[leading_pairs(market)][order])[equal].any())


def ties_decide_nothing(market: Market, merits: Floats) -> bool:
    """Whether individuals, proposing for seats, get the same tiers under every tie-break.

    A pair is lost for sure once enough strictly better rivals are sure to propose there. If the
    best tiers that are left then fit the seats, even all at once, no tie is ever consulted.
    """
    [merits] = with_last_resorts_behind(market, merits[np.newaxis])
    lists = market.tier_starts, np.append(0, market.tier_ends), market.pair_resource
    demand = _sure_demand(*lists, starts_of(market.usable_seats), frozen(merits, np.float64))
    return bool((demand <= market.usable_seats).all())


@kernel
def _sure_demand(
    tier_starts: Ints, first_pairs: Ints, pair_resource: Ints, seats: Ints, merits: Floats
) -> Ints:
    """For each resource, how many have it in the best tier that they are not sure to lose."""
    tiers, proposed = tier_starts[:-1].copy(), np.zeros(len(merits), dtype=np.bool_)
    best, entries = np.full(seats[-1], -np.inf), np.zeros(seats[-1], dtype=np.int64)
    demand, key, changed = np.zeros(len(seats) - 1, dtype=np.int64), (ALL_BITS, ALL_BITS), True
    while changed:
        demand[:], changed = 0, False
        for x in range(len(tiers)):
            left = last = 0
            while not left and tiers[x] < tier_starts[x + 1]:
                for pair in range(first_pairs[tiers[x]], first_pairs[tiers[x] + 1]):
                    if merits[pair] >= best[seats[pair_resource[pair]]]:
                        demand[pair_resource[pair]] += 1
                        left, last = left + 1, pair
                tiers[x] += not left
            if left == 1 and not proposed[last]:
                y = pair_resource[last]
                root, end = np.uint64(seats[y]), np.uint64(seats[y + 1])
                sift_down(best, entries, root, end, root, merits[last], last, key)
                proposed[last] = changed = True
    return demand
