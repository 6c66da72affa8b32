"""Solves an integer program's linear relaxation. Any prices give a bound, so rough ones will do.

The simplex takes minutes for a large program. That gets a fixed number of iterations of the
primal-dual hybrid gradient method instead: with the diagonal step sizes of Pock and Chambolle
(2011), and the restarted, reflected Halpern iteration of Lu and Yang (2024).
"""

from typing import NamedTuple

import numpy as np

from fairmatch.engine.progress import Advance
from fairmatch.engine.solvers.linear import LinearProgram
from fairmatch.model import Floats
from fairmatch.model.integer_program import IntegerProgram, padded

STEPS = 20
"""The steps of progress that one solve reports. `solve_roughly` restarts after each."""
_ITERATIONS_IN_A_STEP = 50


class Relaxed(NamedTuple):
    point: Floats
    prices: Floats


def solve_exactly(program: IntegerProgram, gains: Floats, advance: Advance) -> Relaxed:
    """With the prices for which `program.bound` is least. If the solver fails, zeros bound too."""
    relaxation, unit = LinearProgram(program.low, program.high), np.abs(gains).max() or 1.0
    relaxation.add_columns(program.matrix, padded(gains / unit, program.columns), 1)
    point, prices = relaxation.solve() or (np.zeros(program.columns), np.zeros(len(program.low)))
    advance(STEPS)
    # By rounding, a price may point to a side of its row that has no bound.
    is_valid = np.isfinite(np.where(prices > 0, program.high, program.low))
    return Relaxed(point, np.where(is_valid, prices * unit, 0))


def solve_roughly(
    program: IntegerProgram, gains: Floats, start: Floats, advance: Advance
) -> Relaxed:
    """From a chance for each pair. It gives its last point, and the best prices that it met."""
    unit, matrix = np.abs(gains).max() or 1.0, program.matrix.astype(np.float32)
    transposed, sizes = matrix.T.tocsr(), abs(matrix)
    row_sizes, column_sizes = (np.maximum(sizes.sum(axis=axis), 1e-6) for axis in (1, 0))
    gain, point = (padded(own, program.columns).astype(np.float32) for own in (gains / unit, start))
    low, high = program.low.astype(np.float32), program.high.astype(np.float32)
    prices, balance, best = np.zeros_like(low), 1.0, np.zeros(len(low))
    best_bound = program.bound(gains, best)
    for _ in range(STEPS):
        first_point, first_prices = point, prices
        point_step, price_step = 1 / (balance * column_sizes), balance / row_sizes
        lowest, highest = price_step * low, price_step * high
        for iteration in range(_ITERATIONS_IN_A_STEP):
            next_point = np.clip(point + point_step * (gain - transposed @ prices), 0, 1)
            reflected = 2 * next_point - point
            charged = prices + price_step * (matrix @ reflected)
            next_prices = charged - np.clip(charged, lowest, highest)
            pull = 1 / (iteration + 2)
            point = (1 - pull) * reflected + pull * first_point
            prices = (1 - pull) * (2 * next_prices - prices) + pull * first_prices
        point, prices = next_point, next_prices
        # The side that has moved further gets the longer steps.
        point_moved = float((column_sizes * (point - first_point) ** 2).sum())
        prices_moved = float((row_sizes * (prices - first_prices) ** 2).sum())
        if point_moved and prices_moved:
            balance = (balance * (prices_moved / point_moved) ** 0.5) ** 0.5
        unscaled = prices.astype(np.float64) * unit
        if (bound := program.bound(gains, unscaled)) < best_bound:
            best, best_bound = unscaled, bound
        advance(1)
    return Relaxed(point.astype(np.float64), best)
