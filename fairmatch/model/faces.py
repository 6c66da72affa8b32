"""The optimal solutions of a program, as a program of their own: a *face* of its polytope.

An objective may have several criteria in order. Each is solved on the face that the one before it
leaves, so no weights are needed that could overflow or drown the last criterion.
"""

from dataclasses import dataclass, replace

import numpy as np

from fairmatch.model.arrays import Floats, Ints, running_maxima, running_sums, steps, sums_by
from fairmatch.model.program import Program


@dataclass(frozen=True, eq=False)
class Face:
    """A program over some of a larger one's pairs. `pairs` gives their numbers there."""

    program: Program
    pairs: Ints

    @classmethod
    def whole(cls, program: Program) -> "Face":
        return cls(program, np.arange(program.market.pairs))

    def with_gains(self, gains: Floats) -> Program:
        """The program that maximises `gains`, which are given for the larger program's pairs."""
        return replace(self.program, utilities=gains[self.pairs])

    def narrowed(self, gains: Floats, prices: Floats) -> "Face":
        """The face of the optima for `gains`, given optimal `prices`. Both are whole numbers.

        By complementary slackness, a unit may use only a pair whose gain less its price equals the
        best so far along its list. So a list falls into stretches with one best value each, and
        each stretch becomes an individual of the new program. A set with a price must stay full, or
        at its floor.
        """
        program, market = self.program, self.program.market
        values = gains[self.pairs] - program.charges(prices)
        best = running_maxima(values, market.starts)
        listing = np.diff(market.starts) > 0
        last, free = market.starts[1:][listing] - 1, program.free[listing]
        forced, optional = np.zeros((2, market.pairs), dtype=np.int64)
        forced[market.tier_ends - 1] = program.increments
        forced[last] += free * (market.places_everyone | (best[last] > 0))
        optional[last] = free * ((not market.places_everyone) & (best[last] == 0))

        opens = steps(best, market.starts) != 0
        opens[market.starts[:-1][listing]] = True
        tight = values == best
        nearest = np.cumsum(tight) - 1
        pairs, stretch = np.flatnonzero(tight), np.cumsum(opens[tight]) - 1
        forced, optional = (sums_by(nearest, units, len(pairs)) for units in (forced, optional))
        # Units only move up a list, so pairs after the last one with a supply are never used.
        supplied = np.flatnonzero(forced + optional)
        reach = np.full(stretch[-1] + 1, -1)
        reach[stretch[supplied]] = supplied
        kept = np.arange(len(pairs)) <= reach[stretch]
        kept[0] = True  # A market needs one pair.
        pairs, forced, optional = pairs[kept], forced[kept], optional[kept]

        starts = np.append(np.flatnonzero(opens[pairs]), len(pairs))
        tiers = running_sums(np.roll(forced > 0, 1) & ~opens[pairs], starts)
        floors = np.where(prices > 0, program.room, program.floors)
        room = np.where(prices < 0, program.floors, program.room)
        lists = market.selection(pairs, starts, tiers, market.pair_individual[pairs[starts[:-1]]])
        lists = replace(lists, may_leave_unplaced=True)  # The requirements say who is placed.
        required = running_sums(forced, starts)[lists.tier_ends - 1]
        budgets = np.add.reduceat(forced + optional, starts[:-1])
        narrower = Program(lists, values[pairs], required, budgets, room, floors)
        return Face(narrower, self.pairs[pairs])

    def units_within(self, units: Ints) -> Ints | None:
        """The larger program's units on this face; None unless they are feasible there."""
        own = units[self.pairs]
        return own if own.sum() == units.sum() and not self.program.infeasibility(own) else None
