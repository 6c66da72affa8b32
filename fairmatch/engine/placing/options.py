"""A market as kernels see it: applicants, each an individual or a team, and their options.

A team is its first member, whose pairs carry the terms of all. So an *option* is a pair's number.
An applicant has one or more *places*, each of which holds an option or −1, in no order.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fairmatch.model import UNMATCHED, Bools, Ints, Kind, Market, frozen, starts_of, sums_by
from fairmatch.model.arrays import grouped
from fairmatch.model.clashes import clashing_pairs
from fairmatch.model.matching import held_flags, matchings_of
from fairmatch.model.teams import leading_pairs


class Options(NamedTuple):
    starts: Ints
    owner: Ints
    place_starts: Ints
    rival_starts: Ints
    rivals: Ints
    """For each option, her others that clash with it. Clashes are not among the terms."""
    priority: Ints
    heads: Ints
    """For each pair, how many individuals it places: 0 where it is no option."""
    term_starts: Ints
    term_rule: Ints
    term_seats: Ints
    rule_starts: Ints
    rule_options: Ints
    rule_pairs: Ints
    """For each rule, how many pairs it counts."""
    least: Ints
    most: Ints
    reserve: Ints
    may_be_empty: Bools
    resources: int
    widest: int
    """The most seats that any option takes."""


@lru_cache(maxsize=1)
def options_of(market: Market) -> Options:
    rules, leaders = market.constraints, leading_pairs(market)
    pair, rule, seats = rules.terms(np.arange(market.pairs))
    is_team = rules.kinds[rule] == Kind.TOGETHER
    heads = np.bincount(leaders, minlength=market.pairs)
    # A study may take a pair off one member's list.
    heads[pair[is_team & (rules.demand < rules.least)[rule]]] = 0
    counted = ~is_team & (rules.kinds[rule] != Kind.CLASH) & (heads[leaders[pair]] > 0)
    rule_pairs = np.bincount(rule, minlength=len(rules))
    keys = leaders[pair[counted]] * len(rules) + rule[counted]
    keys, same = np.unique(keys, return_inverse=True)
    option, rule = np.divmod(keys, len(rules))
    seats = sums_by(same, seats[counted], len(keys))
    order, rule_starts = grouped(rule, len(rules))
    priority = market.pair_classes.copy()
    np.minimum.at(priority, leaders, priority)  # A team is fixed where a member is.
    clashing, rivals = clashing_pairs(market)
    clashes = starts_of(np.bincount(clashing, minlength=market.pairs)), rivals
    lists = market.starts, market.pair_individual, market.place_starts, *clashes, priority, heads
    terms = starts_of(np.bincount(option, minlength=market.pairs)), rule, seats
    bounds = rules.least, rules.most, rules.reserve
    whole = *lists, *terms, rule_starts, option[order], rule_pairs, *bounds
    arrays = *(frozen(array, np.int64) for array in whole), frozen(rules.may_be_empty, np.bool_)
    return Options._make((*arrays, market.shape[1], int(seats.max(initial=1))))


def as_options(market: Market, matchings: Ints) -> Ints:
    """(matchings, places), in which only the first member of a team holds its pair."""
    is_option = np.append(options_of(market).heads > 0, False)
    return np.where(is_option[matchings], matchings, UNMATCHED).astype(np.int64)


def as_pairs(market: Market, held: Ints) -> Ints:
    """The inverse of `as_options`."""
    if not (market.has_several_places or (market.constraints.kinds == Kind.TOGETHER).any()):
        return held.astype(np.int32)  # There is nothing to add, and nothing to sort.
    return matchings_of(market, held_flags(market, held)[:, leading_pairs(market)])
