"""`fairmatch.Round`, as a notebook, an application or a server would use it."""

import ntpath
import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
import yaml

import fairmatch
from fairmatch import FairmatchError, Round, parts
from fairmatch.cli.hints import command_for
from tests.support import ROOT, run_process

FILES = {"preferences": "responses.csv", "merits": "marks.csv", "capacities": "seats.csv"}
CONFIG = {"market": FILES, "gamma": {"sigma": 5}, "estimator.samples": 256}
KEYS = " ".join(f"market.{key}={name}" for key, name in FILES.items())
PLUGIN = """
class Favourite:
    def sample(self, market, rng, size):
        from winner import NAME

        return [1.0 * (market.pair_individual == market.individuals.index(NAME))] * size
"""
APPLICATION = """
import os, sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import hydra
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig

import fairmatch

@dataclass
class Own:
    lists: dict
    sigma: int = 1

for name in ("config", "schema"):
    ConfigStore.instance().store(name, Own({"J. Doe": ["x"], "Ben": ["x"]}))

def state():
    store = {name: id(node) for name, node in ConfigStore.instance().repo.items()}
    held = GlobalHydra.instance().hydra, HydraConfig.get(), hydra.version.getbase()
    return os.getcwd(), list(sys.path), store, held

@hydra.main(None, "config", "1.2")
def main(own):
    def allocate(name):
        results = fairmatch.Round.create(name, {"market": {"preferences": own.lists}}).run()
        fairmatch.verify(name, replay=True)
        return results.individual.tolist(), int(results.resource.count())

    before = state()
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(allocate, "ab")) == [(["Ben", "J. Doe"], 1)] * 2
    assert state() == before
    assert hydra.compose("config", ["sigma=2"]).sigma == 2

main()
"""


@pytest.fixture(autouse=True)
def workshops(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples/workshops", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def contents(folder):
    paths = Path(folder).rglob("[!.]*")
    return {path.relative_to(folder): path.read_bytes() for path in paths if path.is_file()}


def test_it_writes_what_the_command_writes_silently_and_gives_it_as_data(cli, capsys):
    cli(f"round new one/spring {KEYS} gamma.sigma=5 estimator.samples=256")
    for step in ("seal", "solve --seed a", "draw --seed b"):
        cli(f"round {step} one/spring")
    capsys.readouterr()

    spring = Round.create("two/spring", CONFIG)
    assert (spring.next_step, spring.market.shape) == ("seal", (10, 4))
    digests, results = (spring.seal(), spring.solve("a")), spring.draw("b")
    fairmatch.verify(spring.folder)
    assert capsys.readouterr() == ("", "")

    ours, theirs = contents("two/spring"), contents("one/spring")
    timed = {Path("run/metrics.json"), Path("run/manifest.json")}
    assert {path for path in ours | theirs if ours.get(path) != theirs.get(path)} <= timed
    assert all(digest.encode() in ours[Path("results/public.html")] for digest in digests)
    written = pd.read_csv("two/spring/results/results.csv", dtype={"rank": "Int64"})
    assert results.iloc[:, :3].equals(written.iloc[:, :3])
    assert list(results) == list(written)
    assert (spring.next_step, spring.metrics["phi_exact"], spring.warnings) == (None, 1, [])
    assert Round("one/spring").run().equals(results)


@pytest.mark.slow
def test_it_runs_on_two_threads_within_a_hydra_application(write):
    done = run_process(sys.executable, write("application.py", APPLICATION))
    assert done.stdout + done.stderr == ""


def test_no_step_changes_the_working_folder(monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(os, "chdir")
        assert len(Round.create("spring", CONFIG).run()) == 10
        assert "replay" in " ".join(fairmatch.verify("spring", replay=True))


def test_two_threads_cannot_both_draw():
    spring = Round.create("spring", CONFIG)
    spring.seal()
    spring.solve("a")
    with ThreadPoolExecutor(2) as pool:
        errors = [job.exception() for job in [pool.submit(spring.draw, seed) for seed in "xy"]]
    assert sorted("happens once" in str(error) for error in errors) == [False, True]


def test_each_round_runs_its_own_sealed_plugin_whatever_was_imported_before(write):
    write("mine/favourite.py", PLUGIN)
    market = {"preferences": {"a": ["x"], "b": ["x"]}}
    config = {"market": market, "gamma._target_": "favourite.Favourite", "estimator.samples": 4}
    path = list(sys.path)
    for name in "ab":
        write("mine/winner.py", f"NAME = {name!r}" + " " * ord(name))
        Round.create(name, config | {"hydra": {"searchpath": ["mine"]}}).seal()
    shutil.rmtree("mine")
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda name: Round(name).run().dropna(), "ab"))
    assert [frame["individual"].tolist() for frame in results] == [["a"], ["b"]]
    assert (sys.path, "winner" in sys.modules) == (path, False)


