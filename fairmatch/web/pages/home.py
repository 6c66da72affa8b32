"""The first screen: the rounds that there are, to open, rename, copy or delete; and a new one."""

from flask import abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from fairmatch.errors import FairmatchError, InputError
from fairmatch.rounds.folder import RoundFolder
from fairmatch.web.forms import chosen, respond
from fairmatch.web.served import Served, ServedRound

# By the next step: the screen to go on with, and the state in words.
_STATES = {
    "seal": ("files", "Being set up"),
    "solve": ("draw", "Sealed, and waiting for the first seed"),
    "draw": ("draw", "Waiting for the second seed"),
    None: ("results", "Drawn"),
}


def page(served: Served) -> ResponseReturnValue:
    if served.is_one_round:
        if request.method == "POST":
            abort(400)
        [round_] = served.rounds().values()
        return redirect(_address_and_state(round_)[0])

    def show() -> str:
        rows = [(each, *_address_and_state(each)) for each in served.rounds().values()]
        return render_template("home.html", rounds=rows)

    def begin() -> str:
        return url_for("round.files", name=served.begin(request.form["title"]))

    def meant() -> ServedRound:
        return (rounds := served.rounds())[chosen("round", rounds)]

    def copy() -> str:
        return url_for("round.files", name=served.begin(request.form["title"], like=meant()))

    def rename() -> None:
        served.rename(meant(), request.form["title"])

    def delete() -> None:
        if "sure" not in request.form:
            raise InputError("Tick the box to say that you are sure.")
        served.delete(meant())

    return respond(show, {"begin": begin, "copy": copy, "rename": rename, "delete": delete})


def _state(round_: ServedRound) -> tuple[str, str]:
    """The screen to go on with, and the state in words."""
    try:
        step = round_.next_step
        is_cut_short = (
            step in ("solve", "draw") and step in RoundFolder(round_.folder).private_seeds
        )
    except FairmatchError:
        return "results", "Damaged"
    task, last = round_.runner.records.pending(), round_.runner.records.outcome("draw")
    if step and task and task.screen == "draw":
        return "draw", "Under way. Open it to go on."
    if is_cut_short or (step in ("solve", "draw") and last and last.fault and last.kind == "run"):
        return "draw", "The draw was cut short. Open it to finish."
    screen, words = _STATES[step]
    return task.screen if task else screen, words


def _address_and_state(round_: ServedRound) -> tuple[str, str]:
    screen, words = _state(round_)
    return url_for(f"round.{screen}", name=round_.folder.name), words
