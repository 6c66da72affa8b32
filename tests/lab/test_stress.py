from pathlib import Path

import pandas as pd
import pytest
from scipy.stats import norm

from tests.support import ROOT, mlflow_runs

DUEL = "market=files market.preferences=wishes.csv market.merits=marks.csv gamma.sigma=0 phi=1"


@pytest.fixture
def duel(cli, write):
    write("wishes.csv", "name,First choice\nAda,North\n=Ben,North\n")
    write("marks.csv", "name,mark\nAda,12\n=Ben,10\n")
    cli(f"{DUEL} output=run")
    return {path: path.read_bytes() for path in Path("run").iterdir()}


def test_the_shortfall_is_what_the_normal_distribution_says(cli, duel):
    assert "=Ben" in cli("stress run gamma.sigma=0,0.5,4 output=out").out
    table, true = pd.read_csv("out/stress.csv"), norm.sf([99, 2 / 0.5 / 2**0.5, 2 / 4 / 2**0.5])
    assert (true - 1e-12 <= table["shortfall_bound"]).all()
    assert table["shortfall_bound"].tolist() == pytest.approx(true, abs=0.025)
    assert table["individuals_short"].tolist() == [0, 0, 1]
    assert pd.read_csv("out/short.csv")["individual"].tolist() == ["'=Ben"]
    assert Path("out/figure.png").read_bytes().startswith(b"\x89PNG")
    assert duel == {path: path.read_bytes() for path in Path("run").iterdir()}
    logged = {run.info.run_name: run.data.metrics for run in mlflow_runs()[1]}
    assert logged["gamma.sigma=4"]["individuals_short"] == 1


def test_any_gamma_may_judge_and_wrong_keys_are_named(cli, duel):
    line = "stress run tracking=none estimator.samples=500"
    text = cli(f"{line} gamma=heavy_tails,rare --config-dir", ROOT / "examples/plugin").out
    assert "gamma=heavy_tails" in text
    assert "gamma.sigmaa is not a key" in cli(f"{line} gamma.sigmaa=1", code=2).err
    assert "cannot be stressed" in cli(f"{line} market.n=1", code=2).err
    assert "within the run" in cli(f"{line} output=run/x", code=2).err
