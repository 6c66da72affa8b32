"""`fairmatch rerun`, and the other ways back from a stored run."""

import shutil
from hashlib import sha256
from pathlib import Path

import numpy as np
import pytest

import fairmatch
from fairmatch.cli.main import main
from fairmatch.engine.user_code import importing_from
from tests.support import ROOT, SMALL, forge, mlflow_runs

SAME = "the same as the stored one"
MODEL = """
from pathlib import Path

from width_of_own import WIDTH

Path("imported").touch()

class Own:
    def sample(self, market, rng, size):
        return market.merits + rng.uniform(-WIDTH, WIDTH, (size, market.pairs))
"""
WISHES = "name,N,S\nAda,5,7\nBen,2,6\n"
FILES = "market=files market.preferences=wishes.csv estimator.samples=100 tracking=none output=run"


def digest_of(run):
    return sha256(Path(run, "lottery.json").read_bytes()).hexdigest()


@pytest.fixture
def with_plugin(cli, write, monkeypatch):
    """Makes a run under a Γ that is two modules, and forgets that it imported them."""
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    write("mine/gamma/own.yaml", "_target_: rerun_own.Own\n")
    write("mine/rerun_own.py", MODEL)
    write("mine/width_of_own.py", "WIDTH = 3")
    with importing_from([Path("mine")]):
        cli(f"--config-dir mine gamma=own {SMALL} output=run")
    Path("imported").unlink()


def test_a_run_is_made_again_from_mlflow_alone_and_its_code_runs_only_if_trusted(cli, with_plugin):
    digest, [run] = digest_of("run"), mlflow_runs()[1]
    for folder in ("mine", "run", "outputs"):
        shutil.rmtree(folder)
    assert "rerun_own.Own; run it only if you trust it" in cli("rerun", run.info.run_id, code=1).err
    assert not Path("imported").exists()
    output = cli("rerun --trust-plugins", run.info.run_id, "output=again")
    assert output.out == f"Lottery digest {digest}: {SAME}.\n" and digest_of("again") == digest
    assert SAME in cli("rerun again --trust-plugins").out
    assert "A replay" in cli("verify again --replay --trust-plugins").out
    assert not Path("outputs").exists() and len(mlflow_runs()[1]) == 1


def test_an_edited_plugin_is_named_with_what_it_changed(cli, with_plugin, write):
    assert SAME in cli("rerun run --config-dir mine").out
    assert "A replay" in cli("verify run --replay --config-dir mine").out
    write("mine/width_of_own.py", "WIDTH = 0.5")
    said = cli("rerun run --config-dir mine", code=1).out
    for words in (
        f"differs from the stored {digest_of('run')}",
        "entitlements are the first",
        "utility ",
    ):
        assert words in said
    assert "These plug-ins have changed: width_of_own." in said
    assert "a replay does not give" in cli("verify run --replay --config-dir mine", code=1).err
    assert SAME in cli("rerun run --trust-plugins").out
    assert "have changed" in cli("rerun run --trust-plugins --config-dir mine", code=1).out


@pytest.mark.parametrize("target", ["os.mkdir", "rerun_own.Path.mkdir"])
@pytest.mark.parametrize("command", ["rerun run", "verify run --replay"])
def test_ones_own_folder_trusts_no_other_code(cli, with_plugin, command, target):
    forge(Path("run"), "config.yaml", lambda _: {"gamma": {"_target_": target, "path": "made"}})
    assert f"outside fairmatch, {target}" in cli(command, "--config-dir", "mine", code=1).err
    assert not Path("made").exists()


@pytest.mark.parametrize(
    "changes", [{"model._target_": "os.mkdir", "model.path": "made"}, {"model": {"memory": "made"}}]
)
def test_a_study_cannot_bring_in_code_by_changing_gamma(cli, changes):
    cli("market=cohort market.n=20 market.seats=5 market.past=50 tracking=none output=run")
    study = {"_target_": "fairmatch.parts.Stress", "gamma": changes}
    forge(Path("run"), "config.yaml", lambda _: {"study": study})
    assert "outside fairmatch" in cli("rerun run", code=1).err
    assert not Path("made").exists()


def test_a_stored_cluster_is_ignored_and_solver_options_need_trust(cli):
    cli(f"{SMALL} solver=pyomo +solver.options.threads=1 tracking=none output=run")
    forge(Path("run"), "config.yaml", lambda _: {"executor": {"_target_": "os.mkdir", "path": "x"}})
    assert "solver options" in cli("rerun run", code=1).err
    assert SAME in cli("rerun run --trust-plugins").out and not Path("x").exists()


