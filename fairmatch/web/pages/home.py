"""The first screen: the rounds that there are, and a new one."""

from flask import abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from fairmatch.web.forms import respond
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
        return redirect(_address(*served.rounds().values()))

    def show() -> str:
        rounds = served.rounds().items()
        rows = [(name, _address(each), _STATES[each.next_step][1]) for name, each in rounds]
        return render_template("home.html", rounds=rows)

    def begin() -> str:
        return url_for("round.files", name=served.begin(request.form["title"]))

    return respond(show, {"begin": begin})


def _address(round_: ServedRound) -> str:
    task = round_.runner.records.pending()
    screen = task.screen if task else _STATES[round_.next_step][0]
    return url_for(f"round.{screen}", name=round_.folder.name)
