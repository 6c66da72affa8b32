"""Folders written by each released format. Never regenerate them: add a folder for a new format."""

import json
import re

import pytest

import fairmatch
from fairmatch.store.manifest import FORMAT
from tests.support import ROOT

STORED = ROOT / "tests" / "stored"
FORMATS = [f"format-{number + 1}" for number in range(FORMAT)]


@pytest.mark.parametrize("folder", FORMATS)
def test_a_stored_run_still_verifies_replays_and_explains(cli, folder):
    cli("verify --replay", STORED / folder / "run")
    assert "Robotics" in cli("explain", STORED / folder / "run", "P01").out


def test_a_stored_sweep_still_loads():
    assert fairmatch.load_sweep(STORED / "format-1" / "sweep")["utility"].tolist() == [1, 0.9]


def test_a_stored_round_still_verifies_replays_and_explains(cli):
    confirmed = cli("verify --replay", STORED / "format-2" / "round").out
    assert "keeps every rule" in confirmed and "the results are that matching" in confirmed
    assert "gave you Glaciers" in " ".join(
        cli("explain", STORED / "format-2" / "round", "S10").out.split()
    )


@pytest.mark.parametrize("folder", FORMATS)
def test_a_stored_lottery_draws_the_same_matching_as_does_the_documented_rule(folder):
    run, draws = STORED / folder / "run", json.loads((STORED / folder / "draws.json").read_bytes())
    page, documented = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], documented)
    for seed, matching in draws.items():
        assert fairmatch.load_lottery(run).draw(seed) == matching
        assert documented["draw"]((run / "lottery.json").read_bytes(), seed) == matching
