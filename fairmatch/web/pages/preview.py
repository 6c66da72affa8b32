"""A trial, with totals only."""

from flask import render_template, request
from flask.typing import ResponseReturnValue

from fairmatch.rounds.editing.editor import OutdatedError
from fairmatch.rounds.preview import Preview
from fairmatch.web.forms import current_setup, respond, this_round
from fairmatch.web.overview import obstacles
from fairmatch.web.pages import progress
from fairmatch.web.tasks.runner import PageTask


def page() -> ResponseReturnValue:
    return respond(_show, {"try": _start_trial, "stop": this_round().runner.make_way})


def _show() -> str:
    panel, setup = progress.panel(), current_setup()
    if not setup.is_sealed and (found := obstacles(setup)):
        return render_template("not_ready.html", title="Preview", obstacles=found)
    outcome = this_round().runner.records.outcome("preview")
    if outcome and (setup.is_sealed or outcome.arguments["revision"] != setup.revision):
        outcome = None
    return render_template(
        "preview.html",
        setup=setup,
        panel=panel,
        fault=outcome and outcome.fault,
        trial=Preview(**outcome.result) if outcome and outcome.result else None,
    )


def _start_trial() -> None:
    if current_setup().is_sealed:
        raise OutdatedError("The round is sealed, so there can be no more trials.")
    with this_round().editor.holding(request.form["revision"]) as setup:
        this_round().runner.start(PageTask("preview", {"revision": setup.revision}))
