"""Pyomo's solvers, and the paper's linear program, written to be read beside it."""

# Pyomo replaces one of its locks when `multiprocessing` is first imported. If a progress bar's
# thread did that while a solve held the lock, the solve would crash. So it is imported beforehand.
import multiprocessing  # noqa: F401
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from threading import Lock
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from fairmatch.engine.solvers.interrupts import interruptible
from fairmatch.engine.solvers.protocol import InfeasibleError, Solution
from fairmatch.errors import ConfigError, SolverError
from fairmatch.model import GRID, Floats, Program
from fairmatch.model.integer_program import IntegerProgram
from fairmatch.notices import Notice

# Solvers allow absolute errors near 1e-7. Chances in millionths, and utilities scaled up to a
# million, put those errors below one unit of the grid.
_SCALE = 1e6
_UNIT = _SCALE / GRID
# HiGHS disowns an optimum near zero for the rounding error in its duality gap. The simplex does not
# stop by this tolerance, and the gap is checked afterwards in any case.
_LINEAR_OPTIONS = {"optimality_tolerance": 1e-2}
_INTEGER_OPTIONS = {"mip_rel_gap": 1e-7}
_ONE_AT_A_TIME = Lock()  # Pyomo's capture of a solver's output can deadlock under threads.
_INFEASIBLE = "infeasible", "infeasibleOrUnbounded"
# How solvers say that they stopped at a limit on their work. Any other ending is a failure.
_EARLY_STOPS = (
    *("maxTimeLimit", "maxIterations", "maxEvaluations", "minFunctionValue"),
    *("feasible", "intermediateNonInteger", "noSolution"),
)


@dataclass(frozen=True)
class Pyomo:
    """The linear program as the paper writes it, on any LP solver that Pyomo knows.

    It also solves the integer programs of rules that make no flow.

    Args:
        name: The solver's, in Pyomo.
        options: Passed on to it.

    >>> market = ThreeByThree().load()
    >>> solve(market, Finite(), phi=1, estimator=Exact(), solver=Pyomo()).metrics["utility"]
    0.9
    """

    name: str = "highs"
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        known = isinstance(self.name, str) and self.name in pyo.SolverFactory
        if not (known and pyo.SolverFactory(self.name).available(exception_flag=False)):
            raise ConfigError(
                "solver.name: Pyomo finds no solver {name!r} on this machine", name=self.name
            )

    def cautions(self, *_: object) -> Iterator[Notice]:
        highs = highspy.Highs()
        highs.silent()
        for key, value in self.options.items() if self.name == "highs" else ():
            if highs.setOptionValue(key, value) == highspy.HighsStatus.kError:
                yield Notice(
                    "HiGHS ignored solver.options.{key}: it has no such option, or {value!r} is "
                    "not a value of it.",
                    key=key,
                    value=value,
                )

    def solve(self, program: Program) -> Solution:
        utility_unit = (np.abs(program.utilities).max() or 1.0) / _SCALE
        model = _model(program, utility_unit)
        self.solve_model(model, {})
        probabilities = np.array([chance.value or 0.0 for chance in model.p.values()]) / _SCALE
        if not model.dual:
            return Solution(probabilities)
        prices = np.zeros(len(program.room))
        for constraints, sign in ((model.seats, 1), (model.floors, -1)):
            for y, constraint in constraints.items():
                # Solvers disagree on the sign of a dual.
                prices[y] += sign * abs(model.dual.get(constraint, 0.0)) * utility_unit
        return Solution(probabilities, prices)

    def solve_model(self, model: pyo.ConcreteModel, highs_options: dict[str, Any]) -> None:
        """Loads an optimum into a linear model, with any duals that the solver gives."""
        results = self._run(pyo.SolverFactory(self.name), model, _LINEAR_OPTIONS | highs_options)
        if (status := results.solver.termination_condition) != "optimal":
            raise SolverError(
                "solver {name} stopped without an optimum: {status}", name=self.name, status=status
            )
        model.solutions.load_from(results)

    def solve_integer(
        self, program: IntegerProgram, gains: Floats, nodes: int
    ) -> tuple[Floats | None, bool]:
        """The best point that it finds, if any, and whether that is proven optimal.

        It has no point only where it stopped at a limit. A failure raises `SolverError`.
        """
        model, solver = _integer_model(program, self.name)
        model.gains.store_values(dict(enumerate(gains.tolist())))
        results = self._run(solver, model, _INTEGER_OPTIONS | {"mip_max_nodes": nodes})
        if not len(results.solution):
            return None, False
        is_optimal = results.solver.termination_condition == "optimal"
        results.solver.status = pyo.SolverStatus.ok  # Pyomo would refuse what an early stop left.
        model.solutions.load_from(results)
        return np.array([x.value or 0.0 for x in model.x.values()]), is_optimal

    def _run(self, solver: Any, model: pyo.ConcreteModel, highs_options: dict[str, Any]) -> Any:
        options = (highs_options if self.name == "highs" else {}) | dict(self.options)
        with _ONE_AT_A_TIME, interruptible():
            if self.name == "highs" and "threads" in options:
                # It keeps the threads of its first solve, and fails if asked for another number.
                highspy.Highs.resetGlobalScheduler(True)
            results = solver.solve(model, load_solutions=False, options=options)
        if (status := results.solver.termination_condition) in _INFEASIBLE:
            raise InfeasibleError
        if status not in ("optimal", *_EARLY_STOPS):
            raise SolverError("solver {name} failed: {status}", name=self.name, status=status)
        return results


