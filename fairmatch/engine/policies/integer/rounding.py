"""A quick way to one matching of a large market: solve the relaxation, and round what is split.

With several places the relaxation is nearly whole, and each solve can start from the one before.
"""

import numpy as np

from fairmatch.engine.solvers.linear import LinearProgram
from fairmatch.model import Bools, Floats, Ints, Market
from fairmatch.model.integer_program import IntegerProgram, padded, tiers_or_better

_WHOLE = 1e-6


class Relaxation:
    """The program with fractions allowed, and a row for each tier of each list."""

    def __init__(self, market: Market, program: IntegerProgram, rng: np.random.Generator) -> None:
        tiers = tiers_or_better(market, np.arange(market.statistics))
        self._pairs, self._first_tier = market.pairs, len(program.low)
        program = program.with_rows(tiers, 0, np.inf)
        # A solver breaks ties by position, which must not follow the names.
        self._order = rng.permutation(program.columns)
        self._linear = LinearProgram(program.low, program.high)
        self._linear.add_columns(program.matrix[:, self._order], np.zeros(program.columns), 1)

    def solve(self, scores: Floats, needed: Ints) -> Floats | None:
        """Each pair's share in an optimum, with the places `needed` at each tier or better."""
        unit = np.abs(scores).max() or 1.0
        self._linear.set_gains(padded(scores / unit, len(self._order))[self._order])
        self._linear.set_lows(self._first_tier, needed)
        solution = self._linear.solve()
        return None if solution is None else solution[0][np.argsort(self._order)][: self._pairs]


def kept_and_open(market: Market, shares: Floats) -> tuple[Bools, Bools]:
    """Whoever has only whole pairs keeps them. All the pairs of the others are open."""
    is_whole = np.abs(shares - np.rint(shares)) < _WHOLE
    is_open = np.isin(market.pair_individual, market.pair_individual[~is_whole])
    return (np.rint(shares) == 1) & ~is_open, is_open
