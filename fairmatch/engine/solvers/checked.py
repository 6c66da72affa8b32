"""Solves, rounds the answer to whole units, and checks it without trusting the solver."""

from dataclasses import dataclass, replace

import numpy as np

from fairmatch.engine.solvers.flow.solver import Flow
from fairmatch.engine.solvers.protocol import InfeasibleError, Solution, Solver
from fairmatch.errors import PluginError
from fairmatch.model import GRID, Marginals, Program
from fairmatch.model.arrays import Floats, Ints, running_maxima

_ROUNDING_ERRORS = (1e-11, 1e-9, 1e-7, 1e-6)


@dataclass(frozen=True, eq=False)
class Optimum:
    marginals: Marginals
    prices: Floats
    """The proof: no feasible marginals beat `Program.bound(prices)`."""


def solve_checked(solver: Solver, program: Program) -> Optimum:
    solution = solver.solve(program)
    units = snap_to_grid(solver, program, solution.probabilities)
    prices = prices_of(solution, program)
    if fault := program.suboptimality(units, prices):
        raise PluginError(solver, "{part} gave a solution that {fault}", fault=fault)
    return Optimum(Marginals(units), prices)


def prices_of(solution: Solution, program: Program) -> Floats:
    prices = Flow().solve(program).prices if solution.prices is None else solution.prices
    return np.asarray(prices, dtype=np.float64)


def snap_to_grid(source: object, program: Program, probabilities: Floats) -> Ints:
    """Exactly feasible units that differ from `probabilities` by no more than rounding errors."""
    market = program.market
    chances = np.asarray(probabilities, dtype=np.float64)
    if chances.shape != (market.pairs,) or not np.isfinite(chances).all():
        raise PluginError(
            source, "{part} must give a finite chance for each of {pairs} pairs", pairs=market.pairs
        )
    units = np.rint(np.clip(chances, -1, 2) * GRID).astype(np.int64)
    fault = program.infeasibility(units)
    if fault is None:
        return units
    for error in _ROUNDING_ERRORS:
        # Keep all but a sliver of each chance, and let the exact solver place the slivers.
        sliver = round(error * GRID)
        kept = Marginals(np.maximum(units - sliver, 0))
        if kept.fault(market) is None and (rest := _complete(program, kept)) is not None:
            moved = np.abs(kept.units + rest - units).sum()
            if moved <= 4 * sliver * market.pairs:
                return kept.units + rest
    raise PluginError(source, "{part} gave a solution that {fault}", fault=fault)


def _complete(program: Program, kept: Marginals) -> Ints | None:
    """The units to add to `kept` for an optimal, feasible solution; None if there are none."""
    market = program.market
    shortfall = np.maximum(program.required - market.cumulative(kept.units), 0)
    taken = market.limits.totals(kept.units)
    rest = replace(
        program,
        required=running_maxima(shortfall, market.tier_starts),
        budgets=program.budgets - kept.by_individual(market),
        room=program.room - taken,
        floors=np.maximum(program.floors - taken, 0),
    )
    try:
        overspent = (rest.free < 0).any() or (rest.room < 0).any()
        return None if overspent else _units(Flow().solve(rest).probabilities)
    except InfeasibleError:
        return None


def _units(probabilities: Floats) -> Ints:
    return np.rint(probabilities * GRID).astype(np.int64)
