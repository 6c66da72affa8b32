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
    """Each individual's pair, or −1."""
    is_optimal: bool


def best_matching(
    market: Market,
    program: IntegerProgram,
    gains: Floats,
    nodes: int,
    *,
    solver: object = None,
    allowed: Bools | None = None,
    rng: np.random.Generator | None = None,
) -> Found | None:
    """The best that is found within so many nodes; None if the solver stops with no valid one.

    It uses only the `allowed` pairs. A solver breaks ties by position, so `rng` shuffles the
    columns. Raises `InfeasibleError` where there is certainly none.
    """
    columns = np.arange(program.columns)
    if allowed is not None:
        columns = np.append(np.flatnonzero(allowed), columns[market.pairs :])
    columns = columns if rng is None else rng.permutation(columns)
    reduced, point = _on_columns(program, columns), np.zeros(program.columns, dtype=np.int64)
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


def _on_columns(program: IntegerProgram, columns: Ints) -> IntegerProgram:
    """With the other columns at 0, and without the rows that then cannot be broken."""
    matrix = program.matrix[:, columns]
    lowest, highest = matrix.minimum(0).sum(axis=1), matrix.maximum(0).sum(axis=1)
    if ((highest < program.low) | (lowest > program.high) | (program.low > program.high)).any():
        raise InfeasibleError
    rows = np.flatnonzero((lowest < program.low) | (highest > program.high))
    return IntegerProgram(matrix[rows], program.low[rows], program.high[rows])
