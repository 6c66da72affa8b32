"""What a researcher does from a script or a notebook."""

import sys
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
import yaml

import fairmatch
from fairmatch import parts
from tests.support import ROOT, metrics_of, run_process


def test_solve_takes_the_studies_of_the_command_line_and_save_keeps_them(cli):
    keys = "market=observed market.n=40 estimator.samples=200 study.gamma.sigma=3 tracking=none"
    cli(f"{keys} study=[truth,stress] output=typed")
    gamma, studies = parts.Ranking(shrink=True), [parts.Truth(), parts.Stress({"sigma": 3})]
    result = fairmatch.solve(
        parts.Observed(40), gamma, estimator=parts.MonteCarlo(200), study=studies
    )
    typed = {name: value for name, value in metrics_of("typed").items() if "seconds" not in name}
    assert {"true_merit", "stress_worst_share"} <= typed.keys()
    assert {name: result.metrics[name] for name in typed} == typed
    folder = fairmatch.save(result, "saved")
    fairmatch.verify(folder, replay=True)
    assert (folder / "calibration.png").exists()


def test_a_study_that_lacks_the_truth_says_how_to_give_it():
    with pytest.raises(fairmatch.FairmatchError, match="give solve that part"):
        fairmatch.solve(parts.Observed(10).load(), parts.Ranking(), study=parts.Truth())
    with pytest.raises(fairmatch.FairmatchError, match="study must be an object"):
        fairmatch.solve(parts.Observed(10), parts.Ranking(), study="truth")


def test_a_loaded_result_has_the_frame_of_the_solved_one_and_of_the_stored_files(cli):
    solved = fairmatch.solve(parts.Synthetic(7, 3, groups=2), parts.Gaussian(), 0.7)
    loaded = fairmatch.load_result(fairmatch.save(solved, "run"))
    assert (loaded.metrics, loaded.warnings) == (solved.metrics, solved.warnings)
    assert loaded.lottery.draw("seed") == solved.lottery.draw("seed")
    pd.testing.assert_frame_equal(frame := loaded.to_frame(), solved.to_frame())
    assert list(frame)[:3] == ["individual", "resource", "probability"] and "group" in frame
    chances = pd.read_csv("run/marginals.csv")["probability"]
    assert frame.query("probability > 0")["probability"].tolist() == pytest.approx(chances.tolist())
    assert frame["probability"] @ frame["utility"] == pytest.approx(solved.metrics["utility"])
    fairmatch.verify(fairmatch.save(loaded, "copy"), replay=True)
    fairmatch.save(fairmatch.solve(solved.market, parts.Gaussian(), 0), "run", overwrite=True)
    with pytest.raises(fairmatch.FairmatchError, match="now holds another run"):
        fairmatch.save(loaded, "second copy")


@pytest.mark.parametrize("run", ["1/run", "2/round", "3/places", "3/learned", "4/worst-off"])
def test_a_result_of_each_format_loads(run):
    result = fairmatch.load_result(ROOT / f"tests/stored/format-{run}")
    frame = result.to_frame()
    assert frame["probability"] @ frame["utility"] == pytest.approx(result.metrics["utility"])


def test_a_notebooks_views_are_short_and_keep_names_as_text():
    lists = {f"<i>{number}</i>": ["a & <b>", "c"] for number in range(500)}
    market = fairmatch.read_market(lists)
    result = fairmatch.solve(market, parts.Gaussian(1), estimator=parts.MonteCarlo(9), audit=False)
    of_market, of_result = (ElementTree.fromstring(each._repr_html_()) for each in (market, result))
    cells = [cell.text for cell in of_market.iter("td")]
    assert len(cells) == 10 and cells[0] in lists and cells[1].startswith("a & <b> [")
    assert f"{result.metrics['utility']:,.6g}" in of_result.itertext()
    assert all(f"Warning: {warning}" in of_result.itertext() for warning in result.warnings)


TINY = {"market": {"n": 5}, "estimator.samples": 50, "tracking": "none", "figure.formats": []}


