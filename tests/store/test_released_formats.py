"""Folders written by each released format. Never regenerate them: add a folder for a new format."""

import json
import re

import pytest

import fairmatch
from tests.support import ROOT

STORED = ROOT / "tests" / "stored" / "format-1"
DRAWS = json.loads((STORED / "draws.json").read_text(encoding="utf-8"))


def test_a_stored_run_still_verifies_replays_and_explains(cli):
    cli("verify --replay", STORED / "run")
    assert "Robotics" in cli("explain", STORED / "run", "P01").out
    assert fairmatch.load_sweep(STORED / "sweep")["utility"].tolist() == [1, 0.9]


@pytest.mark.parametrize("seed", DRAWS)
def test_a_stored_lottery_draws_the_same_matching_as_does_the_documented_rule(seed):
    assert fairmatch.load_lottery(STORED / "run").draw(seed) == DRAWS[seed]
    page, documented = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], documented)
    assert documented["draw"]((STORED / "run" / "lottery.json").read_bytes(), seed) == DRAWS[seed]
