"""A sweep into the folder of an earlier one."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from fairmatch import load_sweep
from tests.support import ROOT, mlflow_runs

TINY = "-m market.n=5 estimator.samples=50 output=sweep figure.formats=[]"
QUIET = f"{TINY} tracking=none"


def rows(*keys):
    table = load_sweep("sweep")
    assert list(table)[: len(keys) + 1] == [*keys, "utility"]
    return sorted(table[list(keys)].itertuples(index=False, name=None))


def test_other_values_join_the_table_and_each_row_stays_one_run_in_mlflow(cli):
    cli(f"{TINY} phi=0,1")
    assert cli(f"{TINY} phi=0.5,1").out.count("already done") == 1
    assert rows("phi") == [(0,), (0.5,), (1,)]
    assert pd.read_csv("sweep/table.csv")["phi"].tolist() == [0, 0.5, 1]
    runs = mlflow_runs()[1]
    parents = [run.data.tags["mlflow.parentRunId"] for run in runs if "phi" in run.data.params]
    latest = next(run for run in runs if "sweep.phi" in run.data.params)
    assert parents == [latest.info.run_id] * 3


def test_a_key_that_two_commands_set_differently_becomes_a_column(cli):
    cli(f"{QUIET} phi=0,1")
    cli(f"{QUIET} phi=0,1 policy=boston policy.samples=20 figure.against.policy=optimal")
    assert rows("phi", "policy") == [(0, "boston"), (0, "optimal"), (1, "boston"), (1, "optimal")]
    more = "phi=1 policy=boston policy.samples=30 figure.against.policy=optimal figure.formats=svg"
    assert "left out" not in cli(f"{QUIET} {more}").err
    assert load_sweep("sweep")["policy.samples"].fillna(0).tolist() == [0, 0, 20, 20, 30]
    assert pd.read_csv("sweep/table.csv")["utility_difference"].notna().all()
    figure = Path("sweep/figure.svg").read_text("utf-8")
    assert ">fair optimum<" in figure and ">Boston, samples = 30<" in figure
    assert (
        "only in figure.against: 2" in cli("report sweep figure.against={policy:boston,phi:1}").err
    )


def test_more_seeds_are_repeats_of_the_same_settings(cli):
    cli(f"{QUIET} phi=0,1")
    cli(f"{QUIET} phi=0,1 seed=0,1")
    cli(f"{QUIET} phi=0,1 seed=2 estimator.threads=1")
    assert rows("phi", "seed") == [(phi, seed) for phi in (0, 1) for seed in range(3)]
    assert pd.read_csv("sweep/table.csv")["runs"].tolist() == [3, 3]


def test_an_earlier_failure_and_a_deleted_run_are_not_kept(cli):
    cli(f"{QUIET} gamma.sigma=-1,1,2", code=1)
    shutil.rmtree(next(Path("sweep").glob("gamma.sigma=2*")))
    cli(f"{QUIET} gamma.sigma=3,4")
    assert rows("gamma.sigma") == [(1,), (3,), (4,)]


def test_rows_from_before_an_input_changed_are_kept_with_a_warning(cli, write):
    line = "-m market=files market.preferences=a.csv tracking=none output=sweep figure.formats=[]"
    write("a.csv", "name,N,S\nAda,5,7\n")
    cli(f"{line} phi=0,1")
    write("a.csv", "name,N,S\nAda,5,7\nBen,7,5\n")
    assert "different versions of a.csv" in cli(f"{line} phi=0.5,1").err
    assert "different versions" not in cli(f"{line} phi=0,0.5,1").err
    assert load_sweep("sweep")["utility"].tolist() == [2, 2, 2]


@pytest.mark.parametrize(("keys", "count"), [("phi=0.5,1", 3), ("phi=0,1", 2)])
def test_a_sweep_of_an_earlier_release_can_be_extended(cli, keys, count):
    shutil.copytree(ROOT / "tests/stored/format-1/sweep", "sweep")
    output = cli(f"-m market=three_by_three {keys} tracking=none output=sweep figure.formats=[]")
    assert len(rows("phi")) == count
    assert ("different versions of fairmatch" in output.err) == (count == 3)
