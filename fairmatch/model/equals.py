"""Equals: individuals whom nothing in the input tells apart. They have the same entitlements."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairmatch.model.arrays import Floats, Ints, grouped
from fairmatch.model.market import Market


@dataclass(frozen=True, eq=False)
class Equals:
    market: Market
    first: Ints
    """For each individual, the first of her equals, who may be she herself."""

    def sets(self) -> list[Ints]:
        """The members of each set of two or more."""
        order, starts = grouped(self.first, len(self.first))
        return [order[starts[x] : starts[x + 1]] for x in np.flatnonzero(np.diff(starts) > 1)]

    @cached_property
    def sizes(self) -> Ints:
        """For each individual, how many equals there are, with herself."""
        return np.bincount(self.first)[self.first]

    def mean(self, by_tier: Floats | Ints) -> Floats:
        """For each tier of each list, the mean of its value over her equals."""
        totals = np.bincount(self._first_tier, by_tier)[self._first_tier]
        return totals / self.sizes[self.market.tier_individual]

    def least(self, by_tier: Ints) -> Ints:
        """As `mean`, for the least."""
        least = by_tier.copy()
        np.minimum.at(least, self._first_tier, by_tier)
        return least[self._first_tier]

    @cached_property
    def _first_tier(self) -> Ints:
        """For each tier of each list, the same tier of her first equal's list."""
        starts, owner = self.market.tier_starts, self.market.tier_individual
        return np.arange(self.market.tiers) + (starts[self.first] - starts[:-1])[owner]
