"""The draw: at once, or in steps with two public seeds."""

from functools import partial

from flask import render_template, request
from flask.typing import ResponseReturnValue

from fairmatch.errors import InputError, OutdatedError
from fairmatch.model.lottery import require_seed
from fairmatch.reports.language import language_of
from fairmatch.rounds.editing.answers import AIMS, OPTION_KEYS, Answers
from fairmatch.rounds.editing.setup import Setup
from fairmatch.rounds.folder import WEIGHTS, RoundFolder
from fairmatch.rounds.seal import Seal
from fairmatch.web.forms import current_setup, respond, this_round
from fairmatch.web.overview import obstacles
from fairmatch.web.pages import progress
from fairmatch.web.tasks.runner import PageTask, TaskOutcome


def page() -> ResponseReturnValue:
    seeded = {step: partial(_with_seed, step) for step in ("solve", "draw")}
    return respond(_show, {"run": partial(_start_step, "run"), "seal": _seal, **seeded})


def _show() -> str:
    panel, setup = progress.panel(), current_setup()
    outcome = _last_outcome(setup)
    shared = {
        "setup": setup,
        "panel": panel,
        "fault": outcome and (outcome.fault or outcome.result),
        "earlier": outcome.arguments if outcome and outcome.fault else {},
    }
    if not setup.is_sealed:
        if not panel and (found := obstacles(setup)):
            return render_template("not_ready.html", title="Draw", obstacles=found)
        answers = Answers.of(setup)
        return render_template(
            "draw.html",
            answers=answers,
            language=language_of(answers.language).name,
            option_keys=OPTION_KEYS,
            aims=AIMS,
            **shared,
        )
    round_ = RoundFolder(setup.folder)
    seal, done = Seal(round_), {"solve": round_.is_done("solve"), "draw": round_.is_drawn}
    return render_template(
        "draw_steps.html",
        seal=seal,
        warnings=this_round().runner.records.warnings(),
        run=seal.open_run() if done["solve"] else None,
        steps={name: round_.step(name) for name, is_done in done.items() if is_done},
        was_cut_short=round_.next_step in round_.private_seeds,
        weights=WEIGHTS if (round_.folder / WEIGHTS).is_file() else None,
        **shared,
    )


def _last_outcome(setup: Setup) -> TaskOutcome | None:
    """How the last step on this screen ended; None if it failed on something mended since."""
    outcome = this_round().runner.records.outcome("draw")
    if outcome is None or not outcome.fault:
        return outcome
    if setup.is_sealed:
        step = this_round().next_step
        return outcome if step and outcome.kind in (step, "run") else None
    return outcome if outcome.arguments.get("revision") == setup.revision else None


def _seal() -> None:
    events = {name: request.form[name].strip() for name in ("solve_event", "draw_event")}
    if not all(events.values()):
        raise InputError("Name both public events.")
    _start_step("seal", **events)


def _with_seed(step: str) -> None:
    _start_step(step, seed=require_seed(request.form["seed"], may_be_padded=False))


def _start_step(kind: str, **arguments: str) -> None:
    """What is sealed is the round as this form showed it."""
    round_ = this_round()
    if round_.next_step != request.form["next_step"]:
        raise OutdatedError("That step was taken elsewhere, perhaps in another tab.")
    if kind not in (round_.next_step, "run"):
        raise InputError("The steps must be taken in order.")
    if round_.next_step != "seal":
        round_.runner.start(PageTask(kind, arguments))
        return
    with round_.editor.holding(request.form["revision"]) as setup:
        if found := obstacles(setup):
            raise InputError(found[0].text)
        round_.runner.start(PageTask(kind, arguments | {"revision": setup.revision}))
