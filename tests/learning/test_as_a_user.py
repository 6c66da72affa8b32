"""Runs and rounds with a history: what they say, what they store, and what they refuse."""

import json
from pathlib import Path

import pytest
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures

import fairmatch
from fairmatch import FairmatchError, load_sweep, solve
from fairmatch.parts import CutOff, Learned, MonteCarlo
from fairmatch.store.specs import untrusted_targets
from tests.learning.cohorts import linear_history, market_of
from tests.support import ROOT, forge, metrics_of, mlflow_runs

pytestmark = pytest.mark.slow

EXAMPLE = ROOT / "examples" / "admissions"
TABLES = f"market.history={EXAMPLE}/history.csv market.features={EXAMPLE}/features.csv"
TABLES += " market.capacities=8"
RUN = f"market=files {TABLES} gamma=learned gamma.outcome=grade estimator.samples=64 audit=false"
OWN_MODEL = """
from sklearn.linear_model import Ridge

class Halved(Ridge):
    def predict(self, X):
        return super().predict(X) / 2
"""
HISTORY = linear_history(40)


def test_a_round_asks_for_the_outcome_then_says_what_was_predicted_and_replays(cli):
    assert "gamma.outcome is needed" in cli(f"round new spring {TABLES} gamma.group=region").out
    assert "'grade'" in cli("round run spring", code=2).err
    config = Path("spring/round.yaml")
    config.write_text(config.read_text().replace("outcome: null", "outcome: grade"))
    assert "fitted to 200 past individuals" in cli("round check spring").out
    cli("round run spring")
    page, metrics = Path("spring/results/public.html").read_text(), metrics_of("spring/run")
    said = "grade", "interview", "route", "north", f"{metrics['learned_coverage']:.1%}", "bias"
    assert all(word in page for word in (*said, f"R² = {metrics['learned_r2']:.3f}"))
    assert "A01" not in page
    assert "A replay from the stored inputs gives" in cli("verify spring --replay").out


def test_a_round_takes_no_outcomes(cli):
    line = f"round new spring {TABLES} market.outcomes={EXAMPLE}/outcomes.csv"
    assert "market.outcomes is no key of a round" in cli(line, code=2).err
    cli("round new generated market=cohort market.n=20 market.seats=4 market.past=50 study=truth")
    assert "study=truth needs" in cli("round seal generated", code=2).err


def test_models_are_swept_logged_and_replayed_without_trust(cli):
    models = "sklearn.linear_model.Ridge,sklearn.tree.ExtraTreeRegressor"
    cli(f"-m {RUN} gamma.model._target_={models} output=sweep")
    table = load_sweep("sweep")
    logged = {
        run.data.params["gamma.model._target_"]: run.data.metrics["learned_r2"]
        for run in mlflow_runs()[1]
        if "learned_coverage" in run.data.metrics
    }
    assert logged == dict(zip(table["gamma.model._target_"], table["learned_r2"], strict=True))
    assert len(set(logged.values())) == 2
    for folder in Path("sweep").glob("gamma*"):
        assert "A replay" in cli("verify --replay", folder).out


def test_the_trees_and_a_pipeline_in_yaml_run_and_follow_the_seed(cli, write):
    write(
        "own/gamma/curved.yaml",
        """
        defaults: [learned, _self_]
        model:
          _target_: sklearn.pipeline.make_pipeline
          _args_:
            - {_target_: sklearn.preprocessing.PolynomialFeatures}
            - {_target_: sklearn.linear_model.Ridge, alpha: 10}
        """,
    )
    line = f"--config-dir own {RUN} tracking=none"
    cli(f"{line} gamma=learned_trees gamma.model.max_depth=1 +gamma.model.max_iter=20 output=trees")
    for seed in (0, 1):
        cli(f"{line} gamma=curved seed={seed} output={seed}")
    assert len({metrics_of(folder)["learned_r2"] for folder in ("trees", "0", "1")}) == 3
    assert "A replay" in cli("verify 1 --replay").out


def test_a_model_of_her_own_is_sealed_and_runs_again_only_with_trust(cli, write):
    plugin = write("own/halved.py", OWN_MODEL)
    keys = f"{TABLES} gamma.outcome=grade gamma.model._target_=halved.Halved estimator.samples=64"
    cli(f"round new spring --config-dir own {keys}")
    cli("round run spring")
    plugin.unlink()
    assert "by a model (Halved)" in Path("spring/results/public.html").read_text()
    cli("verify spring")
    assert "halved.Halved" in cli("verify spring --replay", code=1).err
    assert "A replay" in cli("verify spring --replay --trust-plugins").out