def _model(program: Program, utility_unit: float) -> pyo.ConcreteModel:
    market = program.market
    lists = {x: range(*span) for x, span in enumerate(pairwise(market.starts)) if span[0] < span[1]}
    applicants: dict[int, list[int]] = {}
    for pairs, sets in market.limits.enclosing(market.limits.pair_set):
        for pair, y in zip(pairs.tolist(), sets.tolist(), strict=True):
            applicants.setdefault(y, []).append(pair)
    floored = np.flatnonzero(program.floors).tolist()
    if not applicants.keys() >= set(floored):
        raise InfeasibleError
    mu = (program.utilities / utility_unit).tolist()
    bounds = program.required, program.budgets, program.room
    required, budgets, room = ((units * _UNIT).tolist() for units in bounds)

    model = pyo.ConcreteModel()
    model.p = p = pyo.Var(range(market.pairs), domain=pyo.NonNegativeReals)

    def chance(pairs: range | list[int]) -> Any:
        return pyo.quicksum(p[pair] for pair in pairs)

    def fair(_: object, tier: int) -> Any:
        end = market.tier_ends[tier]
        top_k = range(market.starts[market.pair_individual[end - 1]], end)
        return chance(top_k) >= required[tier]

    def one_place(_: object, x: int) -> Any:
        placed = chance(lists[x])
        return placed == budgets[x] if market.places_everyone else placed <= budgets[x]

    def seats(_: object, y: int) -> Any:
        return chance(applicants[y]) <= room[y]

    def floor(_: object, y: int) -> Any:
        return chance(applicants[y]) >= float(program.floors[y] * _UNIT)

    utility = pyo.quicksum(mu[pair] * p[pair] for pair in range(market.pairs))
    model.utility = pyo.Objective(expr=utility, sense=pyo.maximize)
    # A tier that requires no more than the one before it is implied by that one.
    model.fair = pyo.Constraint(np.flatnonzero(program.increments).tolist(), rule=fair)
    model.one_place = pyo.Constraint(list(lists), rule=one_place)
    model.seats = pyo.Constraint(list(applicants), rule=seats)
    model.floors = pyo.Constraint(floored, rule=floor)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


@lru_cache(maxsize=1)
def _integer_model(program: IntegerProgram, solver: str) -> tuple[pyo.ConcreteModel, Any]:
    """A model with a binary variable for each column, and a solver that can keep it loaded."""
    model, matrix = pyo.ConcreteModel(), program.matrix
    model.x = pyo.Var(range(program.columns), domain=pyo.Binary)
    x = list(model.x.values())
    weights, columns = matrix.data.tolist(), matrix.indices.tolist()
    low, high = (
        [bound if np.isfinite(bound) else None for bound in side.tolist()]
        for side in (program.low, program.high)
    )
    model.rules = pyo.ConstraintList()
    for row, (start, stop) in enumerate(pairwise(matrix.indptr.tolist())):
        load = _weighted_sum(weights[start:stop], map(x.__getitem__, columns[start:stop]))
        model.rules.add((low[row], load, high[row]))
    model.gains = pyo.Param(range(program.columns), initialize=1.0, mutable=True)
    model.gain = pyo.Objective(expr=_weighted_sum(model.gains.values(), x), sense=pyo.maximize)
    return model, pyo.SolverFactory(solver)


def _weighted_sum(weights: Iterable[Any], variables: Iterable[Any]) -> Any:
    return LinearExpression(list(map(MonomialTermExpression, zip(weights, variables, strict=True))))
