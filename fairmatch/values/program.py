"""The fair program in whole units, and the check that any solution to it must pass."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from fairmatch.arrays import Floats, Ints, running_maxima, steps, sums_by
from fairmatch.errors import SolverError
from fairmatch.values.marginals import GRID, Marginals
from fairmatch.values.market import Market

OPTIMALITY_TOLERANCE = 1e-6
# As a share of the smallest nonzero utility: what a solver may spend on breaking ties.
NEGLIGIBLE = 1e-8
# In units: enough that 0.1 + 0.2, a hair off the grid in floating point, counts as on it.
_FLOAT_NOISE = 1e-3


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise Σ μ·p over units p ≥ 0 for each pair, where `GRID` units make a certainty."""

    market: Market
    utilities: Floats
    required: Ints
    """The least for each statistic. It never falls along a list."""
    budgets: Ints
    """The most for each individual; the exact amount where the market places everyone."""
    room: Ints
    """The most for each resource."""

    @classmethod
    def fair(cls, market: Market, utilities: Floats, requirements: Floats) -> "Program":
        """Requirements are rounded down, which keeps a feasible program feasible."""
        required = np.clip(np.floor(requirements * GRID + _FLOAT_NOISE), 0, GRID).astype(np.int64)
        if (steps(required, market.statistic_starts) < 0).any():
            required = running_maxima(required, market.statistic_starts)
        return cls.whole(market, utilities, required)

    @classmethod
    def whole(cls, market: Market, utilities: Floats, required: Ints) -> "Program":
        """With every individual and every seat still to give."""
        budgets = np.full(len(market.individuals), GRID)
        return cls(market, utilities, required, budgets, market.usable_seats * GRID)

    @cached_property
    def increments(self) -> Ints:
        """The paper's supplies: the units that each statistic adds to the one before."""
        return steps(self.required, self.market.statistic_starts)

    @cached_property
    def free(self) -> Ints:
        """The units of each individual that no requirement ties down."""
        owners = self.market.pair_individual[self.market.tier_ends - 1]
        return self.budgets - sums_by(owners, self.increments, len(self.budgets))

    def bound(self, prices: Floats) -> float:
        """An upper bound on the utility, valid for any resource prices π ≥ 0.

        Charge π for each seat instead of limiting seats. Each supply then takes the best μ − π
        among the tiers open to it. The prices of an optimum make the bound tight.
        """
        market = self.market
        best = running_maxima(self.utilities - prices[market.pair_resource], market.starts)
        listing = np.diff(market.starts) > 0
        anywhere = best[market.starts[1:][listing] - 1]
        if not market.places_everyone:
            anywhere = np.maximum(anywhere, 0)
        tied_down = (self.increments * best[market.tier_ends - 1]).sum()
        value = tied_down + (self.free[listing] * anywhere).sum() + (self.room * prices).sum()
        return float(value) / GRID

    def infeasibility(self, units: Ints) -> str | None:
        """The first constraint that `units` breaks, in exact arithmetic."""
        marginals = Marginals(units)
        if fault := marginals.fault(self.market):
            return fault
        if (self.market.cumulative(units) < self.required).any():
            return "gives an individual less than is required"
        placed = marginals.by_individual(self.market)
        if self.market.places_everyone and (placed < self.budgets).any():
            return "leaves an individual unplaced though there is a seat for everyone"
        return None

    def suboptimality(self, units: Ints, prices: Floats) -> str | None:
        """Why `prices` do not prove `units` optimal, if they do not."""
        if prices.shape != self.room.shape or not (np.isfinite(prices) & (prices >= 0)).all():
            return "has prices that are not one finite, non-negative number for each resource"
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


@dataclass(frozen=True, eq=False)
class Solution:
    probabilities: Floats
    """For each pair."""
    prices: Floats | None = None
    """The dual value of a seat at each resource, if the solver knows it."""


class Solver(Protocol):
    def solve(self, program: Program) -> Solution:
        """An optimum. Raises `InfeasibleError` where there is none."""


class InfeasibleError(SolverError):
    """No lottery meets the requirements. `crowding`, if known, orders the resources to blame."""

    def __init__(
        self, message: str = "no lottery meets the requirements", crowding: Ints | None = None
    ) -> None:
        super().__init__(message)
        self.crowding = crowding
