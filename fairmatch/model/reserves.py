"""A reserve is a right, never a duty: its floor binds only while a member waits for a seat.

A member *claims* a reserve if she lists one of its resources. She is *content* with a seat under
it, or with anything that she likes as well as the best of those. Otherwise she *waits*. With
several places she claims each of those resources, and waits while she would take one for an
empty place, or for a worse one outside the reserve.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fairmatch.model.arrays import Bools, Ints, sums_by, with_same_label
from fairmatch.model.constraints import UNLIMITED, RuleTerms, SparseConstraints
from fairmatch.model.loads import Loads, Stays
from fairmatch.model.market import Market
from fairmatch.model.matching import content_without, pairs_held


@dataclass(frozen=True, eq=False)
class Claims:
    rule: Ints
    """For each claim, its reserve."""
    tier: Ints
    """For each claim, the tier of her list that holds the resource claimed."""
    content: SparseConstraints
    """For each claim, a minimum that is met where she is content."""
    rules: int
    """How many rules the market has."""

    def waits(self, matching: Ints) -> Bools:
        """For each claim, whether its owner still waits for a seat of the reserve."""
        return self.content.loads(pairs_held(matching)) < self.content.least

    def is_awaited(self, matching: Ints) -> Bools:
        """For each rule, whether a member waits for it in this matching."""
        return np.bincount(self.rule[self.waits(matching)], minlength=self.rules) > 0

    def waiting(self, stays: Stays) -> Loads:
        """For each rule, how many of its claims wait in each matching of a lottery."""
        content = Loads.of(self.content, stays)
        end, waits = np.roll(content.begin, -1), content.load < self.content.least[content.rule]
        end[end == 0] = stays.matchings
        claims = np.arange(len(self.rule))
        counting = RuleTerms(claims, self.rule, np.ones_like(claims))
        spells = Stays(content.rule[waits], content.begin[waits], end[waits], stays.matchings)
        return Loads.of(_minimums(counting, len(claims), np.zeros(self.rules, np.int64)), spells)


@lru_cache(maxsize=1)
def claims_of(market: Market) -> Claims:
    rules = market.constraints
    pair, rule, _ = rules.terms(np.arange(market.pairs))
    order = np.flatnonzero(rules.reserve[rule] > 0)
    order = order[np.argsort(pair[order], kind="stable")]
    pair, rule = pair[order], rule[order]
    keys = rule * market.shape[0] + market.pair_individual[pair]
    _, best, member = np.unique(keys, return_index=True, return_inverse=True)
    claimed = np.arange(len(pair)) if market.has_several_places else best
    as_good, needed = content_without(market, pair[claimed])
    tier = market.pair_tier_number[pair]
    claim, other = with_same_label(member, claimed)
    is_lower = tier[other] > tier[claimed[claim]]
    lower = pair[other[is_lower]], claim[is_lower], np.ones(is_lower.sum(), dtype=np.int64)
    terms = RuleTerms(*map(np.append, as_good, lower))
    content = _minimums(terms, market.pairs, needed)
    return Claims(rule[claimed], tier[claimed], content, len(rules))


def _minimums(terms: RuleTerms, pairs: int, least: Ints) -> SparseConstraints:
    bounds = {"least": least, "most": np.full_like(least, UNLIMITED), "reserve": 0 * least}
    return SparseConstraints.of(terms, pairs, names=("",) * len(least), kinds=0 * least, **bounds)


def denied_reserves(market: Market, floors: Ints, stays: Stays, loads: Loads) -> Ints:
    """The reserves that, in some matching, are under their floor while a member waits."""
    if (loads.lowest >= floors).all() or not len((claims := claims_of(market)).rule):
        return np.zeros(0, dtype=np.int64)
    waiting = claims.waiting(stays)
    rule, begin = np.append(loads.rule, waiting.rule), np.append(loads.begin, waiting.begin)
    is_denied = (waiting.at(rule, begin) > 0) & (loads.at(rule, begin) < floors[rule])
    return np.unique(rule[is_denied])


def denied_members(market: Market, floors: Ints | None, matching: Ints) -> Ints:
    """Those who, in this matching, wait for a reserve that is under its floor."""
    if floors is None or not floors.any():
        return np.zeros(0, dtype=np.int64)
    claims, is_short = claims_of(market), market.constraints.loads(pairs_held(matching)) < floors
    return market.tier_individual[claims.tier[claims.waits(matching) & is_short[claims.rule]]]


def oversized_reserves(market: Market) -> Ints:
    """The reserves of more seats than their own maximum, or than their resources have."""
    rules, resources = market.constraints, market.shape[1]
    if not rules.reserve.any():
        return np.zeros(0, dtype=np.int64)
    pair, rule, _ = rules.terms(np.arange(market.pairs))
    keys = (rule * resources + market.pair_resource[pair])[rules.reserve[rule] > 0]
    rule, resource = np.divmod(np.unique(keys), resources)
    seats = sums_by(rule, market.capacities[resource], len(rules))
    return np.flatnonzero((seats > 0) & (rules.reserve > np.minimum(seats, rules.most)))
