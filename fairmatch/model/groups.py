"""The groups that individuals are in. Limits may count a group, and metrics report on each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fairmatch.model.arrays import Bools
from fairmatch.model.market import Market


def with_groups(market: Market, memberships: Sequence[tuple[str, ...]]) -> Market:
    """From each individual's groups; an empty sequence means that there are none."""
    several = tuple(memberships) if any(len(own) > 1 for own in memberships) else None
    return replace(market, groups=tuple(map(" + ".join, memberships)) or None, memberships=several)


def group_members(market: Market) -> dict[str, Bools]:
    """By group, in the order of their names, whether each individual is in it."""
    if market.memberships is None:
        groups = np.array(market.groups or (), dtype=object)
        return {group: groups == group for group in sorted(set(groups))}
    names = sorted(set().union(*market.memberships))
    return {group: np.array([group in own for own in market.memberships]) for group in names}
