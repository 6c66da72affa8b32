"""WPI's project centres, against an independent implementation's figures."""

import pytest

from tests.support import metrics_of

pytestmark = pytest.mark.slow

WPI = {
    "preferences": "student_preference",
    "merits": "project_preference",
    "capacities": "project_capacity",
}


def test_wpi_2017(cli, shared):
    files = [f"market.{key}={shared / 'wpi_2017' / name}.csv" for key, name in WPI.items()]

    def run(output, keys):
        common = "market=files gamma.sigma=0.1 tracking=none estimator.samples=20000"
        cli(f"{common} estimator.audit_samples=2000 output={output} {keys}", *files)
        return metrics_of(output)

    for phi, utility in ((0.5, 507.7), (0.9, 504.3), (1, 503.1)):
        assert run(f"none{phi}", f"margin=none phi={phi}")["utility"] == pytest.approx(
            utility, abs=0.1
        )
    certified = run("certified", "phi=1")
    assert certified["utility"] == pytest.approx(503.0, abs=0.1)
    assert certified["utility_max"] == pytest.approx(510.760, abs=1e-3)
    assert certified["utility_thompson"] == pytest.approx(491.7, abs=0.1)
    assert certified["phi_certified"] >= 1 - 1e-6
    assert certified["shut_out"] == 0
    cli("verify certified")
    # The published count, 166, is for one way of breaking the students' ties.
    assert 140 <= run("point", "policy=point_estimate")["shut_out"] <= 200


def test_satisfaction_on_wpi_gives_more_first_tiers_and_more_merit(cli, shared):
    files = [f"market.{key}={shared / 'wpi_2017' / name}.csv" for key, name in WPI.items()]
    keys = "gamma.sigma=0.1 phi=1 margin=unbiased objective=satisfaction estimator.samples=1024"
    cli(f"market=files {keys} tracking=none output=run", *files)
    metrics = metrics_of("run")
    assert metrics["first_choice"] >= 0.95
    assert metrics["first_choice_thompson"] == pytest.approx(0.685, abs=0.003)
    assert metrics["merit_total"] > metrics["utility_thompson"] + 5
    cli("verify run")


def test_chile_without_noise_is_the_published_matching_and_proven_in_full(cli, shared):
    names = {"preferences": "pref_students", "merits": "pref_schools", "capacities": "capacities"}
    files = [f"market.{key}={shared / 'chile_2023' / name}.csv" for key, name in names.items()]
    cli("market=files gamma.sigma=0 phi=1 tracking=none output=run", *files)
    metrics = metrics_of("run")
    assert (metrics["phi_certified"], 5113 - metrics["unmatched_thompson"]) == (1, 4305)
