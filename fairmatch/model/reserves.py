"""A reserve is a right, never a duty: its floor binds only while a member waits for a seat.

A member *claims* a reserve if she lists one of its resources. She is *content* with a seat under
it, or with anything that she likes as well as the best of those. Otherwise she *waits*.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fairmatch.model.arrays import Bools, Ints, spans, sums_by
from fairmatch.model.constraints import RuleTerms, SparseConstraints
from fairmatch.model.loads import Loads, Stays
from fairmatch.model.market import Market
from fairmatch.model.matching import pairs_held


@dataclass(frozen=True, eq=False)
class Claims:
    """One claim for each reserve and each member who claims it."""

    rule: Ints
    statistic: Ints
    """For each claim, the tier of her list that holds the best of its resources."""
    contenting: tuple[Ints, Ints]
    """Claims, and beside each a pair that contents it."""
    content: SparseConstraints
    """For each of the market's rules, that all its claims are content."""

    def is_awaited(self, matching: Ints) -> Bools:
        """For each rule, whether a member waits for it, given each individual's pair or −1."""
        return self.content.loads(pairs_held(matching)) < self.content.least


@lru_cache(maxsize=1)
def claims_of(market: Market) -> Claims:
    rules, individuals = market.constraints, market.shape[0]
    pair, rule, _ = rules.terms(np.arange(market.pairs))
    order = np.flatnonzero(rules.reserve[rule] > 0)
    order = order[np.argsort(pair[order], kind="stable")]
    pair, keys = pair[order], rule[order] * individuals + market.pair_individual[pair[order]]
    keys, best, claim = np.unique(keys, return_index=True, return_inverse=True)
    claim_rule, member = np.divmod(keys, individuals)
    statistic = market.pair_statistic[pair[best]]
    lengths = market.tier_ends[statistic] - market.starts[member]
    is_lower = market.pair_statistic[pair] > statistic[claim]
    pairs = np.append(spans(market.starts[member], lengths), pair[is_lower])
    claims = np.append(np.repeat(np.arange(len(keys)), lengths), claim[is_lower])
    counts, none = np.bincount(claim_rule, minlength=len(rules)), 0 * rules.least
    content = SparseConstraints.of(
        RuleTerms(pairs, claim_rule[claims], np.ones_like(claims)),
        market.pairs,
        names=rules.names,
        kinds=none,
        least=counts,
        most=counts,
        reserve=none,
    )
    return Claims(claim_rule, statistic, (claims, pairs), content)


def denied_reserves(market: Market, floors: Ints, stays: Stays, loads: Loads) -> Ints:
    """The reserves that, in some matching, are under their floor while a member waits."""
    if (loads.lowest >= floors).all():
        return np.zeros(0, dtype=np.int64)
    content = claims_of(market).content
    contented = Loads.of(content, stays)
    rule, begin = np.append(loads.rule, contented.rule), np.append(loads.begin, contented.begin)
    is_awaited = contented.at(rule, begin) < content.least[rule]
    return np.unique(rule[is_awaited & (loads.at(rule, begin) < floors[rule])])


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
