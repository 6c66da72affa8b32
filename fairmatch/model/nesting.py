"""From a programme's rules, as it states them, to nested sets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model.arrays import Ints, grouped
from fairmatch.model.limits import FIXED, UNLIMITED, Limits
from fairmatch.model.market import Market


@dataclass(frozen=True)
class Limit:
    """Bounds on how many are placed at some resources: of all individuals, or of one group."""

    name: str
    resources: tuple[Any, ...]
    """Their names as a table states them; for `with_rules`, their positions in the market."""
    group: str | None = None
    least: int = 0
    most: int = UNLIMITED
    reserve: int = 0


def with_rules(market: Market, stated: Sequence[Limit], classes: Ints, fixed: Ints) -> Market:
    """The market under these limits.

    `classes` has each pair's priority class, from 0. Each `fixed` pair must be its owner's whole
    list.
    """
    if not (stated or classes.any() or len(fixed)):
        return market
    resources = len(market.resources)
    by_resource, starts = grouped(market.pair_resource, resources)
    at = np.split(by_resource, starts[1:-1])
    groups = np.array(market.groups or (), dtype=object)
    sets = [Limit(name, (y,), most=market.capacities[y]) for y, name in enumerate(market.resources)]
    members = list(at)
    for limit in stated:
        y, *others = limit.resources
        if not others and limit == Limit(limit.name, (y,), least=limit.least):
            sets[y] = replace(sets[y], least=max(sets[y].least, limit.least))
            continue
        pairs = np.concatenate([at[y] for y in limit.resources])
        if limit.group is not None:
            pairs = pairs[groups[market.pair_individual[pairs]] == limit.group]
        sets.append(limit)
        members.append(pairs)
    for pair in fixed.tolist():
        who, y = market.individuals[market.pair_individual[pair]], market.pair_resource[pair]
        sets.append(Limit(f"the fixed pair of {who} and {market.resources[y]}", (y,), least=1))
        members.append(np.array([pair]))

    parent, pair_set = _nested(sets, members, resources, market.pairs)
    priority = classes.copy()
    priority[fixed] = FIXED
    least, most, reserve = np.array([(limit.least, limit.most, limit.reserve) for limit in sets]).T
    names = tuple(limit.name for limit in sets)
    limits = Limits(names, parent, least, most, reserve, pair_set, priority)
    if len(over := np.flatnonzero(limits.totals(1 * (priority == FIXED)) > limits.most)):
        fault = f"fixed pairs exceed {limits.listed(over)}"
        raise InputError(f"no matching can meet the rules: {fault}")
    return replace(market, limits=limits)


def _nested(
    sets: list[Limit], members: list[Ints], resources: int, pairs: int
) -> tuple[Ints, Ints]:
    """Each set's parent, and each pair's smallest set. Sets that cross are refused."""

    def outer_first(s: int) -> tuple[int, bool, bool, int]:
        # Of sets with the same pairs, a shared limit goes outermost, then the resource itself.
        return -len(members[s]), len(sets[s].resources) == 1, s >= resources, s

    outside = len(sets)
    parent, pair_set = np.full(outside, outside), np.full(pairs, outside)
    size = np.array([*map(len, members), pairs + 1])
    for s in sorted(range(outside), key=outer_first):
        around = pair_set[members[s]]
        if len(around) and (around != around[0]).any():
            other = sets[around[np.argmin(size[around])]]
            raise InputError(
                f"the rules on {sets[s].name} and on {other.name} cross: they share some pairs, "
                "and neither holds the other. No lottery can keep such rules in general. Make one "
                "a part of the other, or state a group's rule for each resource apart"
            )
        parent[s], pair_set[members[s]] = around[0] if len(around) else outside, s
    return parent, pair_set
