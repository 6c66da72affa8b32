"""Changes after the draw. Each form first shows who would move, and asks her to agree."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from flask import Response, abort, g, render_template, request
from flask.typing import ResponseReturnValue

from fairmatch.errors import InputError
from fairmatch.model.form import SECTION_OF
from fairmatch.notices import did_you_mean
from fairmatch.reports.finding import NameIndex
from fairmatch.rounds.amending import steps
from fairmatch.rounds.amending.allocation import LiveAllocation
from fairmatch.rounds.amending.by_hand import Move
from fairmatch.rounds.amending.changes import Change, SetSeats, Stay, Undo, Withdraw
from fairmatch.rounds.amending.current import Current
from fairmatch.rounds.amending.late_choices import Add
from fairmatch.rounds.amending.later_export import differences
from fairmatch.rounds.amending.ledger import KINDS, Ledger
from fairmatch.rounds.editing.uploads import add_upload
from fairmatch.rounds.folder import ORDER, WEIGHTS
from fairmatch.rounds.results import PUBLIC
from fairmatch.rounds.tables import LETTERS, PRINTABLE, TABLE, WAITING, WORKBOOK
from fairmatch.store.manifest import Manifest
from fairmatch.web.forms import SHOW_NOW, respond, this_round, uploaded_files, whole_number
from fairmatch.web.overview import Obstacle
from fairmatch.web.pages.results import as_download, as_own_page

_DOWNLOADS = {
    WORKBOOK: "Rosters, waiting lists, the changes, and the letters to send",
    PUBLIC: "The page to publish; it counts the changes, and names nobody",
    WEIGHTS: "Publish it too; it is the same as at the draw",
    TABLE: "Every place, for other programs",
    WAITING: "Every waiting list, for other programs",
    LETTERS: "The letters to send, for other programs",
}
_MOST_OPTIONS_SHOWN, _MOST_CHOICES_TYPED, _CHANGES_SHOWN = 100, 12, 10


def page() -> ResponseReturnValue:
    if this_round().next_step:
        waiting = [Obstacle("draw", "Make the draw.")]
        return render_template("not_ready.html", title="Changes", obstacles=waiting)
    form = request.form
    asked: dict[str, Callable[[], Sequence[Change]]] = {
        "withdraw": lambda: [Withdraw(form["name"], form.get("place"))],
        "stay": lambda: [Stay(form["name"])],
        "move": lambda: [
            Move(
                form["name"], form["option"], form.get("instead") or None, form.get("swap") or None
            )
        ],
        "seats": lambda: [SetSeats(form["option"], whole_number(form["seats"], "The seats"))],
        "add": lambda: [_late_comer()],
        "undo": lambda: [Undo()],
        "chosen": _changes_sent,
    }
    actions = {name: partial(_propose, changes) for name, changes in asked.items()}
    return respond(
        _show, {**actions, "agree": _agree, "export": _compare, "sent": _mark_sent, "begin": _begin}
    )


def download(file: str) -> Response:
    """With `?read`, a page opens in the browser."""
    if this_round().next_step or file not in (*_DOWNLOADS, PRINTABLE) or not _has_lists():
        abort(404)
    steps.mend_current(ledger := _ledger())
    path = Manifest.read(Current(ledger).folder).checked(file).absolute()
    return (
        as_own_page(path)
        if "read" in request.args and path.suffix == ".html"
        else as_download(path)
    )


def _ledger() -> Ledger:
    """Fetched once for a request, as that looks at each file of the round."""
    if "ledger" not in g:
        g.ledger = this_round().ledger()
    ledger: Ledger = g.ledger
    return ledger


def _has_lists() -> bool:
    """An earlier release made none. Making them may run a plug-in, so that waits for a button."""
    return (this_round().folder / ORDER).exists()


def _begin() -> None:
    steps.mend_current(_ledger())


def _propose(changes: Callable[[], Sequence[Change]]) -> str:
    g.proposal = _ledger().propose(changes())
    return SHOW_NOW


def _agree() -> str:
    ledger, changes, form = _ledger(), _changes_sent(), request.form
    try:
        g.done = steps.amend(ledger, changes, form["reason"], "sure" in form, form["follows"])
    except InputError:  # It lacks a reason or a tick, so she is asked again.
        g.proposal = ledger.propose(changes)
        raise
    return SHOW_NOW


def _mark_sent() -> None:
    steps.mark_letters_sent(_ledger(), request.form["follows"])


def _compare() -> str:
    with TemporaryDirectory() as scratch:
        paths = [add_upload(Path(scratch), *file) for file in uploaded_files()]
        g.differences = differences(_ledger(), paths)
    return SHOW_NOW


def _late_comer() -> Add:
    form, headers = request.form, _ledger().draw.seal.form.columns
    choices = (form.get(f"choice-{n}", "") for n in range(_MOST_CHOICES_TYPED))
    return Add(
        form["name"],
        [choice for choice in choices if choice.strip()],
        form.getlist("groups"),
        whole_number(form["places"], "The number of places", 1) if "places" in form else None,
        whole_number(form.get("size", "1"), "The seats needed", 1),
        {header: form.get(f"cell-{at}", "") for at, header in enumerate(headers)},
    )


def _as_field(change: Change) -> str:
    """A change travels with its form, so the server need remember nothing between two requests."""
    return json.dumps([change.KIND, vars(change)])


def _changes_sent() -> Sequence[Change]:
    try:
        sent = map(json.loads, request.form.getlist("change"))
        changes = [KINDS[kind](**arguments) for kind, arguments in sent]
    except (ValueError, TypeError, KeyError):
        abort(400)
    if not changes:
        raise InputError("Tick at least one change.")
    return changes


def _show() -> str:
    if "proposal" in g:
        return render_template("proposal.html", as_field=_as_field)
    if "differences" in g:
        return render_template("differences.html", as_field=_as_field)
    if not _has_lists():
        return render_template("changes.html", has_lists=False)
    with _ledger().up_to_date() as ledger:
        content = (
            _overview(ledger) | _found(ledger.allocation) | _for_late_comers(ledger.allocation)
        )
        return render_template("changes.html", has_lists=True, **content)


def _overview(ledger: Ledger) -> dict[str, Any]:
    allocation, current = ledger.allocation, Current(ledger)
    applicants = allocation.applicants.values()
    return {
        "ledger": ledger,
        "allocation": allocation,
        "names": ledger.draw.placement.full_names,
        "people": len(applicants),
        "placed": sum(bool(each.held) for each in applicants),
        "closed": allocation.closed or [],
        "broken": current.warnings,
        "letters": len(current.to_be_told),
        "options": range(min(len(allocation.resources), _MOST_OPTIONS_SHOWN)),
        "latest": list(enumerate(ledger.entries, 1))[: -_CHANGES_SHOWN - 1 : -1],
        "last": next(reversed(ledger.in_force()), None),
        "downloads": _DOWNLOADS,
    }


def _found(allocation: LiveAllocation) -> dict[str, Any]:
    """The people and the options that the search finds; and the one, if it finds just one."""
    # After a withdrawal, the same search might find just one namesake.
    search = "" if "done" in g else request.args.get("search", "")
    names = list(allocation.applicants)
    people = [names[x] for x in NameIndex(names).found(search)] if search else []
    options = NameIndex(allocation.resources).found(search) if search else []
    option = request.args.get("option", type=int)
    return {
        "search": search,
        "near": did_you_mean(search, names) if search and not (people or options) else "",
        "people_found": sorted(people),
        "options_found": options,
        "person": people[0] if len(people) == 1 else None,
        "option": option if option in range(len(allocation.resources)) else None,
    }


def _for_late_comers(allocation: LiveAllocation) -> dict[str, Any]:
    return {
        "workshops": allocation.form.details.get(SECTION_OF, {}),
        "choices_typed": min(max(allocation.form.ranks.max(), 1), _MOST_CHOICES_TYPED),
        "groups": allocation.counted_groups,
    }