@pytest.mark.parametrize(
    "model",
    [
        {"_target_": "sklearn.datasets.fetch_openml"},
        {"_target_": "sklearn.utils.Bunch"},
        {"_target_": "sklearn.base.np.load"},
        {"_target_": "sklearn.pipeline.Parallel"},
        {"_target_": "sklearn.linear_model:Ridge"},
        {"_target_": "sklearn.linear_model.Unknown"},
        {"_target_": "sklearn.linear_model.Ridge", "alpha": {"_target_": "builtins.float"}},
        {"_target_": "sklearn.pipeline.Pipeline", "memory": "pickles"},
        {"_target_": "sklearn.model_selection.GridSearchCV", "param_grid": [{"a__memory": ["b"]}]},
    ],
)
def test_of_scikit_learn_only_models_that_just_compute_are_trusted(model):
    assert untrusted_targets({"_target_": "fairmatch.parts.Learned", "model": model})


def test_a_result_from_python_is_saved_without_pickles_and_replays(tmp_path):
    model = make_pipeline(PolynomialFeatures(interaction_only=True), Ridge(alpha=30))
    market = market_of(HISTORY, a=[0, 0.3], b=[0, 0])
    folder = fairmatch.save(solve(market, Learned(model=model, seed=4)), tmp_path / "run")
    assert "alpha: 30" in (folder / "config.yaml").read_text()
    assert "Merit is 'outcome'" in json.loads((folder / "certificate.json").read_text())["fit"][0]
    assert fairmatch.verify(folder, replay=True)[-1].startswith("A replay")
    forge(folder, "config.yaml", lambda config: {"gamma": config["gamma"] | {"seed": 5}})
    with pytest.raises(FairmatchError, match="a replay does not give"):
        fairmatch.verify(folder, replay=True)


def test_a_cut_off_goes_by_the_predictions():
    market = market_of(HISTORY, 2, a=[0, 2, 1, 1], b=[0, 0, 0, 0])
    result = solve(market, Learned(), policy=CutOff(), estimator=MonteCarlo(8))
    assert result.marginals.ravel() == pytest.approx([0, 1, 0.5, 0.5])


def test_a_history_that_gamma_ignores_gets_a_warning():
    result = solve(market_of(HISTORY, a=[0, 1], b=[0, 0]), fairmatch.Gaussian())
    assert any("set gamma=learned" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("history", "keys", "fault"),
    [
        (HISTORY, {"outcome": "outcom"}, r"no column 'outcom' \(did you mean 'outcome'"),
        (HISTORY, {"group": "sex"}, "gamma.group: the history has no column 'sex'"),
        (HISTORY, {"outcome": "A"}, "'a' is itself a feature"),
        (HISTORY.assign(outcome=3 - 2 * HISTORY.b), {}, "itself a feature, under the name 'b'"),
        (HISTORY.assign(outcome=7), {}, "'outcome' is constant"),
        (HISTORY[:19], {}, "too few rows, 19"),
        (HISTORY.assign(outcome=HISTORY.outcome[:5]), {}, "too few rows, 5"),
        (HISTORY.assign(outcome=["pass", "fail"] * 20), {}, "must be a number"),
        (HISTORY.rename(columns={"outcome": "y"}), {}, "gamma.outcome is needed.*'y'"),
        (linear_history(60).assign(n=range(60)), {"group": "n"}, "60 different values"),
        (HISTORY, {"model": "trees"}, "must be a regressor.*gamma=learned_trees"),
        (HISTORY, {"model": LogisticRegression()}, "must be a regressor"),
        (HISTORY, {"model": Ridge(alpha=-1)}, "gamma.model: Ridge fails.*alpha"),
    ],
)
def test_bad_input_is_refused_by_its_cause(history, keys, fault):
    with pytest.raises(FairmatchError, match=fault):
        solve(market_of(history, a=[0, 1], b=[0, 0]), Learned(**keys))


def test_a_market_with_no_history_is_refused(cli):
    assert "needs market.history" in cli("gamma=learned market.n=3 tracking=none", code=2).err
