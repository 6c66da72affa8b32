"""Exact fairness: over every possible sample, the mean lottery gives φ of each entitlement."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from scipy import special

import fairmatch
from fairmatch import Finite, Gaussian, Market, parts
from fairmatch.engine.audit.metrics import least_share
from fairmatch.model.entitlements import clopper_pearson
from tests.support import Given, cases, random_market, rngs

UNBIASED = parts.UnbiasedMargin()
CHANCES = np.array([0.6, 0.4 - 1e-6, 1e-6])


def true_fairness(market, scenarios, phi, m, keep=lambda sample: sample, **method):
    """`keep` is the estimator: the scenarios that it counts, of those that came up."""
    truth = fairmatch.solve(market, Finite(scenarios, CHANCES), estimator=parts.Exact())
    mean = 0
    for sample in product(range(len(CHANCES)), repeat=m):
        gamma, estimator = Given(scenarios[list(keep(sample))]), parts.MonteCarlo(m)
        result = fairmatch.solve(
            market, gamma, phi, margin=UNBIASED, estimator=estimator, audit=False, **method
        )
        mean += CHANCES[list(sample)].prod() * result.statistics["received"]
    return least_share(mean, truth.statistics["entitled"]), result.metrics["phi_exact"]


@pytest.mark.parametrize("m", [1, 2])
@cases(25)
@given(rng=rngs)
def test_the_mean_lottery_over_all_samples_is_phi_fair(m, rng):
    market, phi = random_market(rng, most=4, ties=False), rng.choice([1, rng.random()])
    method = {
        "policy": rng.choice([parts.Optimal] * 3 + [parts.Mix, parts.Thompson, parts.Stable])(),
        "objective": rng.choice([parts.Merit, parts.Satisfaction])(),
        "keep_sure": rng.random() < 0.3,
    }
    fairness, claimed = true_fairness(market, rng.random((3, *market.shape)), phi, m, **method)
    assert claimed >= phi
    assert fairness >= claimed - 1e-9


def test_the_same_test_fails_an_estimator_that_trims_outliers():
    market = Market.from_arrays([[2, 1], [2, 1]], [[9, 0], [0, 0]])
    scenarios = np.array([[[2, 2], [1, 1]]] * 2 + [[[1, 1], [2, 2]]])
    assert true_fairness(market, scenarios, 0.9, 2)[0] == pytest.approx(0.9)
    assert true_fairness(market, scenarios, 0.9, 2, lambda sample: [min(sample)] * 2)[0] < 1e-5


class Resampling(parts.MonteCarlo):
    def estimate(self, sampler, settings):
        yield from super().estimate(sampler, settings)


class Own:
    def allocate(self, task):
        return task.entitlements.outcomes.probabilities


@pytest.mark.parametrize(
    ("method", "share"),
    [
        ({}, 0.7),
        ({"margin": parts.NoMargin()}, 0.7),
        ({"estimator": parts.Exact()}, 0.7),
        ({"policy": parts.Thompson(), "margin": parts.CertifiedMargin()}, 1),
        ({"policy": parts.Mix(), "margin": parts.PaperMargin()}, 0.7),
        ({"margin": parts.CertifiedMargin()}, None),
        ({"estimator": parts.Target(budget=600)}, None),
        ({"estimator": parts.Adversarial()}, None),
        ({"estimator": Resampling(50)}, None),
        ({"policy": Own()}, None),
        ({"policy": parts.MaxUtility()}, None),
        ({"policy": parts.PointEstimate()}, None),
    ],
)
def test_an_exact_phi_is_stated_only_where_it_holds(tmp_path, method, share):
    method = {"margin": UNBIASED, "estimator": parts.MonteCarlo(50)} | method
    result = fairmatch.solve(parts.Tight(4, 0.01).load(), Finite(), 0.7, **method)
    assert result.metrics.get("phi_exact") == share
    fairmatch.verify(fairmatch.save(result, tmp_path), replay=True)


def test_the_shortfall_bound_holds_for_the_one_lottery():
    market = Market.from_arrays(np.tile([3, 2, 1], (3, 1)))
    gamma = Finite(np.random.default_rng(0).random((6, 3, 3)))
    entitled = fairmatch.solve(market, gamma, estimator=parts.Exact()).statistics["entitled"]
    method = {"margin": UNBIASED, "estimator": parts.MonteCarlo(40), "delta": 0.2, "audit": False}
    results = [fairmatch.solve(market, gamma, 1, seed=seed, **method) for seed in range(60)]
    true = np.array([(entitled - result.statistics["received"]).max() for result in results])
    bounds = np.array([result.metrics["shortfall_bound"] for result in results])
    assert np.mean(true > bounds) <= 0.2
    assert bounds.mean() < 3 * true.mean()


@pytest.mark.parametrize("margin", [UNBIASED, parts.CertifiedMargin()])
@given(rng=rngs)
def test_what_every_sample_gave_is_kept_at_any_phi(margin, rng):
    market, phi = random_market(rng), rng.choice([0, 1, rng.random()])
    market = replace(market, utilities=rng.normal(size=market.pairs))
    method = {"margin": margin, "estimator": parts.MonteCarlo(30), "keep_sure": True}
    table = fairmatch.solve(market, Gaussian(0.3), phi, **method).statistics
    assert (table["received"][table["entitled"] == 1] == 1).all()


def test_the_last_digits_of_scipy_do_not_reach_the_lottery(monkeypatch):
    def digest(error):
        exact = special.betainccinv
        with monkeypatch.context() as patch:
            patch.setattr(special, "betainccinv", lambda *a: exact(*a) * (1 + error))
            clopper_pearson.cache_clear()
            market = parts.Synthetic(30, seed=1).load()
            return fairmatch.solve(market, Gaussian(), 0.7).lottery.digest

    assert digest(1e-14) == digest(-1e-14) == digest(0)
