from itertools import permutations

import numpy as np
import pytest
from hypothesis import given

import fairmatch
from fairmatch import Finite, Gaussian, Market, parts
from tests.oracles import best_utility
from tests.support import random_market, rngs


@pytest.mark.parametrize("solver", [parts.Flow(), parts.Pyomo()], ids=["flow", "pyomo"])
@given(rng=rngs)
def test_phi_is_certified_or_else_the_highest_that_can_be(solver, rng):
    market, phi = random_market(rng), rng.choice([1, rng.random()])
    estimator = parts.MonteCarlo(int(rng.choice([1, 20, 500])))
    result = fairmatch.solve(market, Gaussian(1), phi, estimator=estimator, solver=solver)
    upper = result.evidence.entitlements.upper(market, 0.01)
    highest = best_utility(market, market.merits, upper, maximise_share=True)
    assert result.metrics["phi_solved"] == pytest.approx(min(phi, highest), abs=1e-6)
    assert min(phi, highest) - 1e-6 <= result.metrics["phi_certified"] <= highest + 1e-6
    assert bool(result.warnings) == (highest < phi - 1e-6)


def test_a_tiny_exact_entitlement_is_honoured_in_full():
    result = fairmatch.solve(parts.RareEvent(3e-12).load(), Finite(), 0.5, estimator=parts.Exact())
    assert result.metrics["phi_certified"] >= 0.5


@given(rngs)
def test_the_simple_policies_give_their_reference_utilities(rng):
    market, phi = random_market(rng), rng.random()
    policies = {"thompson": parts.Thompson(), "mix": parts.Mix(), "max": parts.MaxUtility()}
    for name, policy in policies.items():
        result = fairmatch.solve(
            market, Gaussian(1), phi, policy=policy, estimator=parts.MonteCarlo(77)
        )
        assert result.metrics["utility"] == pytest.approx(result.metrics[f"utility_{name}"])
    most = best_utility(market, market.merits, np.zeros(market.tiers))
    assert result.metrics["utility_max"] == pytest.approx(most)


def test_serial_dictatorship_matches_every_order_tried_in_turn():
    scores = np.array([[3, 2, 1], [3, 1, 2], [2, 3, 1], [3, 2, 1]])
    expected = np.zeros((4, 3))
    for order in permutations(range(4)):
        free = [0, 1, 2]
        for x in order[:3]:
            free.remove(y := max(free, key=scores[x].__getitem__))
            expected[x, y] += 1 / 24
    market = Market.from_arrays(scores, 100 * np.eye(4, 3))
    result = fairmatch.solve(market, Gaussian(1), policy=parts.SerialDictatorship(50_000))
    assert result.marginals == pytest.approx(expected, abs=0.01)


def test_point_estimates_shut_out_the_narrow_loser():
    market = Market.from_arrays([[2, 1], [2, 1], [2, 1]], [[5, 5], [4.9, 4.9], [-50, -50]])
    result = fairmatch.solve(market, Gaussian(1), policy=parts.PointEstimate())
    assert list(result.lottery) == [(1, {"1": "1", "2": "2", "3": None})]
    outcomes = {
        name: result.metrics[name]
        for name in ("shut_out", "first_choice", "mean_rank", "unmatched")
    }
    assert outcomes == {"shut_out": 1, "first_choice": 1 / 3, "mean_rank": 2, "unmatched": 1}
    assert result.metrics["phi_certified"] == 0
