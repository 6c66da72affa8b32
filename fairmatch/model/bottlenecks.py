"""Why requirements can be infeasible: Hall's condition, extended to minimums.

Take some of the resources. If more is required of them than they hold, or if the others have
minimums that too few can reach, then no lottery meets the requirements. Such a choice is a *cut*.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairmatch.model.arrays import Floats, Ints, running_maxima, steps, sums_by
from fairmatch.model.market import Market
from fairmatch.model.program import Program

# A sum that is found by subtraction, and is smaller than this, is taken for rounding error.
_NOISE = 1e-7


@dataclass(frozen=True, eq=False)
class Bottlenecks:
    """The cuts made of the 1, 2, 3, ... most crowded sets of `market.limits`.

    `order` lists the sets, most crowded first, and `position` is each one's place in it. The
    outside, which holds the unmatched, is ordered as one more set.
    """

    market: Market
    order: Ints
    position: Ints
    tiers: Ints
    """The last of each list within each cut. Only their requirements bear on a cut."""
    smallest_cut: Ints
    """For each of `tiers`, the smallest cut that holds it and all that is listed before it."""

    @classmethod
    def of(cls, market: Market, crowding: Floats | Ints) -> "Bottlenecks":
        """Orders the sets by `crowding`, such as their prices. The outside is free, so it has 0."""
        return cls.in_order(market, np.argsort(-np.append(crowding, 0), kind="stable"))

    @classmethod
    def in_order(cls, market: Market, order: Ints) -> "Bottlenecks":
        position = np.argsort(order)
        cut = running_maxima(position[market.limits.pair_set], market.starts)[market.tier_ends - 1]
        is_last = np.append(cut[1:] != cut[:-1], True)
        is_last[market.tier_starts[1:] - 1] = True
        tiers = np.flatnonzero(is_last)
        return cls(market, order, position, tiers, cut[tiers])

    def slack(self, program: Program) -> Ints:
        """For each cut: its room, less the units that have nowhere else to go."""
        passable = self._passable(program.room, program.floors)
        return passable - self._confined(program.required[self.tiers], program.budgets)

    def is_overloaded(self, program: Program) -> bool:
        """Whether one of the cuts lacks room, which proves the program infeasible."""
        return bool((self.slack(program) < 0).any())

    def highest_share(self, claims: Floats, sure: Floats | None = None) -> float:
        """The largest φ, perhaps above 1, at which every cut has room for max(φ·claims, sure).

        It is negative where no φ will do.
        """
        return float(self._shares(claims, sure).min())

    def rules_at_fault(self, claims: Floats, sure: Floats | None = None) -> tuple[Ints, Ints]:
        """The sets whose minimums, and those whose maxima, bound the tightest cut."""
        limits = self.market.limits
        inside = self.position <= np.argmin(self._shares(claims, sure))
        starved = ~inside[:-1] & inside[limits.parent] & (limits.least > 0)
        full = inside[:-1] & ~inside[limits.parent] & limits.can_refuse
        return np.flatnonzero(starved), np.flatnonzero(full)

    def _shares(self, claims: Floats, sure: Floats | None) -> Floats:
        """For each cut, the largest φ for which it has room."""
        limits, claims = self.market.limits, claims[self.tiers]
        sure = np.zeros_like(claims) if sure is None else sure[self.tiers]
        spare = self._passable(limits.usable, limits.least) - self._confined(sure, 1)
        # Along a list, a sure tier takes the place of every share after it.
        asked = self._confined(np.where(sure > 0, 0, claims), 0)
        binding = asked > _NOISE * (sure.any() | (np.arange(len(asked)) >= self.position[-1]))
        shares = np.divide(spare, asked, out=np.full(len(asked), np.inf), where=binding)
        return np.where(spare < 0, -1, shares)

    def _passable(self, room: Ints, floors: Ints) -> Ints:
        """For each cut: the room of the sets that lead out, less the floors of those leading in."""
        own, around = self.position[:-1], self.position[self.market.limits.parent]
        amount, cuts = np.where(own < around, room, floors), len(self.order)
        return np.cumsum(sums_by(own, amount, cuts) - sums_by(around, amount, cuts))

    def _confined(self, required: NDArray[Any], budgets: Ints | int) -> NDArray[Any]:
        """For each cut, the units that can use only sets within it, given what `tiers` require.

        Where the cut holds the outside, all units are subtracted, as the flow of them ends there.
        """
        outside, cuts = self.position[-1], len(self.order)
        starts = np.searchsorted(self.tiers, self.market.tier_starts)
        has_list, last = np.diff(starts) > 0, starts[1:] - 1
        free = budgets - np.where(has_list, required[last], 0)
        whole_list = np.where(has_list, self.smallest_cut[last], 0)
        arriving = sums_by(self.smallest_cut, steps(required, starts), cuts)
        arriving += sums_by(np.maximum(whole_list, outside), free, cuts)
        beyond = np.append(np.cumsum(arriving[:0:-1])[::-1], 0)
        return np.where(np.arange(cuts) < outside, np.cumsum(arriving), -beyond)
