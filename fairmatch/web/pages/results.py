"""The results: rosters, downloads, one person's chances, and a check of it all."""

from pathlib import Path
from time import localtime, strftime
from typing import Any

import numpy as np
from flask import Response, abort, render_template, request, send_file
from flask.typing import ResponseReturnValue

from fairmatch.errors import FairmatchError
from fairmatch.model import texts_at
from fairmatch.reports.guarantee import guarantee_in_full
from fairmatch.rounds.folder import STEPS
from fairmatch.rounds.rosters import Rosters
from fairmatch.store.manifest import Manifest
from fairmatch.web.forms import respond, this_round
from fairmatch.web.overview import Obstacle
from fairmatch.web.pages import progress
from fairmatch.web.tasks.runner import PageTask

# Each file's step, and what it is for.
_DOWNLOADS = {
    "results.xlsx": ("draw", "Rosters, and letters for a mail merge"),
    "public.html": ("draw", "The page to publish; it names nobody"),
    "results.csv": ("draw", "Every place, for other programs"),
    "letters.csv": ("draw", "Every letter, for other programs"),
    "lottery.json": ("solve", "For an auditor; it holds names"),
}
# That page is one file, with its own script. The sandbox keeps it from this server's data.
_PUBLIC_POLICY = (
    "sandbox allow-scripts; default-src 'none'; style-src 'unsafe-inline'; "
    "script-src 'unsafe-inline'; form-action 'none'; base-uri 'none'; frame-ancestors 'none'"
)


def page() -> ResponseReturnValue:
    return respond(_show, {"verify": _verify})


def download(file: str) -> Response:
    return send_file(_checked(file), "application/octet-stream", as_attachment=True)


def public_page() -> Response:
    response = send_file(_checked("public.html"))
    response.headers["Content-Security-Policy"] = _PUBLIC_POLICY
    return response


def _checked(file: str) -> Path:
    if file not in _DOWNLOADS or this_round().next_step:
        abort(404)
    return Manifest.read(this_round().folder / STEPS[_DOWNLOADS[file][0]]).checked(file)


def _show() -> str:
    round_ = this_round()
    if round_.next_step:
        waiting = [Obstacle("draw", "Make the draw.")]
        return render_template("not_ready.html", title="Results", obstacles=waiting)
    panel, outcome = progress.panel(), round_.runner.records.outcome("results")
    if outcome and isinstance(outcome.result, list):  # An earlier release left it, as mere lines.
        outcome = None
    content: dict[str, Any] = {
        "panel": panel,
        "check": outcome,
        "checked_at": outcome and strftime("%H:%M on %d %B %Y", localtime(outcome.finished)),
    }
    try:
        content |= _results(round_.rosters())
    except (FairmatchError, OSError) as error:
        return render_template("damaged_results.html", problem=str(error), **content)
    return render_template("results.html", **content)


def _results(rosters: Rosters) -> dict[str, Any]:
    draw, search = rosters.draw, request.args.get("search", "")
    people = rosters.people_found(search) if search else []
    resources = rosters.resources_found(search) if search else []
    number = min(max(request.args.get("page", 1, type=int), 1), rosters.pages)
    closed = np.array([], np.int64) if draw.closed is None else draw.closed
    empty = np.setdiff1d(np.flatnonzero(draw.loads == 0), closed)
    return {
        "draw": draw,
        "market": draw.run.market,
        "guarantee": guarantee_in_full(draw.run),
        "downloads": {name: purpose for name, (_, purpose) in _DOWNLOADS.items()},
        "rosters": rosters,
        "names": draw.full_names,
        "page_number": number,
        "closed": texts_at(draw.run.market.resources, closed),
        "empty": texts_at(draw.run.market.resources, empty),
        "search": search,
        "people": people,
        "explanation": rosters.explain(people[0]) if len(people) == 1 else None,
        "resources": [y for y in resources if draw.loads[y]],
    }


def _verify() -> None:
    if this_round().next_step:
        abort(400)
    this_round().runner.start(PageTask("verify"))
