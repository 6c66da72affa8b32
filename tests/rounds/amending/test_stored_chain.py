"""The chain is stored whole, shows any edit, and follows the rounds of earlier releases."""

import json
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fairmatch import FairmatchError, Round, verify
from fairmatch.rounds.amending.chain import amendments_in
from fairmatch.store import atomic
from fairmatch.store.manifest import Manifest, write_manifest
from tests.rounds.amending.small_rounds import FORM, files_in, letters, places, rows
from tests.support import COMMAND, ROOT

STORED = ROOT / "tests" / "stored"


@pytest.fixture
def chain(spring):
    spring.withdraw("Ada Voss", reason="moved away")
    spring.stay("Eli Moe")
    spring.add("Fay", ["Art"])
    return Path("spring/amendments.jsonl")


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        (lambda a, b, c: [a.replace(b"moved", b"sent"), b, c], "amendment 1 has been altered"),
        (lambda a, b, c: [a, b, c.replace(b"Fay", b"Kay")], "amendment 3 has been altered"),
        (lambda a, b, c: [a, b, c[:-9]], "amendment 3 has been altered or cut short"),
        (lambda a, b, c: [a, c, b], "amendment 2 does not follow"),
        (lambda a, b, c: [a, c], "amendment 2 does not follow"),
        (lambda a, b, c: [b, c], "amendment 1 does not follow"),
        (lambda a, b, c: [a, b], "step.json follows an amendment that .* does not have"),
    ],
)
def test_an_edited_chain_neither_verifies_nor_goes_on(spring, chain, edit, fault):
    whole = chain.read_bytes()
    chain.write_bytes(b"".join(edit(*whole.splitlines(keepends=True))))
    for attempt in (lambda: verify("spring"), lambda: spring.stay("Ben Orr")):
        with pytest.raises(FairmatchError, match=fault):
            attempt()
    chain.write_bytes(whole)
    assert "Fay" in places(spring)


def test_a_chain_that_was_written_anew_must_still_follow_the_lists(chain):
    first = json.loads(chain.read_text().splitlines()[0])
    (genuine, *_) = amendments_in(chain.read_bytes(), chain, first["follows"], 0)
    shutil.rmtree("spring/current")
    chain.write_bytes(replace(genuine, steps=[["Cyd Ray", "Clay", "Art"]]).to_bytes())
    with pytest.raises(
        FairmatchError, match="amendment 1 is not what the waiting lists and the rules give"
    ):
        verify("spring")
    chain.write_bytes(replace(genuine, reason="another").to_bytes())
    assert any("only a digest that was published" in line for line in verify("spring"))


def test_another_order_of_the_lists_is_caught(spring):
    path = Path("spring/waiting.bin")
    path.write_bytes(np.fromfile(path, "<i4")[::-1].tobytes())
    with pytest.raises(FairmatchError, match=r"waiting\.csv is not what"):
        verify("spring")
    shutil.rmtree("spring/results")
    assert not subprocess.run(
        [*COMMAND, "round", "results", "spring"], capture_output=True
    ).returncode
    verify("spring")
    with pytest.raises(FairmatchError, match="the seed of the draw gives another order"):
        verify("spring", replay=True)


def test_edited_or_lost_files_are_written_again_and_nothing_is_lost(cli, spring, chain):
    table = Path("spring/current/results.csv")
    genuine = table.read_text()
    table.write_text(genuine.replace("Fay,", "Fay,Art"))
    assert "results.csv has been altered" in cli("verify spring", code=1).err
    assert "now results (edited).csv" in cli("round results spring").out
    table.write_text("my notes")
    assert spring.stay("Fay").attrs["warnings"] == [
        "Your edited results.csv is kept as results (edited 2).csv."
    ]
    assert (table.read_text(), table.with_name("results (edited 2).csv").read_text()) == (
        genuine,
        "my notes",
    )
    table.write_text(genuine.replace("Fay,", "Fay,Art"))
    write_manifest(table.parent, Manifest.read(table.parent).files)
    assert "results.csv is not what the amendments give" in cli("verify spring", code=1).err

    shutil.rmtree(table.parent)
    Path("spring/waiting.bin").unlink()
    assert "waiting.bin is missing" in cli("verify spring", code=1).err
    cli("round results spring")
    assert table.read_text() == genuine and "missing or behind" not in cli("verify spring").out


