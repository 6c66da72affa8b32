"""One matching, as the pair in each of the market's places, or −1.

An individual's places lie side by side. They hold her pairs best first, and then any −1. So with
one place each, a matching is each individual's pair.
"""

import numpy as np

from fairmatch.model.arrays import Bools, Floats, Ints, ordinals, spans, sums_by
from fairmatch.model.clashes import clashing_pairs
from fairmatch.model.constraints import RuleTerms
from fairmatch.model.marginals import Marginals
from fairmatch.model.market import UNMATCHED, Market

MOST_ENTRIES = 25_000_000
"""Matchings times places. A lottery of more would take gigabytes to hold and to store."""


def storable_samples(market: Market) -> int:
    """The most matchings of this market that one lottery may hold."""
    return MOST_ENTRIES // int(market.place_starts[-1])


def pairs_held(matching: Ints) -> Ints:
    return matching[matching != UNMATCHED]


def score_of(matching: Ints, scores: Floats) -> float:
    return float(scores[pairs_held(matching)].sum())


def matching_of(market: Market, held: Ints) -> Ints:
    """The inverse of `pairs_held`."""
    return matchings_of(market, np.bincount(held, minlength=market.pairs)[np.newaxis] > 0)[0]


def matchings_of(market: Market, is_held: Bools) -> Ints:
    """From (matchings, pairs) flags. Raises `ValueError` if someone has more pairs than places."""
    row, pair = np.nonzero(is_held)
    owner = market.pair_individual[pair]
    nth = ordinals(row * market.shape[0] + owner)
    if (nth >= market.usable_places[owner]).any():
        raise ValueError("an individual has more resources than places")
    matchings = np.full((len(is_held), market.place_starts[-1]), UNMATCHED, dtype=np.int32)
    matchings[row, market.place_starts[owner] + nth] = pair
    return matchings


def held_flags(market: Market, matchings: Ints) -> Bools:
    """The inverse of `matchings_of`. A row's pairs may be in any order."""
    is_held = np.zeros((len(matchings), market.pairs + 1), dtype=np.bool_)
    np.put_along_axis(is_held, matchings, True, axis=1)
    return is_held[:, :-1]


def as_marginals(market: Market, matching: Ints) -> Marginals:
    return Marginals(np.bincount(pairs_held(matching), minlength=market.pairs), 1)


def tiers_given(market: Market, matching: Ints) -> Ints:
    """For each tier of each list, the places that she has at it or better."""
    return market.cumulative(as_marginals(market, matching).units)


def fewest_given(market: Market, matchings: Ints) -> Ints:
    """The least of `tiers_given` over these matchings."""
    worst = np.where(matchings.min(axis=0) == UNMATCHED, UNMATCHED, matchings.max(axis=0))
    return tiers_given(market, worst)


def tiers_reached(market: Market, matchings: Ints, weights: Ints) -> Ints:
    """For each tier of each list, the weight of the matchings that give her any place so good."""
    best = matchings[:, market.place_starts[:-1]]
    row, _ = placed = np.nonzero(best != UNMATCHED)
    return market.cumulative(sums_by(best[placed], weights[row], market.pairs))


def is_preferred(market: Market, matchings: Ints) -> Bools:
    """For each pair, whether its owner would add it to what she holds, or give worse for it.

    It takes one matching, or a row for each of several.
    """
    last_place = matchings[..., market.place_starts[1:] - 1]
    own_tier = np.append(market.pair_tier, market.pairs)[last_place]
    is_better = market.pair_tier < own_tier[..., market.pair_individual]
    if market.has_several_places:
        pair, rival = _as_good_rivals(market)
        for own, matching in zip(*np.atleast_2d(is_better, matchings), strict=True):
            own[pairs_held(matching)] = own[pair[np.isin(rival, matching)]] = False
    return is_better


def pairs_at_or_better(market: Market, tiers: Ints) -> tuple[Ints, Ints]:
    """The pairs at each of these tiers or better, as (index in `tiers`, pair)."""
    firsts = market.starts[market.tier_individual[tiers]]
    lengths = market.tier_ends[tiers] - firsts
    return np.repeat(np.arange(len(tiers)), lengths), spans(firsts, lengths)


def content_without(market: Market, wanted: Ints) -> tuple[RuleTerms, Ints]:
    """For each wanted pair, a linear rule that holds just where `is_preferred` is false.

    Gives the rules' terms, and their minimums, which are the owners' numbers of places. Each pair
    that is as good counts 1. The pair itself, or one as good that clashes with it, is enough alone.
    """
    needed = market.usable_places[market.pair_individual[wanted]]
    rule, pair = pairs_at_or_better(market, market.pair_tier_number[wanted])
    one, rival = _as_good_rivals(market)
    clashes = np.isin(wanted[rule] * market.pairs + pair, one * market.pairs + rival)
    weights = np.where(clashes | (pair == wanted[rule]), needed[rule], 1)
    return RuleTerms(pair, rule, weights), needed


def _as_good_rivals(market: Market) -> tuple[Ints, Ints]:
    pair, rival = clashing_pairs(market)
    is_as_good = market.pair_tier[rival] <= market.pair_tier[pair]
    return pair[is_as_good], rival[is_as_good]
