from pathlib import Path

import pandas as pd
import pytest
from scipy.stats import norm

from fairmatch import load_sweep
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


def test_the_study_finds_what_the_command_does_and_can_be_swept(cli):
    keys = "market.n=6 market.groups=2 gamma=correlated gamma.individual=0.9 tracking=none"
    cli(f"{keys} output=run")
    for number, swept in enumerate(["gamma.sigma=0.5,9", "gamma=ranking,gaussian gamma.sigma=9"]):
        cli(f"stress run {swept} output=command{number}")
        cli(f"-m {keys} study=stress {swept.replace('gamma', 'study.gamma')} output=study{number}")
        command, study = pd.read_csv(f"command{number}/stress.csv"), load_sweep(f"study{number}")
        for name in command.columns[1:]:
            assert study[f"stress_{name}"].tolist() == pytest.approx(command[name].tolist())
    assert study["study.gamma"].tolist() == ["ranking", "gaussian"]
    assert study["utility"].nunique() == 1 < study["group.a.stress_worst_share"].nunique()
    wrong = cli(f"{keys} study=stress study.gamma.sigmaa=1", code=2)
    assert "study.gamma.sigmaa is not a key" in wrong.err


def test_any_gamma_may_judge_and_wrong_keys_are_named(cli, duel):
    line = "stress run tracking=none estimator.samples=500"
    text = cli(f"{line} gamma=heavy_tails,rare --config-dir", ROOT / "examples/plugin").out
    assert "gamma=heavy_tails" in text
    assert "gamma.sigmaa is not a key" in cli(f"{line} gamma.sigmaa=1", code=2).err
    assert "cannot be stressed" in cli(f"{line} market.n=1", code=2).err
    assert "within the run" in cli(f"{line} output=run/x", code=2).err
