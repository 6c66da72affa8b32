from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import fairmatch
from fairmatch import FairmatchError, Gaussian, Market, parts
from tests.oracles import all_matchings, best_mixture, tiers_of
from tests.support import matchings_of, random_market, rngs

SOLVERS = pytest.mark.parametrize("solver", [parts.Flow(), parts.Pyomo()], ids=["flow", "pyomo"])
EXACT = {"margin": parts.UnbiasedMargin(), "estimator": parts.MonteCarlo(7), "audit": False}


def wasted_in(market, pairs):
    vacant = np.bincount(market.pair_resource[pairs], minlength=market.shape[1]) < market.capacities
    better = market.pair_tier < tiers_of(market, pairs)[market.pair_individual]
    return len(set(market.pair_individual[better & vacant[market.pair_resource]]))


@SOLVERS
@given(rng=rngs)
def test_satisfaction_is_the_best_in_order_and_no_matching_can_be_improved(
    tmp_path_factory, solver, rng
):
    market, phi = random_market(rng, most=4), rng.choice([0, 1, rng.random()])
    market = replace(market, utilities=rng.normal(size=market.pairs) * 10)
    result = fairmatch.solve(
        market, Gaussian(2), phi, objective=parts.Satisfaction(), solver=solver, **EXACT
    )
    aims = np.array([np.ones(market.pairs), -1 - market.pair_tier, market.utilities])
    every = list(all_matchings(market))
    best = best_mixture(market, every, aims, result.evidence.requirements)
    assert aims @ market.at_pairs(result.marginals) == pytest.approx(best, abs=1e-5)
    others = np.array([tiers_of(market, pairs) for pairs in every])
    for _, pairs in matchings_of(result):
        own = tiers_of(market, pairs)
        assert not ((others <= own).all(axis=1) & (others < own).any(axis=1)).any()
        assert wasted_in(market, pairs) == 0
    assert result.metrics["wasted"] == 0
    fairmatch.verify(fairmatch.save(result, tmp_path_factory.mktemp("run")))


@SOLVERS
@given(rng=rngs)
def test_rank_maximal_is_the_best_rank_by_rank(tmp_path_factory, solver, rng):
    market, phi = random_market(rng, most=4), rng.choice([0, 1, rng.random()])
    result = fairmatch.solve(
        market, Gaussian(2), phi, objective=parts.RankMaximal(), solver=solver, **EXACT
    )
    aims = np.array([*(market.pair_tier == tier for tier in range(4)), market.merits])
    best = best_mixture(market, list(all_matchings(market)), aims, result.evidence.requirements)
    assert aims @ market.at_pairs(result.marginals) == pytest.approx(best, abs=1e-5)
    assert result.metrics["wasted"] == 0
    fairmatch.verify(fairmatch.save(result, tmp_path_factory.mktemp("run")))


def test_rank_maximal_refuses_more_criteria_than_it_can_hold():
    with pytest.raises(FairmatchError, match="a criterion for each of 400 ranks"):
        fairmatch.solve(parts.Synthetic(400).load(), Gaussian(), objective=parts.RankMaximal())


@given(rngs)
def test_wasted_and_merit_total_are_what_the_matchings_show(rng):
    market = random_market(rng, most=9)
    market = replace(market, utilities=rng.normal(size=market.pairs))
    result = fairmatch.solve(market, Gaussian(2), rng.random(), **EXACT)
    found = [
        (p * wasted_in(market, m), p * market.merits[m].sum()) for p, m in matchings_of(result)
    ]
    stated = result.metrics["wasted"], result.metrics["merit_total"]
    assert stated == pytest.approx(np.sum(found, axis=0))


def test_a_long_chain_of_moves_is_made_to_place_one_more_and_the_last_aim_still_counts():
    """Placing the last two's winner moves 5,000 others down; they differ by a millionth."""
    n = 5_000
    chain = np.arange(n)
    market = Market.from_pairs(
        [f"x{x}" for x in range(n + 2)],
        [f"y{y}" for y in range(n + 1)],
        1,
        individual=[*chain, *chain, n, n + 1],
        resource=[*chain, *chain + 1, 0, 0],
        score=[*[2] * n, *[1] * n, 1, 1],
        merits=[*[5] * n, *[0] * n, 1, 1 + 1e-6],
    )
    result = fairmatch.solve(market, Gaussian(0), 0, objective=parts.Satisfaction(), **EXACT)
    [(_, matching)] = result.lottery
    assert (matching[f"x{n}"], matching[f"x{n + 1}"]) == (None, "y0")
    assert result.metrics["unmatched"] == 1


@pytest.mark.slow
@SOLVERS
@pytest.mark.parametrize("objective", [parts.Merit(), parts.Satisfaction()])
def test_the_seed_decides_among_those_who_are_nearly_equals(solver, objective):
    gamma = Gaussian(1 + 1e-9 * np.arange(12).reshape(6, 2))
    market = Market.from_arrays([[2, 1]] * 6, capacities=[2, 4])
    method = EXACT | {"estimator": parts.MonteCarlo(600), "solver": solver, "objective": objective}
    chances = np.array(
        [fairmatch.solve(market, gamma, 0.8, seed=s, **method).marginals[:, 0] for s in range(90)]
    )
    assert set(chances.argmax(axis=1)) == set(range(6))
    assert chances.mean(axis=0) == pytest.approx([1 / 3] * 6, abs=0.06)


class Halves:
    def gains(self, market, utilities):
        return [utilities / 2, utilities]


def test_an_objective_whose_first_aim_is_not_whole_is_named():
    with pytest.raises(FairmatchError, match="Halves must give whole numbers"):
        fairmatch.solve(Market.from_arrays(np.eye(2)), Gaussian(), objective=Halves())


class FirstChoices:
    def gains(self, market, utilities):
        return 1.0 * (market.pair_tier == 0)


def test_utility_is_the_total_of_mu_whatever_a_plug_in_maximises(tmp_path):
    market = parts.Synthetic(8).load()
    plain, result = (
        fairmatch.solve(market, Gaussian(), 0.5, objective=objective)
        for objective in (parts.Merit(), FirstChoices())
    )
    metrics, chances = result.metrics, market.at_pairs(result.marginals)
    assert metrics["utility"] == pytest.approx(chances @ market.merits)
    assert metrics["objective_value"] == pytest.approx(8 * metrics["first_choice"])
    for name in ("utility_max", "utility_thompson", "utility_mix", "utility_fair_bound"):
        assert metrics[name] == plain.metrics[name]
    assert plain.metrics["objective_value"] == plain.metrics["utility"] > metrics["utility"]
    fairmatch.verify(fairmatch.save(result, tmp_path / "run"))