def test_a_sweep_from_python_is_the_sweep_of_the_command_line(cli):
    over = {"phi": [0, 1], "policy": ("optimal", "boston"), "market.seed": range(2)}
    table = fairmatch.sweep(TINY | {"figure": {"against": {"policy": "boston"}}}, over, "sweep")
    pd.testing.assert_frame_equal(table, fairmatch.load_sweep("sweep"))
    assert "utility_difference" in pd.read_csv("sweep/table.csv")
    last = fairmatch.load_result(Path(table.attrs["folder"], table["folder"].iloc[-1]))
    assert last.metrics["utility"] == table["utility"].iloc[-1]
    line = "-m phi=0,1 policy=optimal,boston market.seed=0,1 market.n=5 estimator.samples=50"
    assert (
        cli(f"{line} tracking=none output=sweep figure.formats=[]").out.count("already done") == 8
    )


def test_a_sweep_takes_an_experiment_studies_and_a_folder_of_plugins(cli):
    table = fairmatch.sweep(TINY | {"experiment": "cost", "seed": 0}, {"phi": [1]})
    assert list(table)[:2] == ["phi", "utility"] and table["phi_exact"].tolist() == [1]
    assert len(fairmatch.sweep(TINY | {"experiment": "cost", "phi": 1}, {})) == 3
    config = TINY | {"hydra.searchpath": [ROOT / "examples/plugin"], "study": ["stress"]}
    before = list(sys.path)
    table = fairmatch.sweep(config, {"study.gamma": ["heavy_tails", "ranking"]})
    assert table["stress_shortfall_mean"].nunique() == 2 and sys.path == before


@pytest.mark.parametrize(
    ("config", "over", "fault"),
    [
        ({"market.nn": 3}, {"policy": ["optimal", "mix"]}, "market.nn is not a key"),
        ({}, {"pih": [0, 1]}, "did you mean 'phi'"),
        ({}, {"phi": 1}, "phi needs a list of values"),
        ({}, {"policy": "optimal"}, "policy needs a list of values"),
        ({}, {"policy": ["bostn"]}, "policy has no option 'bostn'"),
        ({}, {"policy": [parts.Boston()]}, "policy cannot be a Boston"),
        ({"figure.x": "utilty"}, {"phi": [0, 1]}, "did you mean 'utility'"),
        ({"hydra/launcher": "joblib"}, {"phi": [0, 1]}, "only for the command line"),
    ],
)
def test_a_wrong_sweep_is_refused_before_anything_is_written(cli, config, over, fault):
    with pytest.raises(fairmatch.FairmatchError, match=fault):
        fairmatch.sweep(TINY | config, over)
    assert not list(Path().iterdir())


def test_a_swept_option_keeps_the_keys_that_are_fixed_for_it(cli):
    table = fairmatch.sweep(TINY | {"gamma": {"sigma": 0}}, {"gamma": ["gaussian", "correlated"]})
    stored = (Path(table.attrs["folder"], run, "config.yaml") for run in table["folder"])
    assert [yaml.safe_load(path.read_bytes())["gamma"]["sigma"] for path in stored] == [0, 0]


def test_a_failed_job_is_a_row_unless_all_fail(cli):
    table = fairmatch.sweep(TINY, {"gamma.sigma": [-1, 1]})
    assert table["error"].notna().tolist() == [True, False]
    with pytest.raises(fairmatch.FairmatchError, match=r"every job failed.*known merits"):
        fairmatch.sweep(TINY | {"study": "truth"}, {"phi": [0, 1]})


IN_AN_APPLICATION = """
import mlflow
import numpy as np
from hydra import compose, initialize
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig

import fairmatch

def utility():
    config = {"market.n": 4, "estimator.samples": 20, "policy._target_": "__main__.Own"}
    return fairmatch.sweep(config, {"phi": [0, 1]}, "sweep")["utility"].tolist()

class Own:
    def allocate(self, task):
        return np.full(task.market.pairs, 0.25)

before = utility()
assert not GlobalHydra.instance().is_initialized()

class Own:
    def allocate(self, task):
        return task.entitlements.outcomes.probabilities

with initialize(version_base=None):
    hers = GlobalHydra.instance().hydra
    assert utility() != before and compose(overrides=["+a=1"]).a == 1
    assert GlobalHydra.instance().hydra is hers and not HydraConfig.initialized()
"""


@pytest.mark.slow
def test_a_sweep_is_silent_leaves_hydra_alone_and_sees_a_class_that_was_defined_again(tmp_path):
    done = run_process(sys.executable, "-c", IN_AN_APPLICATION, cwd=tmp_path)
    assert done.stdout + done.stderr == ""
    assert (tmp_path / "mlflow.db").exists() and (tmp_path / "sweep/figure.pdf").exists()
