import pytest

import fairmatch
from experiments.coverage import failures
from fairmatch import Gaussian, parts

FIXED = parts.MonteCarlo(1000, audit_samples=1)


@pytest.mark.slow
@pytest.mark.parametrize("estimator", [FIXED, parts.Target(0.02, 20_000, audit_samples=1)])
def test_the_certificate_fails_no_more_often_than_delta(estimator):
    found = failures(parts.CertifiedMargin(), estimator, runs=120, delta=0.05)
    assert max(vars(found).values()) <= 0.05


@pytest.mark.slow
def test_with_no_margin_the_request_fails_often_though_the_certificate_holds():
    found = failures(parts.NoMargin(), FIXED, runs=120, delta=0.05)
    assert found.under_request > 0.5
    assert found.under_certificate <= 0.05


def test_the_forecast_of_samples_is_about_right():
    market = parts.Synthetic(20, correlation=1).load()

    def solve(samples):
        return fairmatch.solve(market, Gaussian(), 0.9, estimator=parts.MonteCarlo(samples))

    short = solve(1000)
    needed = int(short.metrics["samples_to_certify"])
    assert f"About {needed:,} samples would reach 0.9" in short.warnings[0]
    assert solve(int(1.1 * needed)).metrics["phi_certified"] >= 0.9 - 1e-6
    assert solve(int(0.7 * needed)).metrics["phi_certified"] < 0.9 - 1e-3


@pytest.mark.parametrize("source", [parts.Synthetic(8, correlation=1), parts.Synthetic(9, 4, 1)])
def test_no_number_of_samples_certifies_one_without_slack(source):
    result = fairmatch.solve(source.load(), Gaussian(), 1)
    assert "No number of samples will reach 1" in result.warnings[0]
    assert "samples_to_certify" not in result.metrics
    assert 0.8 < result.metrics["phi_certified"] < 1


def test_groups_are_reported_apart():
    market = parts.Synthetic(20, groups=2).load()
    metrics = fairmatch.solve(market, parts.Grouped({"a": 0.1, "b": 20})).metrics
    a, b = (metrics[f"group.{group}.first_choice"] for group in "ab")
    assert a < b
    assert (a + b) / 2 == pytest.approx(metrics["first_choice"])


@pytest.mark.slow
@pytest.mark.parametrize("phi", [0.9, 1])
def test_the_bound_on_fair_utility_is_within_two_percent_on_identical_lists(phi):
    market = parts.Synthetic(100, correlation=1).load()
    bound = fairmatch.solve(market, Gaussian(), phi).metrics["utility_fair_bound"]
    many = {"estimator": parts.MonteCarlo(100_000), "margin": parts.UnbiasedMargin()}
    best = fairmatch.solve(market, Gaussian(), phi, seed=1, audit=False, **many).metrics["utility"]
    assert best < bound < 1.02 * best


def test_a_shortfall_names_the_exact_margin():
    result = fairmatch.solve(parts.Synthetic(8, correlation=1).load(), Gaussian(), 1)
    assert "margin=unbiased" in result.warnings[0]
