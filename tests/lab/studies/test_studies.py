from pathlib import Path

import pytest

from fairmatch import parts
from tests.support import metrics_of, mlflow_runs

EXACT = "margin=unbiased phi=1 tracking=none"


def test_thompson_leaves_no_gain_from_another_list_and_satisfaction_does(cli):
    line = f"{EXACT} study=incentives study.individuals=5 market.n=9 market.resources=3"
    cli(f"{line} policy=thompson output=a")
    cli(f"{line} objective=satisfaction phi=0.5 output=b")
    assert metrics_of("a")["gain_largest"] < 0.025
    assert metrics_of("b")["gain_shortening"] > 0.05


def test_one_sample_is_fair_over_seeds_though_no_one_lottery_is(cli):
    study = "study=repeated study.seeds=300 study.samples=20000 study.least=0.3"
    cli(f"{EXACT} {study} market.n=3 market.correlation=1 estimator.samples=1 output=run")
    metrics = metrics_of("run")
    assert metrics["fairness_of_one_seed"] == 0
    assert metrics["fairness_over_seeds"] == pytest.approx(1, abs=0.2)


def test_with_faultless_raters_a_cut_off_funds_the_truly_best(cli):
    line = f"{EXACT} market=panel market.noise=0.001 market.leniency=0"
    cli(f"{line} policy=cut_off study=truth output=a")
    cli(f"{line} policy=near_line study=truth output=b")
    best = sorted(parts.Panel(noise=0.001, leniency=0).load().scenarios[0])[::-1]
    assert metrics_of("a")["true_merit"] == pytest.approx(sum(best[:20]) / 20)
    assert metrics_of("b")["true_merit"] == pytest.approx(
        (sum(best[:10]) + sum(best[10:30]) / 2) / 20
    )
    assert metrics_of("b")["worst_share"] == 0.5


def test_several_studies_each_give_what_they_give_alone(cli):
    keys = "market=observed market.n=8 market.resources=2 estimator.samples=50"
    cli(f"{keys} study=[truth,incentives] study.individuals=1 output=both")
    cli(f"{keys} study=truth tracking=none output=a")
    cli(f"{keys} study=incentives study.individuals=1 tracking=none output=b")
    both, alone = metrics_of("both"), metrics_of("b") | metrics_of("a")
    assert {n: v for n, v in alone.items() if "seconds" not in n}.items() <= both.items()
    [run] = mlflow_runs()[1]
    assert run.data.params["study"] == "[truth,incentives]" and "gain_largest" in run.data.metrics
    assert Path("both/calibration.png").exists()
    cli("verify both")
    assert "a key of none" in cli(f"{keys} study=[truth,repeated] +study.x=1", code=2).err
