"""Finds the individuals whom neither the market, nor the objective, nor Γ tells apart."""

from collections.abc import Iterable, Iterator
from itertools import chain
from math import comb

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairmatch.engine.baselines.randomness import STEP, scramble
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.gamma.protocol import merit_traits_of
from fairmatch.model import Floats, Ints, Kind, Market, sums_by
from fairmatch.model.equals import Equals
from fairmatch.model.least_places import least_places

# Outside a flow, each matching that sharing adds is audited over all the pairs.
_MOST_ADDED_PAIRS = 50_000_000
# A mean that a model computes may differ between equals in its last bits.
_NOISY_BITS = 16


def equals_in(sampler: Sampler, gains: Floats, samples: int) -> Equals | None:
    """None where there are none, or where Γ or the baseline does not say whom it treats alike."""
    market = sampler.market
    if market.predates_format_4 or not sampler.baseline_abilities.anonymous:
        return None
    first = first_alike(market, gains)
    if _are_alone(first) or (traits := merit_traits_of(sampler.gamma, market)) is None:
        return None
    first = _first_with_same(market, chain([first[market.pair_individual]], traits))
    if not market.is_flow:
        first = _affordable(Equals(market, first), samples)
    return None if _are_alone(first) else Equals(market, first)


def first_alike(market: Market, gains: Floats) -> Ints:
    """For each individual, the first with the same list, rules, marks and gains."""
    half_step = np.uint64(1 << _NOISY_BITS - 1)
    rounded_gains = ((_bits(row) + half_step) >> np.uint64(_NOISY_BITS) for row in gains)
    lists = market.pair_resource, market.pair_tier, market.merits
    return _first_with_same(market, chain(lists, _rules_by_pair(market), rounded_gains))


def _rules_by_pair(market: Market) -> Iterator[ArrayLike]:
    yield market.pair_classes
    yield market.limits.pair_set
    if not market.is_flow:
        pair, rule, seats = market.constraints.terms(np.arange(market.pairs))
        # Each has these rules of her own, but the same list and places make them the same.
        is_shared = ~np.isin(market.constraints.kinds[rule], (Kind.CLASH, Kind.LEAST_PLACES))
        words = scramble(_bits(rule) + STEP) * (seats * is_shared).astype(np.uint64)
        yield sums_by(pair, words, market.pairs)
        yield market.usable_places[market.pair_individual]
        yield least_places(market)[market.pair_individual]


def _first_with_same(market: Market, columns: Iterable[ArrayLike]) -> Ints:
    """For each individual, the first whose list has the same entries in each of these columns.

    Lists are compared by a 64-bit checksum. Someone with an empty list has nothing to share.
    """
    words = _bits(np.arange(market.pairs) - market.starts[market.pair_individual])
    for column in columns:
        words = scramble(words + STEP) + _bits(column)
    checksums = sums_by(market.pair_individual, scramble(words), market.shape[0])
    _, firsts, which = np.unique(checksums, return_index=True, return_inverse=True)
    return np.where(np.diff(market.starts) > 0, firsts[which], np.arange(market.shape[0]))


def _bits(values: ArrayLike) -> NDArray[np.uint64]:
    array = np.asarray(values)
    if array.dtype.kind != "f":
        return array.astype(np.uint64, copy=False)
    return (array.astype(np.float64, copy=False) + 0.0).view(np.uint64)  # −0 becomes 0.


def _are_alone(first: Ints) -> bool:
    return bool((first == np.arange(len(first))).all())


def _affordable(equals: Equals, samples: int) -> Ints:
    """Leaves out the sets that could add the most matchings, until the rest are few enough."""
    market, first, added = equals.market, equals.first.copy(), 0

    def most_added(members: Ints) -> int:
        """Each member adds at most one matching for each outcome that they can have."""
        x = members[0]
        listed, places = market.starts[x + 1] - market.starts[x], market.usable_places[x]
        return len(members) * min(comb(listed + places, places), len(members) * samples)

    for members in sorted(equals.sets(), key=most_added):
        added += most_added(members)
        if added * market.pairs > _MOST_ADDED_PAIRS:
            first[members] = members
    return first
