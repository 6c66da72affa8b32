"""The results: rosters, downloads, one person's letter, and a check of it all."""

from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from flask import Response, abort, render_template, request, send_file
from flask.typing import ResponseReturnValue

from fairmatch.errors import FairmatchError
from fairmatch.model import texts_at
from fairmatch.reports.explanation import explanation
from fairmatch.reports.guarantee import guarantee
from fairmatch.reports.language import ENGLISH, chance_in_words, language_of
from fairmatch.rounds.account import Accounts
from fairmatch.rounds.folder import WEIGHTS, RoundFolder
from fairmatch.rounds.tables import PRINTABLE
from fairmatch.rounds.totals import totals_tables
from fairmatch.store.manifest import MANIFEST, Manifest
from fairmatch.web.forms import respond, this_round
from fairmatch.web.overview import Obstacle
from fairmatch.web.pages import progress
from fairmatch.web.served import ShownResults
from fairmatch.web.tasks.runner import PageTask
from fairmatch.web.words import in_plain_words, time_in_words

# Each file's step, and what it is for.
_DOWNLOADS = {
    "results.xlsx": ("draw", "Rosters, waiting lists, and letters for a mail merge"),
    PRINTABLE: ("draw", "The letters, to print one to a page"),
    "public.html": ("draw", "The page to publish; it names nobody"),
    WEIGHTS: ("draw", "Publish it too, so that anyone can repeat the draw; it names nobody"),
    "results.csv": ("draw", "Every place, for other programs"),
    "waiting.csv": ("draw", "Every waiting list, for other programs"),
    "letters.csv": ("draw", "Every letter, for other programs"),
    "lottery.json": ("solve", "Only for an auditor; it holds names"),
}
# These pages are one file each, with their own style and script. The sandbox keeps them from this
# server's data.
_OWN_PAGE_POLICY = (
    "sandbox allow-scripts allow-modals; default-src 'none'; style-src 'unsafe-inline'; "
    "script-src 'unsafe-inline'; form-action 'none'; base-uri 'none'; frame-ancestors 'none'"
)


def page() -> ResponseReturnValue:
    return respond(_show, {kind: partial(_start, kind) for kind in ("verify", "results")})


def download(file: str) -> Response:
    return as_download(_checked(file))


def stored_page(file: str) -> Response:
    return as_own_page(_checked(file))


def as_download(path: Path) -> Response:
    return send_file(path, "application/octet-stream", as_attachment=True)


def as_own_page(path: Path) -> Response:
    response = send_file(path)
    response.headers["Content-Security-Policy"] = _OWN_PAGE_POLICY
    return response


def _checked(file: str) -> Path:
    step = this_round().next_step
    if file == WEIGHTS and step == "draw":  # It is published before the draw.
        return this_round().folder / WEIGHTS
    if file not in _DOWNLOADS or step:
        abort(404)
    return Manifest.read(RoundFolder(this_round().folder).path(_DOWNLOADS[file][0])).checked(file)


def _show() -> str:
    if this_round().next_step:
        waiting = [Obstacle("draw", "Make the draw.")]
        return render_template("not_ready.html", title="Results", obstacles=waiting)
    panel, round_ = progress.panel(), RoundFolder(this_round().folder)
    outcome = this_round().runner.records.outcome("results")
    check = outcome if outcome and outcome.kind == "verify" else None
    is_outdated = bool(check and check.arguments.get("stamps") != round_.stamps)
    content: dict[str, Any] = {
        "panel": panel,
        "rewritten": None if check else outcome,
        "check": None if is_outdated else check,
        "is_check_outdated": is_outdated,
        "checked_at": check and time_in_words(datetime.fromtimestamp(check.finished, UTC)),
    }
    try:
        content |= _results(this_round().results(), round_)
    except (FairmatchError, OSError) as error:
        return render_template("damaged_results.html", problem=in_plain_words(error), **content)
    return render_template("results.html", **content)


def _results(shown: ShownResults, round_: RoundFolder) -> dict[str, Any]:
    rosters, accounts = shown.rosters, shown.accounts
    draw, search, english = accounts.draw, request.args.get("search", ""), language_of(ENGLISH)
    people = draw.placement.names.found(search) if search else []
    resources = rosters.resources.found(search) if search else []
    number = min(max(request.args.get("page", 1, type=int), 1), rosters.pages)
    closed = np.array([], np.int64) if draw.closed is None else draw.closed
    empty = np.setdiff1d(np.flatnonzero(draw.loads == 0), closed)
    is_lost = MANIFEST in shown.damaged
    return {
        "draw": draw,
        "market": draw.run.market,
        "tables": totals_tables([draw.expected], english, draw.totals),
        "guarantee": english.say(guarantee(draw.run)),
        "damaged": shown.damaged,
        "is_lost": is_lost,
        "is_amended": round_.is_amended,
        "downloads": {
            name: purpose
            for name, (step, purpose) in _DOWNLOADS.items()
            if (round_.path(step) / name).is_file() and not (is_lost or name in shown.damaged)
        },
        "rosters": rosters,
        "names": draw.placement.full_names,
        "page_number": number,
        "closed": texts_at(draw.run.market.resources, closed),
        "empty": texts_at(draw.run.market.resources, empty),
        "search": search,
        "people": [draw.run.market.individuals[x] for x in people],
        "person": _person(accounts, people[0]) if len(people) == 1 else None,
        "resources": [y for y in resources if draw.loads[y]],
    }


def _person(accounts: Accounts, individual: int) -> dict[str, Any]:
    account, draw = accounts.of(individual), accounts.draw
    return {
        "account": account,
        "choices": [(row.rank, row.resource, chance_in_words(row.chance)) for row in account.rows],
        "caveat": accounts.caveat,
        "detail": explanation(draw.run, individual, draw.seal.form),
    }


def _start(kind: str) -> None:
    if this_round().next_step:
        abort(400)
    this_round().runner.start(PageTask(kind, {"stamps": RoundFolder(this_round().folder).stamps}))
