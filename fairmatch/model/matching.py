"""One matching, as each individual's pair or −1."""

import numpy as np

from fairmatch.model.arrays import Bools, Ints
from fairmatch.model.marginals import Marginals
from fairmatch.model.market import UNMATCHED, Market


def pairs_held(matching: Ints) -> Ints:
    return matching[matching != UNMATCHED]


def matching_of(market: Market, held: Ints) -> Ints:
    """The inverse of `pairs_held`."""
    matching = np.full(market.shape[0], UNMATCHED, dtype=np.int32)
    matching[market.pair_individual[held]] = held
    return matching


def as_marginals(market: Market, matching: Ints) -> Marginals:
    return Marginals(np.bincount(pairs_held(matching), minlength=market.pairs), 1)


def is_preferred(market: Market, matching: Ints) -> Bools:
    """For each pair, whether its owner prefers it to what she holds."""
    own_tier = np.append(market.pair_tier, market.pairs)[matching]
    return market.pair_tier < own_tier[market.pair_individual]
