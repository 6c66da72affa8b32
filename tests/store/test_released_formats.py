"""Folders written by each released format. Never regenerate them: add a folder for a new format."""

import json
import re
import shutil
from pathlib import Path

import pytest
import yaml

import fairmatch
from fairmatch.store import manifest
from fairmatch.store.manifest import FORMAT
from tests.support import ROOT

STORED = ROOT / "tests" / "stored"
FORMATS = [f"format-{number + 1}" for number in range(FORMAT)]


@pytest.mark.parametrize("folder", FORMATS)
def test_a_stored_run_still_verifies_replays_and_explains(cli, folder):
    cli("verify --replay", STORED / folder / "run")
    assert "Robotics" in cli("explain", STORED / folder / "run", "P01").out


def test_a_run_whose_baseline_ignored_a_minimum_replays_as_it_was_sampled(cli):
    assert "A replay" in cli("verify --replay", STORED / "format-2" / "short-minimum").out


def test_stored_rules_that_make_no_flow_and_a_stored_fit_still_verify_and_explain(cli):
    assert "keeps every rule" in cli("verify --replay", STORED / "format-3" / "round").out
    explained = cli("explain", STORED / "format-3" / "round", "S01").out
    assert "You applied with team Red" in " ".join(explained.split())
    cli("verify", STORED / "format-3" / "learned")
    assert (
        "always holds the reserves' floors"
        in cli("verify --replay", STORED / "format-3" / "released").out
    )


def test_a_stored_workshop_day_still_verifies_and_explains(cli):
    assert "keeps every rule" in cli("verify --replay", STORED / "format-3/places").out
    assert "Robotics Morning" in cli("explain", STORED / "format-3/places", "P01").out


def test_a_stored_round_with_equals_and_last_resorts_still_verifies_and_replays(cli):
    assert "A replay" in cli("verify --replay", STORED / "format-4/round").out


def test_a_stored_proof_for_the_worst_off_still_verifies_and_replays(cli):
    assert "better for the worst-off" in cli("verify --replay", STORED / "format-4/worst-off").out


def test_stored_samples_whose_least_places_were_filled_by_flows_still_replay(cli):
    assert "A replay" in cli("verify --replay", STORED / "format-4/least-places").out


def test_a_stored_sweep_still_loads():
    assert fairmatch.load_sweep(STORED / "format-1" / "sweep")["utility"].tolist() == [1, 0.9]


def test_a_stored_round_still_verifies_replays_and_explains(cli):
    confirmed = cli("verify --replay", STORED / "format-2" / "round").out
    assert "keeps every rule" in confirmed and "results.csv and the rows" in confirmed
    assert "a place at Glaciers" in cli("explain", STORED / "format-2" / "round", "S10").out


@pytest.mark.parametrize("folder", [*FORMATS, "format-3/places"])
def test_a_stored_lottery_draws_the_same_matching_as_does_the_documented_rule(folder):
    run, draws = STORED / folder / "run", json.loads((STORED / folder / "draws.json").read_bytes())
    page, documented = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], documented)
    for seed, matching in draws.items():
        assert fairmatch.load_lottery(run).draw(seed) == matching
        assert documented["draw"]((run / "lottery.json").read_bytes(), seed) == matching


@pytest.mark.parametrize(
    ("old", "new", "code", "verdict"),
    [
        ("You did not get", "You did get", 0, "--  Not checked: .* the messages in letters.csv"),
        ("S02,,,", "S02,Lasers,1,", 1, "letters.csv is not what"),
    ],
)
def test_an_edited_letter_of_another_version_is_never_called_checked(
    cli, monkeypatch, old, new, code, verdict
):
    letters = Path(shutil.copytree(STORED / "format-2/round", "round"), "results/letters.csv")
    letters.write_bytes(letters.read_bytes().replace(old.encode(), new.encode()))
    with monkeypatch.context() as patch:
        patch.setattr(manifest, "VERSION", manifest.Manifest.read(letters.parent).version)
        (letters.parent / manifest.MANIFEST).unlink()
        manifest.write_manifest(letters.parent)
    output = cli("verify round", code=code)
    assert re.search(verdict, output.out + output.err)
    assert "the results are that matching" not in output.out


@pytest.mark.parametrize(
    ("folder", "seal", "chances"),
    [
        ("format-2", "065bc6ddac87443003ee5e07c5d3b687", "ea82c04847aad2d6a60a4bd89b5aafb7"),
        # It has equals, last resorts, and two minimums whose order their names decided.
        ("format-3", "56bf116b0982a06a5b1c48d89c888e3a", "5f48f6ff1d4080d7aa214b45440b3cb6"),
    ],
)
def test_a_round_that_a_release_sealed_is_finished_with_the_chances_that_it_would_give(
    tmp_path, folder, seal, chances
):
    spring = fairmatch.Round(shutil.copytree(STORED / folder / "sealed-round", tmp_path / "spring"))
    assert spring.seal().startswith(seal)
    spring.solve("a")
    assert manifest.digest_of(spring.folder / "run/marginals.csv").startswith(chances)
    spring.draw("b")
    lines = fairmatch.verify(spring.folder, replay=True, trust_plugins=True)
    assert not [line for line in lines if line.startswith("Not checked")]


def test_a_new_seal_has_the_released_order_of_keys_on_which_its_digest_depends(tmp_path, write):
    wishes = write("wishes.csv", "Name,First choice,Second choice\nAda,x,y\nBen,x,y\n")
    fairmatch.Round.create(tmp_path / "spring", {"market.preferences": wishes}).seal()
    new, released = (
        list(yaml.safe_load((folder / "sealed/config.yaml").read_bytes()))
        for folder in (tmp_path / "spring", STORED / "format-3/round")
    )
    assert [key for key in new if key != "language"] == released


def test_a_round_verifies_even_if_this_version_refuses_its_sealed_keys(monkeypatch):
    def refuse(*_):
        raise fairmatch.FairmatchError("no such key")

    monkeypatch.setattr("fairmatch.rounds.seal.build", refuse)
    lines = fairmatch.verify(STORED / "format-3" / "round")
    assert any(line.startswith("Not checked: that the sealed inputs") for line in lines)
