"""Long work that fails, dies, or is overtaken."""

import re

import pytest

import fairmatch
from fairmatch.errors import OutdatedError
from fairmatch.rounds.editing.editor import Editor
from fairmatch.web.app import create_app
from fairmatch.web.served import Served
from fairmatch.web.tasks import worker
from fairmatch.web.tasks.runner import PageTask, Runner, TaskRecords
from fairmatch.web.tasks.worker import work


@pytest.fixture
def folder(tmp_path, write):
    lists = write("lists.csv", "Name,Choice 1,Choice 2\na,x,y\nb,x,y\n")
    market = {
        "preferences": lists,
        "capacities": write("seats.csv", "Room,Seats,Min\nx,5,3\ny,1,0"),
    }
    Editor(tmp_path / "r").begin()
    config = tmp_path / "r/round.yaml"
    paths = "".join(f"  {table}: {path}\n" for table, path in market.items())
    config.write_text(f"{config.read_text()}market:\n{paths}")
    return config.parent


def ordered(folder, kind, **arguments):
    records = TaskRecords(folder)
    records.order(PageTask(kind, {"revision": Editor(folder).setup().revision, **arguments}))
    return records


def test_a_failed_seal_says_why_and_keeps_the_events_until_the_cause_is_mended(folder, write):
    ordered(folder, "seal", solve_event="Monday's dice", draw_event="Friday")
    work(folder)
    client = create_app(Served(folder)).test_client()
    screen = client.get("/rounds/r/draw").text
    assert "cannot all be met" in screen and 'value="Monday&#39;s dice"' in screen
    write("seats.csv", "Room,Seats\nx,5\ny,1")
    assert "cannot all be met" not in client.get("/rounds/r/draw").text


def test_a_round_that_changed_after_the_order_is_not_sealed(folder, write):
    records = ordered(folder, "run")
    write("seats.csv", "Room,Seats\nx,5\ny,1")
    work(folder)
    assert "changed elsewhere" in records.outcome("draw").fault
    assert fairmatch.Round(folder).next_step == "seal"


def test_a_worker_that_dies_is_reported(folder):
    runner = Runner(folder)
    runner.start(PageTask("run"))
    runner._worker.kill()
    runner._worker.wait()
    assert runner.current() is None
    assert "stopped before it was done" in runner.records.outcome("draw").fault


def test_a_trial_gives_way_to_other_work_and_a_step_does_not(folder):
    runner = Runner(folder)
    try:
        runner.start(PageTask("preview"))
        trial = runner._worker
        runner.start(step := PageTask("run"))
        assert trial.poll() is not None
        with pytest.raises(OutdatedError, match="being worked on"):
            runner.make_way()
    finally:
        runner.stop()
    assert runner.records.pending() == step


def test_the_page_tells_the_time_left_from_the_pace_so_far(folder, monkeypatch):
    records, clock = ordered(folder, "run"), [0]
    monkeypatch.setattr(worker, "working_time", lambda: clock[0])
    monkeypatch.setattr(worker, "_SECONDS_BETWEEN_REPORTS", -1)
    monkeypatch.setattr(Runner, "current", lambda _: records.pending())
    client = create_app(Served(folder)).test_client()
    with worker._Reporter(records).stage("improve", 100) as advance:
        for seconds, steps, said in ((1, 1, None), (20, 9, "3 minutes"), (120, 70, "30 seconds")):
            clock[0] = seconds
            advance(steps)
            shown = re.search("about (.*) left", client.get("/rounds/r/draw").text)
            assert (shown and shown[1]) == said
