from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.meta_analysis import combine_effects

import fairmatch
from fairmatch import FairmatchError, Gaussian, Market, check_gamma, parts
from tests.support import metrics_of

MODELS = [
    Gaussian(shrink=True),
    parts.Ranking(shrink=True),
    parts.Grouped({"a": 0.3, "b": 2}, shrink=True),
]
FAIR = {"phi": 1, "margin": parts.UnbiasedMargin(), "estimator": parts.MonteCarlo(500)}


@pytest.mark.parametrize("gamma", MODELS)
def test_the_prior_is_that_of_statsmodels_and_the_draws_follow_bayes_rule(gamma):
    market = parts.Observed(40).load()
    marks, errors = market.merits, market.merit_data.merit_sd
    expected, prior = combine_effects(marks, errors**2, method_re="pm"), gamma.fit_metrics(market)
    assert prior["prior_mean"] == pytest.approx(expected.mean_effect_re, rel=1e-4)
    assert prior["prior_sd"] ** 2 == pytest.approx(expected.tau2, rel=1e-4)
    grid = np.linspace(-5, 15, 4001)[:, np.newaxis]
    density = stats.norm.pdf(grid, *prior.values()) * stats.norm.pdf(marks, grid, errors)
    mean, square = ((grid**power * density).sum(axis=0) / density.sum(axis=0) for power in (1, 2))
    draws = gamma.sample(market, np.random.default_rng(0), 20_000)
    assert gamma.mean(market) == pytest.approx(mean)
    assert draws.std(axis=0) == pytest.approx(np.sqrt(square - mean**2), rel=0.03)
    check_gamma(gamma, parts.Observed(6, 3).load())


@pytest.mark.parametrize("gamma", MODELS)
def test_a_noisy_group_gets_half_the_places_in_place_of_three_quarters(gamma, tmp_path):
    market = parts.Observed(4_000).load()
    shrunk, plain = (
        fairmatch.solve(market, own, **FAIR) for own in (gamma, replace(gamma, shrink=False))
    )
    shares = [result.marginals[1::2].sum() / market.seats for result in (shrunk, plain)]
    assert shares == pytest.approx([0.5, 0.77], abs=0.03)
    fairmatch.verify(fairmatch.save(shrunk, tmp_path), replay=True)


def test_exact_marks_stay_and_those_with_no_list_do_not_count():
    market = Market.from_arrays([[1], [1], [1], [np.nan]], [[1], [5], [9], [100]])
    assert Gaussian([[0], [0], [4], [0]], shrink=True).mean(market).tolist()[:2] == [1, 5]
    assert parts.Ranking(1, shrink=True).fit_metrics(market)["prior_mean"] == pytest.approx(5)


def test_marks_that_are_all_noise_make_a_plain_lottery_and_a_warning():
    market = Market.from_arrays([[1]] * 4, [[1], [2], [3], [4]])
    result = fairmatch.solve(market, Gaussian(10, shrink=True), **FAIR)
    assert result.marginals.ravel() == pytest.approx([0.25] * 4, abs=0.06)
    assert "no more than their errors explain" in result.warnings[0]


def test_the_observed_market_has_its_noise_and_bias():
    source = parts.Observed(30_000, 2, noise={"p": 0, "q": 1, "r": 3}, bias={"q": -2})
    market, truth = source.load(), source.true_merits()
    for group, noise, bias in (("p", 0, 0), ("q", 1, -2), ("r", 3, 0)):
        own = np.array(market.groups)[market.pair_individual] == group
        assert stats.norm.fit(truth[own]) == pytest.approx((5, 1), abs=0.04)
        assert stats.norm.fit((market.merits - truth)[own]) == pytest.approx(
            (bias, noise), abs=0.08
        )
    with pytest.raises(FairmatchError, match=r"market\.bias\.c names no group"):
        parts.Observed(bias={"c": 1})


def test_the_truth_bears_out_the_gamma_that_the_observed_market_selects_and_no_other(cli):
    keys = "market=observed study=truth margin=unbiased estimator.samples=2000 tracking=none"
    warning = "Entitlements did not come true"
    assert warning not in cli(f"{keys} output=right").err
    assert warning in cli(f"{keys} gamma.shrink=false output=wrong").err
    assert metrics_of("right")["true_merit"] > metrics_of("wrong")["true_merit"]
    cli("verify right --replay")
