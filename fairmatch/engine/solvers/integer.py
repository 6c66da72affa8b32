"""Solves an integer program, and checks the answer without trusting the solver."""

from dataclasses import dataclass

import numpy as np

from fairmatch.engine.solvers.protocol import InfeasibleError, SolverAbilities
from fairmatch.model import Bools, Floats, Ints, Market
from fairmatch.model.integer_program import IntegerProgram, padded
from fairmatch.model.matching import matching_of

# The nodes of branch and bound, for an answer that the run cannot do without. A count, unlike a
# time, gives the same answer on every machine.
MANY_NODES = 20_000


@dataclass(frozen=True, eq=False)
class Found:
    matching: Ints
    is_optimal: bool


class MatchingProgram:
    """A program that is made ready once, and may be solved for many gains.

    It chooses among the `allowed` pairs. A solver breaks ties by position, so `rng` shuffles the
    columns. Making it or solving it raises `InfeasibleError` where there is certainly no matching.
    """

    def __init__(
        self,
        market: Market,
        program: IntegerProgram,
        allowed: Bools | None = None,
        rng: np.random.Generator | None = None,
    ) -> None:
        columns = np.arange(program.columns)
        if allowed is not None:
            columns = np.append(np.flatnonzero(allowed), columns[market.pairs :])
        self._columns = columns if rng is None else rng.permutation(columns)
        self._market, self._program = market, program
        self._reduced = _on_columns(program, self._columns)

    def best(self, gains: Floats, nodes: int, solver: object = None) -> Found | None:
        """The best that is found within so many nodes; None if the solver gives no valid one."""
        from fairmatch.engine.solvers.pyomo import Pyomo  # Late: a large market never needs it.

        program, market = self._program, self._market
        solve = SolverAbilities.of(solver).solve_integer or Pyomo().solve_integer
        own_gains, is_optimal = padded(gains, program.columns)[self._columns], True
        if len(self._reduced.low):
            values, is_optimal = solve(self._reduced, own_gains, nodes)
        else:  # Some solvers refuse a model with no constraints.
            values = 1.0 * (own_gains > 0)
        if values is None:
            return None
        point = np.zeros(program.columns, dtype=np.int64)
        point[self._columns] = np.rint(np.clip(values, 0, 1))
        if not program.holds(point):  # With large sizes, a solver's tolerance can hide a seat.
            return None
        return Found(matching_of(market, np.flatnonzero(point[: market.pairs])), is_optimal)


def _on_columns(program: IntegerProgram, columns: Ints) -> IntegerProgram:
    """With the other columns at 0, and without the rows that then cannot be broken."""
    matrix, low, high = program.matrix[:, columns], program.low, program.high
    lowest, highest = matrix.minimum(0).sum(axis=1), matrix.maximum(0).sum(axis=1)
    if ((highest < low) | (lowest > high) | (low > high)).any():
        raise InfeasibleError
    rows = np.flatnonzero((lowest < low) | (highest > high))
    return IntegerProgram(matrix[rows], low[rows], high[rows])
