"""From a programme's rules, as it states them, to constraints: nested if they can be."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model.arrays import Ints, grouped, owners_of, spans, starts_of, texts_at
from fairmatch.model.constraints import UNLIMITED, Kind, RuleTerms, SparseConstraints
from fairmatch.model.groups import group_members
from fairmatch.model.least_places import require_seats_for
from fairmatch.model.limits import FIXED, Limits
from fairmatch.model.market import Market
from fairmatch.model.teams import Team
from fairmatch.notices import quoted


@dataclass(frozen=True)
class Limit:
    """Bounds on the seats taken at some resources: by all individuals, or by one group."""

    name: str
    resources: tuple[Any, ...]
    """Their names as a table states them; for `with_rules`, their positions in the market."""
    group: str | None = None
    least: int = 0
    most: int = UNLIMITED
    reserve: int = 0
    kind: int = Kind.LIMIT


@dataclass(frozen=True, eq=False, kw_only=True)
class StatedRules:
    limits: Sequence[Limit] = ()
    closing: bool = False
    """Whether a limit that cannot reach its minimum holds nobody, instead of being filled."""
    together: Sequence[Team] = ()
    """Each must have one list already, from `with_team_lists`."""
    apart: Sequence[Team] = ()
    sizes: Ints | None = None
    """The seats that each individual takes."""
    classes: Ints | None = None
    """Each pair's priority class, from 0."""
    fixed: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """Pairs, each in the first tier of its list. If they fill her places, they are all of it."""
    places: Ints | None = None
    """Each individual's, if anyone has several. The members of a team have equal ones."""
    clashes: Sequence[Limit] = ()
    """Each names resources of which an individual gets at most one."""
    least_places: Ints | None = None
    """Each individual's, if anyone must get some."""


_Rule = tuple[Limit, Ints]
"""Its bounds, and the pairs that it counts."""


def with_rules(market: Market, stated: StatedRules) -> Market:
    sizes = np.ones(market.shape[0], dtype=np.int64) if stated.sizes is None else stated.sizes
    has_sizes = (sizes[np.diff(market.starts) > 0] > 1).any()
    has_priorities = len(stated.fixed) or (stated.classes is not None and stated.classes.any())
    cannot_be_flow = has_sizes or stated.places is not None or stated.least_places is not None
    if not (stated.limits or stated.together or stated.apart or cannot_be_flow or has_priorities):
        return market
    priority = _priorities(market, stated)
    counting_seats = _seats_and_limits(market, stated)
    makers = _team_rules, _clashes, _least_places, _fixed
    personal = [rule for rules_of in makers for rule in rules_of(market, stated)]
    rules = [*counting_seats, *personal]
    limits, members = zip(*rules, strict=True)
    table = [(limit.kind, limit.least, limit.most, limit.reserve) for limit in limits]
    by_rule = dict(zip(("kinds", "least", "most", "reserve"), np.array(table).T, strict=True))
    by_rule["names"] = tuple(limit.name for limit in limits)
    may_close = any(limit.kind in (Kind.CLOSING, Kind.TOGETHER) for limit in limits)
    if not (cannot_be_flow or may_close) and (nesting := _nested(market, limits, members)):
        nested = Limits(**by_rule, parent=nesting[0], pair_set=nesting[1], pair_priority=priority)
        market = replace(market, limits=nested)
    else:
        pair, rule = np.concatenate(members), owners_of(starts_of(list(map(len, members))))
        # The rules on teams, clashes, places and fixed pairs count heads.
        seats = np.where(rule < len(counting_seats), sizes[market.pair_individual[pair]], 1)
        sparse = SparseConstraints.of(RuleTerms(pair, rule, seats), market.pairs, **by_rule)
        classed = replace(market.limits, pair_priority=priority, seats_only=False)
        market = replace(market, limits=classed, sparse_constraints=sparse, places=stated.places)
    _require_room_for_fixed(market, stated.fixed)
    return market


def _require_room_for_fixed(market: Market, fixed: Ints) -> None:
    """Names the tightest rule that they exceed."""
    rules = market.constraints
    if len(over := np.flatnonzero(rules.loads(fixed) > rules.most)):
        tightest, terms = over[np.argmin(rules.most[over])], rules.terms(fixed)
        owners = market.pair_individual[fixed[terms.pair[terms.rule == tightest]]]
        raise InputError(
            "no matching can meet the rules: fixed pairs exceed {rule}: those of {names}",
            rule=rules.in_words(tightest),
            names=quoted(texts_at(market.individuals, owners)),
        )


def with_even_seats(
    market: Market, sizes: Ints | None, places: Ints | None
) -> tuple[Market, list[Limit]]:
    """Shares out the seats of all who apply. Also gives the minimums that keep the shares even."""
    wanted = np.minimum(np.diff(market.starts), 1 if places is None else places)
    resources = market.shape[1]
    fewest, rest = divmod(int(wanted.sum() if sizes is None else wanted @ sizes), resources)
    seats = np.full(resources, fewest + bool(rest))
    limits = Limits.of_seats(market.resources, seats, market.pair_resource)
    minimums = [Limit(name, (y,), least=fewest) for y, name in enumerate(market.resources)]
    return replace(market, limits=limits), minimums if fewest else []


