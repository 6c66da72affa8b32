"""How far a round's long work has got."""

import time

from flask import render_template, url_for
from flask.typing import ResponseReturnValue

from fairmatch.reading.loading.viewing import counted
from fairmatch.web.forms import this_round

_STEPS = {
    "preview": "Running a trial",
    "seal": "Sealing the round",
    "solve": "Making the lottery",
    "draw": "Drawing, and writing the results",
    "results": "Writing the results again",
    "verify": "Checking everything again",
}
_STAGES = {
    "read": "Reading the files",
    "compile": "Getting ready",
    **dict.fromkeys(("estimate", "matchings"), "Working out everyone's fair chances"),
    **dict.fromkeys(("solve", "relax"), "Looking for the best lottery"),
    "bound": "Checking how near it is to the best",
    **dict.fromkeys(("improve", "merge", "combine"), "Improving the lottery"),
    "decompose": "Listing its outcomes",
    **dict.fromkeys(("audit", "certify"), "Checking that it is fair"),
    "save": "Saving",
}


def panel(can_stop: bool = True) -> str:
    """The progress bar as HTML, or no text while there is no task.

    The button that stops a trial is a form, which cannot stand within another.
    """
    runner = this_round().runner
    if (task := runner.current()) is None:
        return ""
    progress = runner.records.progress()
    return render_template(
        "progress.html",
        can_stop=can_stop and task.kind == "preview",
        progress=progress,
        step=_STEPS.get(progress.step, "Starting"),
        stage=_STAGES.get(progress.stage, ""),
        time_left=None if progress.ends is None else _roughly(progress.ends - time.time()),
        seconds=max(int(time.time() - task.ordered), 0),
        address=url_for("round.progress"),
    )


def _roughly(seconds: float) -> str:
    if seconds < 55:
        return f"{max(round(seconds / 5), 1) * 5} seconds"
    return counted(round(seconds / 60), "minute")


def fragment() -> ResponseReturnValue:
    return panel() or ("", 204)
