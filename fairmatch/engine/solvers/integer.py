"""Solves an integer program, and checks the answer without trusting the solver."""

from dataclasses import dataclass

import numpy as np

from fairmatch.engine.solvers.protocol import InfeasibleError, SolverAbilities
from fairmatch.engine.solvers.pyomo import Pyomo
from fairmatch.model import Bools, Floats, Ints, Market
from fairmatch.model.integer_program import IntegerProgram, padded
from fairmatch.model.matching import matching_of

# The nodes of branch and bound, for an answer that the run cannot do without. A count, unlike a
# time, gives the same answer on every machine.
MANY_NODES = 20_000
_HIGHS = Pyomo()


@dataclass(frozen=True, eq=False)
class Found:
    matching: Ints
    is_optimal: bool


def best_matching(
    market: Market,
    program: IntegerProgram,
    gains: Floats,
    nodes: int,
    *,
    solver: object = None,
    allowed: Bools | None = None,
    kept: Bools | None = None,
    rng: np.random.Generator | None = None,
) -> Found | None:
    """The best that is found within so many nodes; None if the solver stops with no valid one.

    It holds all the `kept` pairs and chooses the rest among the `allowed`; no pair may be both. A
    solver breaks ties by position, so `rng` shuffles the columns. Raises `InfeasibleError` where
    there is certainly none.
    """
    columns = np.arange(program.columns)
    if allowed is not None:
        columns = np.append(np.flatnonzero(allowed), columns[market.pairs :])
    columns = columns if rng is None else rng.permutation(columns)
    point = np.zeros(program.columns, dtype=np.int64)
    point[: market.pairs] = 0 if kept is None else kept
    reduced = _on_columns(program, columns, point)
    solve = SolverAbilities.of(solver).solve_integer or _HIGHS.solve_integer
    own_gains, is_optimal = padded(gains, program.columns)[columns], True
    if len(reduced.low):
        values, is_optimal = solve(reduced, own_gains, nodes)
    else:  # Some solvers refuse a model with no constraints.
        values = 1.0 * (own_gains > 0)
    if values is None:
        return None
    point[columns] = np.rint(np.clip(values, 0, 1))
    if not program.holds(point):  # With large sizes, a solver's tolerance can hide a seat.
        return None
    return Found(matching_of(market, np.flatnonzero(point[: market.pairs])), is_optimal)


def _on_columns(program: IntegerProgram, columns: Ints, point: Ints) -> IntegerProgram:
    """With the other columns as in `point`, and without the rows that then cannot be broken."""
    matrix, taken = program.matrix[:, columns], program.matrix @ point
    low, high = program.low - taken, program.high - taken
    lowest, highest = matrix.minimum(0).sum(axis=1), matrix.maximum(0).sum(axis=1)
    if ((highest < low) | (lowest > high) | (low > high)).any():
        raise InfeasibleError
    rows = np.flatnonzero((lowest < low) | (highest > high))
    return IntegerProgram(matrix[rows], low[rows], high[rows])
