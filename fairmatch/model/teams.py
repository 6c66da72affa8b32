"""Individuals who are kept together apply as one: with one list, and their mean merit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model.arrays import Bools, Floats, Ints, starts_of
from fairmatch.model.constraints import Kind
from fairmatch.model.market import Market


@dataclass(frozen=True, eq=False)
class Team:
    """Two or more individuals, to be kept together or apart."""

    name: str
    members: Ints

    def pairs(self, market: Market) -> Ints:
        """Its members' pairs, as (members, choices). They must all have one list."""
        length = market.starts[self.members[0] + 1] - market.starts[self.members[0]]
        return market.starts[self.members, np.newaxis] + np.arange(length)


def with_team_lists(market: Market, teams: Sequence[Team]) -> tuple[Market, list[Team]]:
    """Gives each team the resources that all its members list, in the order of their total rank.

    A resource is a last resort only if none of them listed it. Also gives the teams in which that
    changed someone's list.
    """
    if not teams:
        return market, []
    lists = np.split(np.arange(market.pairs), market.starts[1:-1])
    tiers, changed = [market.pair_tier[own] for own in lists], []
    last_resorts = None if market.last_resorts is None else market.last_resorts.copy()
    for team in teams:
        shared = reduce(np.intersect1d, (market.pair_resource[lists[x]] for x in team.members))
        pairs = market.find_pairs(team.members[:, np.newaxis], shared)
        team_tiers = np.unique(market.pair_tier[pairs].sum(axis=0), return_inverse=True)[1]
        is_whole = all(len(lists[x]) == len(shared) for x in team.members)
        if not (is_whole and (market.pair_tier[pairs] == team_tiers).all()):
            changed.append(team)
        if last_resorts is not None:
            last_resorts[pairs] = last_resorts[pairs].all(axis=0)
        order = np.argsort(team_tiers, kind="stable")
        for x, own in zip(team.members, pairs, strict=True):
            lists[x], tiers[x] = own[order], team_tiers[order]
    starts = starts_of(list(map(len, lists)))
    if not starts[-1]:
        raise InputError("no pair can be matched: no team has a choice that all its members list")
    market = replace(market, last_resorts=last_resorts)
    return market.with_lists(np.concatenate(lists), starts, np.concatenate(tiers)), changed


@lru_cache(maxsize=1)
def leading_pairs(market: Market) -> Ints:
    """For each pair, that of the first member of her team at the same resource; or itself."""
    rules, leaders = market.constraints, np.arange(market.pairs)
    if (rules.kinds == Kind.TOGETHER).any():
        pair, rule, _ = rules.terms(leaders)
        pair, rule = (side[rules.kinds[rule] == Kind.TOGETHER] for side in (pair, rule))
        _, first, same = np.unique(rule, return_index=True, return_inverse=True)
        leaders[pair] = pair[first][same]
    return leaders


def is_in_team(market: Market) -> Bools:
    """For each pair, whether its owner applies there with a team."""
    leaders = leading_pairs(market)
    return np.bincount(leaders)[leaders] > 1


def with_team_means(market: Market, merits: Floats) -> Floats:
    """(samples, pairs) merits, with each team's mean in place of its members' own."""
    if market.is_flow:
        return merits
    leaders, sums = leading_pairs(market), np.zeros(merits.shape)
    # Added as differences from the leader, so that equal merits have exactly that mean.
    np.add.at(sums.T, leaders, (merits - merits[:, leaders]).T)
    return merits[:, leaders] + sums[:, leaders] / np.bincount(leaders)[leaders]