def test_a_round_yaml_serves_as_the_config_of_another_round():
    Round.create("spring", CONFIG | {"policy": "thompson"})
    text = Path("spring/round.yaml").read_text("utf-8")
    Round.create("autumn", yaml.safe_load(text.replace("../", "")))
    assert Path("autumn/round.yaml").read_text("utf-8") == text


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({"phii": 1}, "phii.*is not a key.*'phi'"),
        ({"phi": 2}, "phi must be"),
        ({"phi": "high"}, "phi: Value 'high'"),
        ({"seed": 1}, "no key of a round"),
        ({"policy": "best"}, "policy has no option 'best'"),
        ({"market.merit": "marks.csv"}, "market.merit is not a key"),
        ({"market.merits": pd.DataFrame()}, "market.merits cannot be a DataFrame.*give its path"),
        ({"market.merits": "absent.csv"}, "no file absent.csv"),
    ],
)
def test_a_wrong_config_is_named_and_leaves_no_folder(keys, fault):
    with pytest.raises(FairmatchError, match=fault):
        Round.create("spring", CONFIG | keys)
    assert not list(Path().glob("*spring*"))


@pytest.mark.parametrize("seed", [None, 7, ""])
def test_a_seed_must_be_text(seed):
    with pytest.raises(FairmatchError, match="must be some text"):
        Round.create("spring", CONFIG).solve(seed)


def test_a_path_from_the_working_folder_in_round_yaml_is_refused():
    path = Round.create("spring", CONFIG).folder / "round.yaml"
    path.write_text(path.read_text("utf-8").replace("../marks", "marks"), "utf-8")
    with pytest.raises(FairmatchError, match=r"market.merits.*as \.\./marks.csv"):
        Round("spring").seal()


def test_no_part_of_a_round_is_ever_overwritten():
    Round.create("spring", CONFIG).run()
    result = fairmatch.solve(parts.Synthetic(3).load(), fairmatch.Gaussian())
    for name in ("sealed", "run", "results"):
        with pytest.raises(FairmatchError, match="part of a round"):
            fairmatch.save(result, f"spring/{name}", overwrite=True)


def test_inputs_on_another_drive_are_named_in_full(monkeypatch):
    monkeypatch.setattr(os.path, "relpath", lambda *_: ntpath.relpath("D:/in", "C:/round"))
    spring = Round.create("spring", CONFIG)
    assert Path("marks.csv").resolve().as_posix() in Path("spring/round.yaml").read_text("utf-8")
    assert spring.seal()


def test_a_hint_is_quoted_for_the_systems_own_shell(monkeypatch):
    assert command_for("seal", Path("my round")) == "fairmatch round seal 'my round'"
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        hints = [command_for("seal", Path(name)) for name in ("R&D 1", "C:\\été")]
    assert hints == ['fairmatch round seal "R&D 1"', "fairmatch round seal C:\\été"]


@pytest.mark.parametrize(
    "word", ["under_minimum=fill", "capacities=even", "unlisted=last", "layout=auto"]
)
def test_a_word_is_not_taken_for_a_file_of_that_name(cli, write, word):
    write("wishes.csv", "Name,First choice,Second choice\nAda,x,y\nBen,x,y\n")
    cli(f"round new clean market.preferences=wishes.csv market.{word}")
    for folder in ("", "littered/"):
        write(folder + word.partition("=")[2], "not a table")
        if not folder:
            cli(f"round new littered market.preferences=wishes.csv market.{word}")
    assert Path("littered/round.yaml").read_text() == Path("clean/round.yaml").read_text()
    cli("round run littered")
    assert not Path("littered/sealed", word.partition("=")[2]).exists()


def test_a_file_named_even_can_still_be_the_capacities(cli, write):
    write("wishes.csv", "Name,First choice,Second choice\nAda,x,y\nBen,x,y\n")
    write("even", "Option,Seats\nx,5\ny,2\n")
    cli("round new spring market.preferences=wishes.csv market.capacities=./even")
    cli("round run spring")
    assert Round("spring").market.capacities.tolist() == [5, 2]
    assert "Not checked: that the sealed inputs" not in cli("verify spring").out