def test_a_workbook_that_is_open_does_not_stop_an_amendment(spring, chain, monkeypatch):
    def as_on_windows(path, target, replace=Path.replace):
        if target.suffix == ".xlsx":
            raise PermissionError
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        patch.setattr(atomic, "_SECONDS_BETWEEN_TRIES", ())
        (warning,) = spring.withdraw("Ben Orr").attrs["warnings"]
    assert re.match("The change is made, but .*results.xlsx.* close it", warning)
    assert any("missing or behind" in line for line in verify("spring"))
    with pytest.raises(FairmatchError, match="Send those first"):
        spring.mark_letters_sent()
    assert not list(Path("spring/current").glob("*edited*")) and "Cyd Ray" in letters(spring)


def test_threads_and_separate_rounds_make_one_chain(spring):
    rounds = [spring, spring, Round("spring"), Round("spring")] * 2
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: rounds[n].add(f"Late {n}", ["Art"]), range(8)))
    assert len(spring.current) == 13
    assert any("Amendments: 8." in line for line in verify("spring"))


KILLED_AT_A_RENAME = """
import os, signal, sys
from fairmatch.cli.main import main
left, replace = int(sys.argv[1]), os.replace
def replacing(*paths):
    global left
    for act in (lambda: None, lambda: replace(*paths)):
        act()
        left -= 1
        if not left:
            os.kill(os.getpid(), signal.SIGKILL)
os.replace = replacing
sys.exit(main(sys.argv[2:]))
"""


@pytest.mark.skipif(os.name == "nt", reason="there is no SIGKILL")
@pytest.mark.parametrize("moment", [1, 2, 7, 18])
def test_a_killed_amendment_is_stored_whole_or_not_at_all(spring, moment):
    """It is killed before or after one of its renames, of which the first stores the amendments."""
    spring.stay("Eli Moe")
    Path("later.csv").write_text(FORM.replace("Ada Voss,ada", "Zed Ash,zed"))
    words = [str(moment), "round", "amend", "spring", "export", "later.csv", "--yes"]
    assert (
        subprocess.run(
            [sys.executable, "-c", KILLED_AT_A_RENAME, *words], capture_output=True
        ).returncode
        == -9
    )
    now = places(Round("spring"))
    assert ("Ada Voss" in now, "Zed Ash" in now) == (
        (True, False) if moment == 1 else (False, True)
    )
    assert any("missing or behind" in line for line in verify("spring")) == (moment > 1)
    spring.withdraw("Cyd Ray")
    assert not any("missing or behind" in line for line in verify("spring"))
    assert not list(Path("spring").rglob(".*.partial-*"))


EARLIER = sorted(
    path.parent for path in STORED.glob("format-*/**/results") if "amended" not in path.parts
)


@pytest.mark.parametrize("stored", EARLIER, ids=lambda path: str(path.relative_to(STORED)))
def test_a_round_that_an_earlier_release_drew_can_be_amended(stored):
    round_ = Round(shutil.copytree(stored, "old"))
    before, table = files_in("old"), pd.read_csv("old/results/results.csv", dtype=str)
    assert rows(round_.current[["individual", "resource"]]) == rows(
        table[["individual", "resource"]]
    )
    wanted, _, first = (
        rows(round_.waiting)[0]
        if len(round_.waiting)
        else (table["resource"].dropna().iloc[0], 0, None)
    )
    assert files_in("old") == before
    moves = round_.set_seats(wanted, 1000)
    assert len(round_.current) >= len(table) and (first is None or moves["after"].notna().all())
    round_.withdraw(table["individual"][0])
    round_.add("Late Comer", [wanted], groups=[])
    assert before.items() <= files_in("old").items()
    assert any("Amendments: 3." in line for line in verify("old", replay=True, trust_plugins=True))


def test_stored_amendments_give_the_same_places():
    folder = STORED / "format-4" / "amended"
    assert any("Amendments: 12." in line for line in verify(folder))
    for name, frame in {
        "results.csv": Round(folder).current,
        "waiting.csv": Round(folder).waiting,
    }.items():
        assert frame.to_csv(index=False, lineterminator="\n") == (
            folder / "current" / name
        ).read_text("utf-8")
