"""A round's rules as they would apply to anyone, at any resource.

A market's constraints count only the pairs that it has. After the draw there are others: those of
a late comer, a move by hand, and a choice that had no seats until now.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fairmatch.model.arrays import Ints, grouped
from fairmatch.model.constraints import UNLIMITED, Kind
from fairmatch.model.groups import group_members
from fairmatch.model.limits import FIXED
from fairmatch.model.market import Market
from fairmatch.model.rules import Limit, StatedRules, closing_limit


@dataclass(frozen=True, kw_only=True)
class RuleBook:
    """It is plain data, which a seal stores as JSON. People and resources go by their positions."""

    limits: Sequence[Limit]
    """Without the resources' own seats."""
    clashes: Sequence[Limit]
    together: Sequence[Sequence[int]]
    apart: Sequence[Sequence[int]]
    sizes: Sequence[int]
    """For each individual; empty where each takes one seat."""
    forbidden: Sequence[Sequence[int]] = ()
    """Each as individual and resource."""
    seatless: Sequence[Sequence[float]] = ()
    """The choices that lacked only seats: each as individual, resource, class and mark."""
    has_last_resorts: bool = False
    max_rank: int | None = None

    @classmethod
    def of(cls, stated: StatedRules) -> "RuleBook":
        return cls(
            limits=[closing_limit(each) if stated.closing else each for each in stated.limits],
            clashes=stated.clashes,
            together=[team.members.tolist() for team in stated.together],
            apart=[team.members.tolist() for team in stated.apart],
            sizes=[] if stated.sizes is None else stated.sizes.tolist(),
        )

    @classmethod
    def of_json(cls, fields: dict[str, Any]) -> "RuleBook":
        limits: dict[str, Any] = {
            name: [Limit(**own | {"resources": tuple(own["resources"])}) for own in fields[name]]
            for name in ("limits", "clashes")
        }
        return cls(**fields | limits)

    @classmethod
    def inferred_from(cls, market: Market) -> "RuleBook":
        """Works back from the constraints, for a market whose tables cannot be read.

        A rule then covers only those of its resources that someone under it listed.
        """
        limits, clashes = [], dict[str, set[int]]()
        teams: dict[int, dict[str, set[int]]] = {Kind.TOGETHER: {}, Kind.APART: {}}
        for limit, pairs in _rules_with_pairs(market):
            if limit.kind == Kind.CLASH:
                clashes.setdefault(limit.name, set()).update(limit.resources)
            elif limit.kind in teams:
                members = market.pair_individual[pairs].tolist()
                teams[limit.kind].setdefault(limit.name, set()).update(members)
            elif limit.kind != Kind.LEAST_PLACES:
                limits.append(replace(limit, group=_group_counted(market, limit, pairs)))
        sizes = np.ones(market.shape[0], dtype=np.int64)
        sizes[market.pair_individual] = market.pair_sizes
        return cls(
            limits=limits,
            clashes=[Limit(name, tuple(sorted(own))) for name, own in clashes.items()],
            together=list(map(sorted, teams[Kind.TOGETHER].values())),
            apart=list(map(sorted, teams[Kind.APART].values())),
            sizes=sizes.tolist() if market.has_sizes else [],
            has_last_resorts=market.last_resorts is not None,
        )


def _rules_with_pairs(market: Market) -> Iterator[tuple[Limit, Ints]]:
    """Each constraint, but for plain seats and fixed pairs, with the pairs that it counts."""
    rules, resources = market.constraints, market.shape[1]
    terms = rules.terms(np.arange(market.pairs))
    order, starts = grouped(terms.rule, len(rules))
    for rule in range(len(rules) - np.count_nonzero(market.limits.pair_priority == FIXED)):
        pairs = terms.pair[order[starts[rule] : starts[rule + 1]]]
        if len(pairs) and (rule >= resources or rules.least[rule]):
            limit = Limit(
                rules.names[rule],
                tuple(np.unique(market.pair_resource[pairs]).tolist()),
                least=int(rules.least[rule]),
                most=int(rules.most[rule]) if rule >= resources else UNLIMITED,
                reserve=int(rules.reserve[rule]),
                kind=int(rules.kinds[rule]),
            )
            yield limit, pairs


def _group_counted(market: Market, limit: Limit, pairs: Ints) -> str | None:
    """The group whose pairs at the limit's resources these are; None if they are everyone's."""
    is_there = np.isin(market.pair_resource, limit.resources)
    if limit.reserve and market.last_resorts is not None:
        is_there &= ~market.last_resorts
    there, counted = market.pair_individual[is_there], np.sort(market.pair_individual[pairs])
    if len(counted) == len(there):
        return None
    groups = group_members(market).items()
    return next(
        (name for name, is_in in groups if np.array_equal(there[is_in[there]], counted)), None
    )
