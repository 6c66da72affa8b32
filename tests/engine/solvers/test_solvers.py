from dataclasses import dataclass, replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import example, given

from fairmatch import FairmatchError, Gaussian, Market, parts
from fairmatch.engine.estimators.monte_carlo import sampled
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.solvers import bottlenecks
from fairmatch.engine.solvers.checked import solve_checked
from fairmatch.engine.solvers.flow import solver as solver_module
from fairmatch.engine.solvers.ordered import solve_in_order
from fairmatch.model.arrays import running_maxima
from fairmatch.model.program import Program
from fairmatch.model.settings import Stream
from tests.oracles import best_utility
from tests.rules.programmes import programme_of
from tests.support import random_market, rngs

SOLVERS = (parts.Flow(), parts.Pyomo())
UTILITIES = {
    "plain": lambda rng, size: rng.random(size),
    "tiny": lambda rng, size: 1e-6 * rng.random(size),
    "huge": lambda rng, size: 1e9 * rng.random(size),
    "wide": lambda rng, size: 10 ** rng.uniform(-6, 9, size),
    "signed": lambda rng, size: rng.normal(size=size),
    "negative": lambda rng, size: -1 - rng.random(size),
    "coarse": lambda rng, size: rng.integers(0, 3, size) * 1.0,
    "zero": lambda rng, size: np.zeros(size),
}


def entitlements_of(market):
    return sampled(Sampler(market, Gaussian(2), parts.IndividualProposing()), Stream.AUDIT, 999, 1)


@pytest.mark.parametrize("kind", UTILITIES)
@given(rng=rngs)
@example(rng=2319)  # With "wide", the optimum is 10⁻¹³ of the largest utility.
def test_both_solvers_agree_with_scipy(kind, rng):
    rng = np.random.default_rng(rng)
    market = random_market(rng, most=8)
    utilities = UTILITIES[kind](rng, market.pairs)
    requirements = rng.choice([0, 1, rng.random()]) * entitlements_of(market).estimates(market)
    expected = best_utility(market, utilities, requirements)
    for solver in SOLVERS:
        marginals = solve_checked(solver, Program.fair(market, utilities, requirements)).marginals
        resolution = 1e-10 * np.abs(utilities).max()
        assert marginals.utility(utilities) == pytest.approx(expected, rel=1e-6, abs=resolution)
        assert (marginals.received(market) >= requirements - 1e-12).all()


@given(rngs)
def test_both_solvers_know_an_infeasible_program(rng):
    market = random_market(rng)
    requirements = entitlements_of(market).upper(market, 0.01)
    program = Program.fair(market, market.merits, requirements)
    for solver in SOLVERS:
        if best_utility(market, market.merits, requirements) is None:
            with pytest.raises(parts.InfeasibleError):
                solver.solve(program)
        else:
            assert program.infeasibility(solve_checked(solver, program).marginals.units) is None


