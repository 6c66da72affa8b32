"""The fair program in whole units, and the check that any solution to it must pass."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairmatch.model.arrays import Floats, Ints, running_maxima, steps, sums_by
from fairmatch.model.marginals import GRID, Marginals
from fairmatch.model.market import Market

OPTIMALITY_TOLERANCE = 1e-6
# The utility that a solver may give up to break a tie, as a share of the smallest nonzero one.
NEGLIGIBLE = 1e-8
# Added before rounding down, so that a float just under a whole number of units counts as it.
_FLOAT_NOISE = 1e-3


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise Σ μ·p over each pair's units p ≥ 0, where `GRID` units make a certainty.

    As a flow, each tier of a list *supplies* the units that its requirement adds to the one before,
    and they may go to that tier or a better one.
    """

    market: Market
    utilities: Floats
    required: Ints
    """For each tier of each list, the fewest units at that tier or better."""
    budgets: Ints
    """The most for each individual; the exact amount where the market places everyone."""
    room: Ints
    """The most for each set of `market.limits`: the resources, then any others."""
    floors: Ints
    """The least for each set."""

    @classmethod
    def fair(cls, market: Market, utilities: Floats, requirements: Floats) -> "Program":
        """From requirements as chances. They are rounded down, which keeps them feasible."""
        required = np.clip(np.floor(requirements * GRID + _FLOAT_NOISE), 0, GRID).astype(np.int64)
        if (steps(required, market.tier_starts) < 0).any():
            required = running_maxima(required, market.tier_starts)
        return cls.whole(market, utilities, required)

    @classmethod
    def unconstrained(cls, market: Market, utilities: Floats) -> "Program":
        """With the market's rules, but no requirements."""
        return cls.fair(market, utilities, np.zeros(market.tiers))

    @classmethod
    def whole(cls, market: Market, utilities: Floats, required: Ints) -> "Program":
        """From requirements in units, with every individual and every seat available in full."""
        budgets = np.full(len(market.individuals), GRID)
        limits = market.limits
        return cls(market, utilities, required, budgets, limits.usable * GRID, limits.least * GRID)

    @cached_property
    def increments(self) -> Ints:
        """The paper's supplies: the units that each tier requires beyond the one before."""
        return steps(self.required, self.market.tier_starts)

    @cached_property
    def free(self) -> Ints:
        """For each individual, the units that none of her requirements needs."""
        owners = self.market.tier_individual
        return self.budgets - sums_by(owners, self.increments, len(self.budgets))

    @cached_property
    def has_one_utility_each(self) -> bool:
        """Whether each individual's pairs all have the same utility."""
        is_new = self.utilities[1:] != self.utilities[:-1]
        owner = self.market.pair_individual
        return not (is_new & (owner[1:] == owner[:-1])).any()

    def bound(self, prices: Floats) -> float:
        """An upper bound on the utility, valid for any prices π of the sets.

        Charge π for each seat instead of limiting seats. Each supply then takes the best μ − π
        among the tiers open to it. The prices of an optimum make the bound tight.
        """
        best, anywhere = self.best_values(prices)
        supplies = (self.increments * best).sum() + (self.free * anywhere).sum()
        seats = (np.where(prices > 0, self.room, self.floors) * prices).sum()
        return float(supplies + seats) / GRID

    def charges(self, prices: Floats) -> Floats:
        """For each pair, the prices of all the sets that hold it."""
        return self.market.limits.inherited(prices)[self.market.limits.pair_set]

    def best_values(self, prices: Floats) -> tuple[Floats, Floats]:
        """The best μ − π open to each tier's supply, and to each individual's free supply."""
        market = self.market
        best = running_maxima(self.utilities - self.charges(prices), market.starts)
        anywhere = np.where(np.diff(market.starts) > 0, best[market.starts[1:] - 1], 0)
        least = -np.inf if market.places_everyone else 0
        return best[market.tier_ends - 1], np.maximum(anywhere, least)

    def infeasibility(self, units: Ints) -> str | None:
        """The first constraint that `units` breaks, in exact arithmetic."""
        marginals = Marginals(units)
        if fault := marginals.fault(self.market):
            return fault
        if (self.market.cumulative(units) < self.required).any():
            return "gives an individual less than is required"
        loads, limits = self.market.limits.totals(units), self.market.limits
        if len(broken := np.flatnonzero((loads < self.floors) | (loads > self.room))):
            return f"does not keep the load due to {limits.listed(broken)}"
        placed = marginals.by_individual(self.market)
        if (placed > self.budgets).any():
            return "gives an individual more than is left of her"
        if self.market.places_everyone and (placed < self.budgets).any():
            return "leaves an individual unplaced though there is a seat for everyone"
        return None

    def suboptimality(self, units: Ints, prices: Floats) -> str | None:
        """Why `prices` do not prove `units` optimal, if they do not."""
        if prices.shape != self.room.shape or not np.isfinite(prices).all():
            return "has prices that are not one finite number for each resource and limit"
        marginals = Marginals(units)
        gap = self.bound(prices) - marginals.utility(self.utilities)
        if gap <= self.tolerance(marginals.utility(np.abs(self.utilities))):
            return None
        return f"may be up to {gap:.6g} short of the best utility"

    def tolerance(self, magnitude: float) -> float:
        """How far below its bound a utility of this magnitude may be and count as optimal."""
        sizes = np.abs(self.utilities)
        largest = sizes.max() or 1.0
        # What can be resolved for each individual, which matters where the optimum is near zero.
        resolution = 1e-11 * largest + 2 * NEGLIGIBLE * sizes.min(initial=largest, where=sizes > 0)
        return float(OPTIMALITY_TOLERANCE * magnitude + resolution * len(self.budgets))
