"""A draw happens once, and its results can always be had again."""

import json
import shutil
from pathlib import Path

import openpyxl
import pytest

from fairmatch import FairmatchError, Round, load_lottery, verify
from fairmatch.rounds.folder import RoundFolder
from fairmatch.web.app import create_app
from fairmatch.web.served import Served
from fairmatch.web.tasks.runner import PageTask, TaskRecords
from tests.support import ROOT, open_text

RIVALS = {
    "market.preferences": {x: ["north", "south"] for x in ("Ada", "Ben", "Cyd")},
    "estimator.samples": 32,
}


@pytest.fixture
def solved(cli):
    round_ = Round.create("spring", RIVALS)
    round_.seal()
    round_.solve("4 8 15")
    return round_


@pytest.fixture
def results(solved):
    solved.draw("16 23 42")
    return Path("spring/results")


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_deleting_a_step_gives_no_second_try(cli, results):
    written, letter = files_in(results), Round("spring").account("Ada").text
    shutil.rmtree(results)
    assert (Round("spring").next_step, Round("spring").account("Ada").text) == (None, letter)
    refusal = cli("round draw spring --seed other", code=1).err
    assert "another seed" in refusal and "Next: fairmatch round results spring" in refusal
    assert "fairmatch round results spring" in cli("verify spring", code=1).err
    shutil.rmtree("spring/run")
    assert "another seed" in cli("round solve spring --seed other", code=1).err
    cli("round run spring")
    assert files_in(results) == written
    shutil.rmtree(results)
    cli("round results spring")
    assert files_in(results) == written


def test_edited_results_are_written_again_and_nothing_of_hers_is_lost(cli, results):
    written = files_in(results)
    assert "nothing was written" in cli("round results spring").out
    book = openpyxl.load_workbook(results / "results.xlsx")
    book.save(results / "results.xlsx")
    (results / "public.html").rename(results / "index.html")
    hers = {
        "results (edited).xlsx": (results / "results.xlsx").read_bytes(),
        "index.html": written["public.html"],
    }
    for label in ("edited", "edited 2"):
        hers[f"results ({label}).csv"] = label.encode()
        (results / "results.csv").write_text(label)
        assert "round results spring" in cli("verify spring", code=1).err
        assert f"is now results ({label}).csv" in cli("round results spring").out
    (results / "manifest.json").write_text("{")
    cli("round results spring")
    assert files_in(results) == written | hers
    cli("verify spring")


@pytest.mark.parametrize("stored", ["format-2/round", "format-3/round", "format-3/places"])
def test_the_results_of_an_earlier_release_stay_until_they_are_damaged(cli, stored):
    results = Path(shutil.copytree(ROOT / "tests/stored" / stored, "spring"), "results")
    written = files_in(results)
    cli("round results spring")
    assert files_in(results) == written
    (results / "results.csv").unlink()
    cli("round results spring")
    now = files_in(results)
    assert (now["results.csv"], now["letters (earlier).csv"]) == (
        written["results.csv"],
        written["letters.csv"],
    )
    assert "the results are that matching" in cli("verify spring").out
    shutil.rmtree(results)
    assert "another seed" in cli("round draw spring --seed other", code=1).err


def test_one_seed_or_one_event_cannot_serve_both_steps(solved):
    with pytest.raises(FairmatchError, match="seed of the solve"):
        solved.draw("4  8 15")
    assert solved.next_step == "draw"
    autumn = Round.create("autumn", RIVALS)
    with pytest.raises(FairmatchError, match="one event"):
        autumn.seal("Monday's assembly", "monday’s assembly ")
    assert autumn.next_step == "seal"


def test_the_weights_are_out_before_the_draw_and_are_the_lotterys(solved):
    path, lottery = Path("spring/weights.json"), load_lottery("spring/run")
    content = {
        "lottery": lottery.digest,
        "total": lottery.total,
        "weights": lottery.weights.tolist(),
    }
    assert json.loads(path.read_bytes()) == content
    solved.draw("16 23 42")
    assert Path("spring/results/weights.json").read_bytes() == path.read_bytes()
    path.write_text(path.read_text().replace("[", "[1,"))
    with pytest.raises(FairmatchError, match="the lottery's weights"):
        verify("spring")


def test_the_list_of_rounds_tells_an_interruption_from_waiting_for_a_seed(solved):
    def listed():
        return open_text(create_app(Served(None)).test_client().get("/").text)

    assert "spring Waiting for the second seed" in listed()
    TaskRecords(solved.folder).order(PageTask("run"))
    assert "spring Under way" in listed()
    TaskRecords(solved.folder).withdraw()
    RoundFolder(solved.folder).private_seed("draw")
    assert "spring The draw was cut short" in listed()
    solved.run()
    assert "spring Drawn" in listed()
