"""Solves for several criteria in order, and lets the seed decide among equal optima."""

import numpy as np

from fairmatch.engine.solvers.checked import Optimum, prices_of, solve_checked
from fairmatch.engine.solvers.protocol import InfeasibleError, Solver, SolverAbilities
from fairmatch.errors import PluginError
from fairmatch.model import Marginals, Program, Stream
from fairmatch.model.arrays import Floats, Ints, spans, starts_of
from fairmatch.model.faces import Face

# With whole gains, rounding all optimal charges at the same fraction keeps them optimal. This one
# is far from any simple fraction, so a solver's rounding errors will not straddle it.
_ROUNDING_POINT = 0.3819660112501051


def solve_in_order(solver: Solver, program: Program, gains: Floats, seed: int) -> Optimum:
    """The best for the first row of `gains`; of those, the best for the second; and so on."""
    face, prices = in_random_order(program, Stream.SOLVER.generator(seed)), []
    try:
        for criterion in gains[:-1]:
            prices.append(_integer_prices(solver, face.with_gains(criterion)))
            face = face.narrowed(criterion, prices[-1])
        optimum = solve_checked(solver, face.with_gains(gains[-1]))
    except InfeasibleError:
        if prices:
            raise PluginError(
                solver, "{part} gave prices that are not those of an optimum"
            ) from None
        raise
    units = np.zeros(program.market.pairs, dtype=np.int64)
    units[face.pairs] = optimum.marginals.units
    return Optimum(Marginals(units), np.stack((*prices, optimum.prices)))


def in_random_order(program: Program, rng: np.random.Generator) -> Face:
    """Individuals, and the resources within each tier, in a random order.

    A solver breaks ties by position. This way no name is favoured on average, whichever solver.
    """
    market = program.market
    order = rng.permutation(market.shape[0])

    def moved(starts: Ints) -> Ints:
        return spans(starts[order], np.diff(starts)[order])

    pairs, starts = moved(market.starts), starts_of(np.diff(market.starts)[order])
    if market.has_ties:
        tier = np.cumsum(np.diff(market.pair_tier_number[pairs], prepend=-1) != 0)
        pairs = pairs[np.argsort(tier + rng.random(len(pairs)) / 2)]
    lists = market.selection(pairs, starts, market.pair_tier[pairs], order)
    supplies = program.required[moved(market.tier_starts)], program.budgets[order]
    shuffled = Program(lists, program.utilities[pairs], *supplies, program.room, program.floors)
    return Face(shuffled, pairs)


def _integer_prices(solver: Solver, program: Program) -> Floats:
    """Optimal prices, as whole numbers. Wrong ones would leave the next criterion infeasible."""
    shortcut, limits = SolverAbilities.of(solver).whole_prices, program.market.limits
    prices = shortcut(program) if shortcut else prices_of(solver.solve(program), program)
    if prices.shape != program.room.shape or not np.isfinite(prices).all():
        raise PluginError(solver, "{part} must give one finite price for each resource and limit")
    return limits.own_parts(np.floor(limits.inherited(prices) + _ROUNDING_POINT))
