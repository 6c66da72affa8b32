"""Hall's condition, with floors: the sets that too much is confined to, or too little can reach."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairmatch.model.arrays import Floats, Ints, running_maxima, steps, sums_by
from fairmatch.model.market import Market
from fairmatch.model.program import Program

# What is found by subtraction holds this much noise.
_NOISE = 1e-7


@dataclass(frozen=True, eq=False)
class Bottlenecks:
    """The nested cuts of the 1, 2, 3, ... most crowded sets. The outside counts as one of them."""

    market: Market
    order: Ints
    position: Ints
    furthest: Ints
    """For each pair, the first cut that holds her list up to there."""

    @classmethod
    def of(cls, market: Market, crowding: Floats | Ints) -> "Bottlenecks":
        """The outside is as crowded as 0."""
        return cls.in_order(market, np.argsort(-np.append(crowding, 0), kind="stable"))

    @classmethod
    def in_order(cls, market: Market, order: Ints) -> "Bottlenecks":
        position = np.argsort(order)
        furthest = running_maxima(position[market.limits.pair_set], market.starts)
        return cls(market, order, position, furthest)

    def slack(self, program: Program) -> Ints:
        """What each cut can pass on, less the units confined to it."""
        passable = self._passable(program.room, program.floors)
        return passable - self._confined(program.increments, program.free)

    def block(self, program: Program) -> bool:
        """Whether one of the cuts proves the program infeasible."""
        return bool((self.slack(program) < 0).any())

    def highest_share(self, claims: Floats, sure: Floats | None = None) -> float:
        """The largest φ, perhaps above 1, at which every cut holds max(φ·claims, sure).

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
        market, limits = self.market, self.market.limits
        sure = np.zeros_like(claims) if sure is None else sure

        def confined(requirements: Floats, whole: float) -> Floats:
            increments = steps(requirements, market.statistic_starts)
            tied_down = sums_by(market.statistic_individual, increments, market.shape[0])
            return self._confined(increments, whole - tied_down)

        spare = self._passable(limits.usable, limits.least) - confined(sure, 1)
        # Along a list, a sure tier takes the place of every share after it.
        asked = confined(np.where(sure > 0, 0, claims), 0)
        binding = asked > _NOISE * (sure.any() | (np.arange(len(asked)) >= self.position[-1]))
        shares = np.divide(spare, asked, out=np.full(len(asked), np.inf), where=binding)
        return np.where(spare < 0, -1, shares)

    def _passable(self, room: Ints, floors: Ints) -> Ints:
        """The room of the sets that lead out of each cut, less the floors of those that lead in."""
        own, around = self.position[:-1], self.position[self.market.limits.parent]
        amount, cuts = np.where(own < around, room, floors), len(self.order)
        return np.cumsum(sums_by(own, amount, cuts) - sums_by(around, amount, cuts))

    def _confined(self, increments: NDArray[Any], free: NDArray[Any]) -> NDArray[Any]:
        """The supply with no option beyond each cut; less all supply, if the outside is within."""
        market, outside, cuts = self.market, self.position[-1], len(self.order)
        last = np.where(np.diff(market.starts) > 0, self.furthest[market.starts[1:] - 1], 0)
        arriving = sums_by(self.furthest[market.tier_ends - 1], increments, cuts)
        arriving += sums_by(np.maximum(last, outside), free, cuts)
        beyond = np.append(np.cumsum(arriving[:0:-1])[::-1], 0)
        return np.where(np.arange(cuts) < outside, np.cumsum(arriving), -beyond)
