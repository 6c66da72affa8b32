"""What clashes mean for an individual: which pairs exclude each other, and the most she can get."""

from functools import lru_cache

import numpy as np

from fairmatch.model.arrays import Ints, with_same_label
from fairmatch.model.constraints import Kind
from fairmatch.model.market import Market


@lru_cache(maxsize=1)
def clashing_pairs(market: Market) -> tuple[Ints, Ints]:
    """Each pair, beside each other pair of its owner that it clashes with. Sorted by the first."""
    pair, rule = _clash_terms(market)
    term, other = with_same_label(rule, np.arange(len(rule)))
    keys = np.sort((pair[term] * market.pairs + pair[other])[term != other])
    # `np.unique` would hash them, which for millions of keys is many times slower.
    return np.divmod(keys[np.diff(keys, prepend=-1) != 0], market.pairs)


@lru_cache(maxsize=1)
def ceilings(market: Market) -> Ints:
    """For each tier of each list, a bound on the places that she can get at it or better.

    It is 1 with one place each. Otherwise each pair is put under the first clash that it is in, if
    any, and each clash counts as one place.
    """
    if not market.has_several_places:
        return np.broadcast_to(1, market.tiers)
    pair, rule = _clash_terms(market)
    first_clash = len(market.constraints) + np.arange(market.pairs)
    np.minimum.at(first_clash, pair, rule)
    counted = np.bincount(np.unique(first_clash, return_index=True)[1], minlength=market.pairs)
    return np.minimum(market.cumulative(counted), market.usable_places[market.tier_individual])


def most_places(market: Market) -> Ints:
    """For each individual, the ceiling at the end of her list; 1 if that is empty."""
    last = ceilings(market)[market.tier_starts[1:] - 1]
    return np.where(np.diff(market.starts) > 0, last, 1)


def _clash_terms(market: Market) -> tuple[Ints, Ints]:
    """As (pair, rule). A market with one place each has none, so its pairs are not searched."""
    rules = market.constraints
    pair, rule, _ = rules.terms(np.arange(market.pairs if market.has_several_places else 0))
    is_clash = rules.kinds[rule] == Kind.CLASH
    return pair[is_clash], rule[is_clash]