def _priorities(market: Market, stated: StatedRules) -> Ints:
    """A team has its members' lowest class, so that nobody gains a class by joining one."""
    priority = np.zeros(market.pairs, np.int64) if stated.classes is None else stated.classes.copy()
    for team in stated.together:
        pairs = team.pairs(market)
        priority[pairs] = priority[pairs].max(axis=0)
    priority[stated.fixed] = FIXED
    return priority


def _seats_and_limits(market: Market, stated: StatedRules) -> list[_Rule]:
    """The resources come first. A minimum on one whole resource joins its seats."""
    by_resource, starts = grouped(market.pair_resource, market.shape[1])
    at, groups = np.split(by_resource, starts[1:-1]), group_members(market)
    rules = [
        (Limit(name, (y,), most=market.capacities[y]), at[y])
        for y, name in enumerate(market.resources)
    ]
    for limit in stated.limits:
        y, *others = limit.resources
        if not others and limit == Limit(limit.name, (y,), least=limit.least):
            rules[y] = replace(rules[y][0], least=max(rules[y][0].least, limit.least)), at[y]
            continue
        pairs = np.concatenate([at[y] for y in limit.resources])
        if limit.group is not None:
            pairs = pairs[groups[limit.group][market.pair_individual[pairs]]]
        if limit.reserve and market.last_resorts is not None:  # A last resort claims no reserve.
            reserve = replace(limit, least=0, most=UNLIMITED)
            rules.append((reserve, pairs[~market.last_resorts[pairs]]))
            if limit == reserve:
                continue
            limit = replace(limit, reserve=0)
        rules.append((limit, pairs))
    return [(closing_limit(limit), pairs) for limit, pairs in rules] if stated.closing else rules


def closing_limit(limit: Limit) -> Limit:
    """The limit as "its minimum, or nobody". A minimum of 1 then says nothing, and is dropped."""
    return replace(limit, kind=Kind.CLOSING) if limit.least > 1 else replace(limit, least=0)


def _team_rules(market: Market, stated: StatedRules) -> Iterator[_Rule]:
    for team in stated.together:
        size = len(team.members)
        for pairs in team.pairs(market).T:
            resources = (market.pair_resource[pairs[0]],)
            yield Limit(team.name, resources, least=size, most=size, kind=Kind.TOGETHER), pairs
    for team in stated.apart:
        pairs = spans(market.starts[team.members], np.diff(market.starts)[team.members])
        listed, counts = np.unique(market.pair_resource[pairs], return_counts=True)
        for y in listed[counts > 1]:
            limit = Limit(team.name, (y,), most=1, kind=Kind.APART)
            yield limit, pairs[market.pair_resource[pairs] == y]


def _clashes(market: Market, stated: StatedRules) -> Iterator[_Rule]:
    """A rule for each clash, and each individual who could otherwise get two of its resources."""
    if stated.places is None:
        return
    has_several = stated.places[market.pair_individual] > 1
    # In an order that no file's rows decide. A workshop's few sections mostly come first.
    for clash in sorted(stated.clashes, key=lambda c: (len(c.resources), sorted(c.resources))):
        limit = replace(clash, most=1, kind=Kind.CLASH)
        pairs = np.flatnonzero(np.isin(market.pair_resource, clash.resources) & has_several)
        by_owner = np.split(pairs, np.flatnonzero(np.diff(market.pair_individual[pairs])) + 1)
        yield from ((limit, own) for own in by_owner if len(own) > 1)


def _least_places(market: Market, stated: StatedRules) -> Iterator[_Rule]:
    if (least := stated.least_places) is None:
        return
    require_seats_for(least, market, [(clash.name, clash.resources) for clash in stated.clashes])
    for x in np.flatnonzero(least).tolist():
        limit = Limit(market.individuals[x], (), least=least[x], kind=Kind.LEAST_PLACES)
        yield limit, np.arange(market.starts[x], market.starts[x + 1])


def _fixed(market: Market, stated: StatedRules) -> Iterator[_Rule]:
    for pair in stated.fixed.tolist():
        who, y = market.individuals[market.pair_individual[pair]], market.pair_resource[pair]
        name = f"the fixed pair of {who} and {market.resources[y]}"
        yield Limit(name, (y,), least=1), np.array([pair])


def _nested(
    market: Market, limits: Sequence[Limit], members: Sequence[Ints]
) -> tuple[Ints, Ints] | None:
    """Each set's parent, and each pair's smallest set; None if two sets cross."""

    def outer_first(s: int) -> tuple[int, bool, bool, int]:
        # Of sets with the same pairs, a shared limit goes outermost, then the resource itself.
        return -len(members[s]), len(limits[s].resources) == 1, s >= market.shape[1], s

    outside = len(limits)
    parent, pair_set = np.full(outside, outside), np.full(market.pairs, outside)
    for s in sorted(range(outside), key=outer_first):
        around = pair_set[members[s]]
        if len(around) and (around != around[0]).any():
            return None
        parent[s], pair_set[members[s]] = around[0] if len(around) else outside, s
    return parent, pair_set