@pytest.mark.slow
@pytest.mark.parametrize("correlation", [0, 0.7, 1])
@pytest.mark.parametrize("phi", [0, 0.8, 1])
@pytest.mark.parametrize("kind", ["plain", "coarse", "wide"])
def test_pruning_loses_nothing_in_a_larger_market(correlation, phi, kind):
    market = parts.Synthetic(180, 30, capacity=5, correlation=correlation).load()
    utilities = UTILITIES[kind](np.random.default_rng(0), market.pairs)
    program = Program.fair(market, utilities, phi * entitlements_of(market).estimates(market))
    flow, pyomo = (solve_checked(s, program).marginals.utility(utilities) for s in SOLVERS)
    assert flow == pytest.approx(pyomo, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("phi", [0.95, 1 - 1e-3, 1 - 1e-5, 1 - 1e-11])
@pytest.mark.parametrize("constant", [False, True])
def test_identical_lists_with_little_room_to_spare_take_few_rounds(phi, constant):
    market = parts.Synthetic(75, correlation=1).load()
    utilities = np.ones(market.pairs) if constant else market.merits
    requirements = phi * entitlements_of(market).estimates(market)
    with patch.object(solver_module, "solve_network", wraps=solver_module.solve_network) as simplex:
        optimum = solve_checked(parts.Flow(), Program.fair(market, utilities, requirements))
    expected = best_utility(market, utilities, requirements)
    assert optimum.marginals.utility(utilities) == pytest.approx(expected, rel=1e-6)
    assert simplex.call_count <= 8


@given(rng=rngs)
def test_with_one_utility_each_the_optimum_has_the_best_ranks_that_cost_nothing(rng):
    market = programme_of(rng).market if rng.random() < 0.5 else random_market(rng, most=8)
    worths = rng.integers(-2, 5, market.shape[0]) * 1.0
    utilities = worths[market.pair_individual]
    likings = market.pair_tier.max() + 1.0 - market.pair_tier
    requirements = rng.choice([0, 1, rng.random()]) * entitlements_of(market).estimates(market)
    program = Program.fair(market, utilities * rng.lognormal(), requirements)
    found = solve_checked(parts.Flow(), program).marginals
    expected = solve_in_order(parts.Pyomo(), program, np.stack((utilities, likings)), 0).marginals
    for gains in (utilities, likings):
        assert found.utility(gains) == pytest.approx(expected.utility(gains), abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("phi", [0.7, 1])
@pytest.mark.parametrize("one_each", [False, True])
def test_criteria_in_order_reach_the_optimum_of_a_large_sparse_market(phi, one_each):
    """It is large enough for prices to be guessed, and for many rises of the potentials."""
    market = parts.Synthetic(1500, 150, capacity=9, list_length=6).load()
    worths = np.random.default_rng(0).random(market.shape[0])
    utilities = worths[market.pair_individual] if one_each else market.merits
    program = Program.fair(market, utilities, phi * entitlements_of(market).estimates(market))
    for gains in (parts.Satisfaction().gains(market, utilities), utilities[np.newaxis]):
        flow, pyomo = (solve_in_order(s, program, gains, 0).marginals for s in SOLVERS)
        assert gains @ flow.probabilities == pytest.approx(gains @ pyomo.probabilities, rel=1e-6)


@pytest.mark.parametrize("top_tiers", [0, 1, 32])
@given(rng=rngs)
def test_bottlenecks_are_found_exactly_where_scipy_finds_no_lottery(top_tiers, rng):
    """Few tiers add to a requirement, so a few pairs are tried first, and often do not suffice."""
    market = random_market(rng, most=8, ties=rng.random() < 0.5)
    added = rng.random(market.tiers) * (rng.random(market.tiers) < 0.3)
    requirements = running_maxima(np.minimum(1.5 * added, 1), market.tier_starts)
    with patch.object(bottlenecks, "_TOP_TIERS", top_tiers):
        cuts = bottlenecks.find_bottlenecks(market, requirements)
    assert (cuts is None) == (best_utility(market, market.merits, requirements) is not None)
    assert cuts is None or cuts.is_overloaded(Program.fair(market, market.merits, requirements))


@pytest.mark.parametrize("correlation", [0.3, 0.7, 1])
def test_long_lists_have_a_bottleneck_just_above_scipys_highest_share(correlation):
    market = parts.Synthetic(40, correlation=correlation).load()
    claims = entitlements_of(market).upper(market, 0.01)
    share = best_utility(market, market.merits, claims, maximise_share=True)
    with patch.object(bottlenecks, "_TOP_TIERS", 2):
        assert bottlenecks.find_bottlenecks(market, 0.9999 * share * claims) is None
        cuts = bottlenecks.find_bottlenecks(market, 1.0001 * share * claims)
    assert cuts.highest_share(claims) == pytest.approx(share, rel=1e-4)


def test_among_equally_useful_lotteries_individuals_get_what_they_prefer():
    market = Market.from_arrays([[1, 2, np.nan], [2, 1, 0]], np.zeros((2, 3)))
    optimum = solve_checked(parts.Flow(), Program.fair(market, market.merits, np.zeros(5)))
    assert optimum.marginals.probabilities.tolist() == [1, 0, 1, 0, 0]


@dataclass
class Fixed:
    probabilities: list

    def solve(self, program):
        return parts.Solution(np.array(self.probabilities))


DUEL = Market.from_arrays([[2, 1], [2, 1]], [[5, 1], [1, 1]])
PROGRAM = Program.fair(DUEL, DUEL.merits, np.array([0.2, 1, 1 / 3, 1]))


@pytest.mark.parametrize(
    ("probabilities", "fault"),
    [
        ([1, 0, 1, 0], "beyond its seats"),
        ([1, 0, 0, 1], "less than is required"),
        ([0.5, 0.5, 0.5, 0.5], "short of the best"),
        ([np.nan] * 4, "finite chance"),
    ],
)
def test_a_wrong_solution_is_caught(probabilities, fault):
    with pytest.raises(FairmatchError, match=f"Fixed.*{fault}"):
        solve_checked(Fixed(probabilities), PROGRAM)


def test_a_program_with_nothing_left_to_give_has_the_empty_solution():
    spent = replace(PROGRAM, required=0 * PROGRAM.required, budgets=0 * PROGRAM.budgets)
    assert not solve_checked(parts.Flow(), spent).marginals.units.any()


def test_a_solution_with_rounding_errors_is_put_on_the_grid():
    optimum = solve_checked(Fixed([0.66666667, 0.33333333, 0.33333333, 0.66666668]), PROGRAM)
    assert optimum.marginals.units.tolist() == [666666666667, *[333333333333] * 2, 666666666667]
