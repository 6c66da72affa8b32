"""A trial, with totals only."""

from typing import Any

from flask import render_template, request
from flask.typing import ResponseReturnValue

from fairmatch.errors import OutdatedError
from fairmatch.rounds.editing.setup import Setup
from fairmatch.rounds.preview import Preview
from fairmatch.web.forms import current_setup, respond, this_round
from fairmatch.web.overview import obstacles
from fairmatch.web.pages import progress
from fairmatch.web.tasks.runner import PageTask


def page() -> ResponseReturnValue:
    return respond(
        _show,
        {
            "try": lambda: start_trial(request.form["revision"]),
            "stop": this_round().runner.make_way,
        },
    )


def _show() -> str:
    panel, setup = progress.panel(), current_setup()
    if not setup.is_sealed and (found := obstacles(setup)):
        return render_template("not_ready.html", title="Preview", obstacles=found)
    return render_template("preview.html", setup=setup, panel=panel, **last_trial(setup))


def last_trial(setup: Setup) -> dict[str, Any]:
    """For a template: the `trial` of the round as it is now, or its `fault`; or neither."""
    outcome = this_round().runner.records.outcome("preview")
    if not outcome or setup.is_sealed or outcome.arguments["revision"] != setup.revision:
        return {"trial": None, "fault": None}
    is_current = outcome.result and "tables" in outcome.result  # An earlier release's has none.
    return {"trial": Preview(**outcome.result) if is_current else None, "fault": outcome.fault}


def start_trial(revision: str) -> None:
    if current_setup().is_sealed:
        raise OutdatedError("The round is sealed, so there can be no more trials.")
    with this_round().editor.holding(revision) as setup:
        this_round().runner.start(PageTask("preview", {"revision": setup.revision}))
