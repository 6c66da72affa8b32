"""Hall's condition: the sets of resources that too many requirements are confined to."""

from dataclasses import dataclass

import numpy as np

from fairmatch.arrays import Floats, Ints, running_maxima, steps, sums_by
from fairmatch.values.market import Market
from fairmatch.values.program import Program


@dataclass(frozen=True, eq=False)
class Bottlenecks:
    """The nested sets of the 1, 2, 3, ... most crowded resources."""

    market: Market
    order: Ints
    smallest_set: Ints
    """For each statistic, the first set that holds all of its resources."""

    @classmethod
    def of(cls, market: Market, crowding: Floats | Ints) -> "Bottlenecks":
        order = np.argsort(-crowding, kind="stable")
        furthest = running_maxima(np.argsort(order)[market.pair_resource], market.starts)
        return cls(market, order, furthest[market.tier_ends - 1])

    def slack(self, program: Program) -> Ints:
        """Each set's room, less the units confined to it."""
        confined = sums_by(self.smallest_set, program.increments, len(self.order))
        return np.cumsum(program.room[self.order] - confined)

    def block(self, program: Program) -> bool:
        """Whether one of the sets proves the program infeasible."""
        return bool((self.slack(program) < 0).any())

    def highest_share(self, claims: Floats) -> float:
        """The largest φ, perhaps above 1, for which every set can hold φ·claims."""
        increments = steps(claims, self.market.statistic_starts)
        confined = np.cumsum(sums_by(self.smallest_set, increments, len(self.order)))
        seats = np.cumsum(self.market.usable_seats[self.order])
        return float((seats[confined > 0] / confined[confined > 0]).min(initial=np.inf))
