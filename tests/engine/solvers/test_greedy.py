"""Prices where each individual has one utility, against the linear program as written."""

from dataclasses import dataclass
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given

from fairmatch import Gaussian, parts, solve
from fairmatch.engine import compiled
from fairmatch.engine.solvers.checked import solve_checked
from fairmatch.engine.solvers.flow import greedy
from fairmatch.model import Program
from fairmatch.model.arrays import running_maxima
from tests.rules.programmes import programme_of
from tests.support import rngs


def market_of(rng):
    if rng.random() < 0.6:
        return programme_of(rng, minimums=rng.random() < 0.7, ties=rng.random() < 0.5).market
    shape = {"capacity": int(rng.integers(2, 7)), "list_length": 3, "seed": int(rng.integers(99))}
    return parts.Synthetic(40, 9, **shape, rule=str(rng.choice(["none", "minimum"]))).load()


@given(rng=rngs)
def test_the_prices_prove_the_optimum_or_that_there_is_none(rng):
    """With nested limits, minimums, equal and negative worths, and early searches for traps."""
    market = market_of(rng)
    worths = rng.integers(rng.choice([-4, 1]), rng.choice([2, 30]), market.shape[0]) * 1.0
    asked = rng.random(market.tiers) * rng.choice([0, 0.3, 0.8])
    requirements = running_maxima(asked, market.tier_starts)
    program = Program.fair(market, worths[market.pair_individual], requirements)
    with (
        patch.object(compiled._Kernel, "_is_better_interpreted", return_value=True),
        patch.object(greedy, "_FIRST_PATIENCE", rng.choice([0, 4, 256])),
    ):
        try:
            best = solve_checked(parts.Pyomo(), program).marginals.utility(program.utilities)
        except parts.InfeasibleError:
            with pytest.raises(parts.InfeasibleError):
                parts.Flow().whole_prices(program)
            return
        assert program.bound(parts.Flow().whole_prices(program)) == pytest.approx(best, abs=1e-6)


def test_a_solver_that_only_wraps_the_flow_solves_criteria_in_order():
    @dataclass
    class Wrapping:
        def solve(self, program):
            solution = parts.Flow().solve(program)
            assert program.infeasibility(np.rint(solution.probabilities * 1e12).astype(int)) is None
            return solution

    market = parts.Synthetic(60, 10, capacity=5, list_length=3).load()
    keys = {"objective": parts.Satisfaction(), "estimator": parts.MonteCarlo(50), "audit": False}
    own, wrapped = (
        solve(market, Gaussian(1), 0.5, solver=solver, **keys).metrics
        for solver in (parts.Flow(), Wrapping())
    )
    for name in ("mean_rank", "utility"):
        assert wrapped[name] == pytest.approx(own[name]) != 0