def test_an_input_that_is_missing_or_changed_is_named(cli, write, monkeypatch):
    write("wishes.csv", WISHES)
    cli(FILES)
    monkeypatch.chdir(write("elsewhere/moved.csv", WISHES).parent)
    assert SAME in cli("rerun ../run").out
    write("wishes.csv", WISHES + "Cy,1,2\n")
    assert "wishes.csv has changed" in cli("rerun ../run", code=1).err
    Path("../wishes.csv").unlink()
    assert "wishes.csv is missing" in cli("rerun ../run", code=1).err
    assert SAME in cli("rerun ../run market.preferences=moved.csv").out
    said = cli("rerun ../run --stored-market").out
    assert SAME in said and "not from its inputs" in said
    assert "changes no other key" in cli("rerun ../run phi=1", code=2).err


def test_the_files_in_a_folder_that_a_key_names_are_inputs_too(cli, write):
    write("data/gender.dat", "1,F\n2,F\n3,M")
    write("data/ratings.dat", "1,3,8\n2,3,5\n3,1,9\n3,2,4")
    cli("market=libimseti market.path=data market.sweeps=3 gamma=paper tracking=none output=run")
    Path("data").rename("moved")
    assert SAME in cli("rerun run market.path=moved").out
    write("moved/ratings.dat", "1,3,1")
    assert "ratings.dat has changed" in cli("rerun run market.path=moved", code=1).err


def test_each_run_of_a_sweep_is_rerun_by_its_folder_or_by_its_parent(cli):
    cli("-m market=observed market.n=20 study=truth phi=0,1 output=sweep figure.formats=[]")
    parent = next(run for run in mlflow_runs()[1] if "sweep.phi" in run.data.params)
    for source in ("sweep", parent.info.run_id):
        lines = cli("rerun", source).out.splitlines()
        assert len(lines) == 2 and all(SAME in line for line in lines)
    cli(f"-m gamma.sigma=-1,-2 {SMALL} tracking=none output=failed", code=1)
    assert "holds no run that finished" in cli("rerun failed", code=1).err
    assert "neither a folder nor" in cli("rerun absent", code=1).err
    assert "not found" in cli("rerun", "0" * 32, code=1).err


def test_a_metric_that_differs_is_named_though_the_lottery_is_the_same(cli):
    cli(f"{SMALL} tracking=none output=run")
    forge(Path("run"), "metrics.json", lambda _: {"envy": 7})
    forge(Path("run"), "origin.json", lambda old: {"libraries": old["libraries"] | {"pandas": "1"}})
    said = cli("rerun run").out
    assert SAME in said and "differ: envy 7 → " in said and "made with pandas 1 (here" in said


def test_a_result_that_was_saved_from_python_is_rerun_with_its_arrays(cli):
    gamma = fairmatch.Gaussian(np.array([[1.0, 2], [3, 4]]))
    fairmatch.save(fairmatch.solve(fairmatch.Market.from_arrays([[2, 1], [2, 1]]), gamma), "run")
    assert SAME in cli("rerun run output=again").out
    assert "A replay" in cli("verify again --replay").out
    forge(Path("run"), "config.yaml", lambda _: {"gamma": {"_target_": "long_gone.Own"}})
    assert "stores no source" in cli("rerun run --trust-plugins", code=2).err


@pytest.mark.parametrize("folder", ["1/run", "2/run", "2/round", "3/run", "4/run", "4/round"])
def test_a_run_of_an_earlier_release_is_solved_again_from_its_stored_market(cli, capsys, folder):
    main(["rerun", str(ROOT / f"tests/stored/format-{folder}")])
    said = capsys.readouterr().out
    assert "solved again from the" in said
    assert SAME in said or "It was made with fairmatch 0." in said
    assert "entitlements are the first" not in said


def test_an_input_of_an_earlier_release_is_named_if_it_is_gone_or_reads_otherwise(cli, capsys):
    def said():
        main(["rerun", str(ROOT / "tests/stored/format-1/run")])
        return capsys.readouterr().out

    assert "cannot be read now" in said() and "responses.csv" in said()
    shutil.copytree(ROOT / "examples", "examples")
    assert "examples/" not in said()
    with Path("examples/workshops/seats.csv").open("a") as seats:
        seats.write("Another,1\n")
    assert "seats.csv now give another market" in said()


def test_a_config_that_hydra_would_ignore_is_refused(cli, write):
    cli(f"{SMALL} tracking=none output=run")
    for flag in ("--config-path run", "--config-path run/config.yaml", "--config-dir run"):
        assert "fairmatch rerun run" in cli(flag, code=2).err
    write("mine/config.yaml", "defaults: [config, _self_]\nmarket: {n: 3}\n")
    assert "--config-name" in cli("check --config-path mine", code=2).err
    Path("mine/config.yaml").rename("mine/small.yaml")
    assert cli("check --config-path mine --config-name small").out.startswith("3 individuals")
