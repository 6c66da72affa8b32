"""The page's routes, and what every template may use."""

import mimetypes
from datetime import datetime
from functools import partial
from typing import Any

from flask import Blueprint, Flask, abort, g, render_template
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException

from fairmatch.errors import FairmatchError
from fairmatch.notices import Notice, by_file_name
from fairmatch.reading.loading.viewing import counted
from fairmatch.web import forms
from fairmatch.web.guards import MOST_UPLOAD_BYTES
from fairmatch.web.pages import changes, draw, files, home, preview, progress, results, rules
from fairmatch.web.served import Served
from fairmatch.web.words import time_in_words

_SCREENS = {
    "files": files,
    "rules": rules,
    "preview": preview,
    "draw": draw,
    "results": results,
    "changes": changes,
}
# Windows' registry may say otherwise, and a browser refuses a script that comes as plain text.
_FILE_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".html": "text/html",
}


def create_app(served: Served) -> Flask:
    """It checks nothing of who is asking: put a `Guard` before it."""
    app = Flask(__name__)
    for ending, media_type in _FILE_TYPES.items():
        mimetypes.add_type(media_type, ending)
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.globals |= {
        "served": served,
        "screens": list(_SCREENS),
        "entered": forms.entered,
        "address_with": forms.address_with,
        "most_upload_bytes": MOST_UPLOAD_BYTES,
    }
    app.jinja_env.filters |= {
        "count": "{:,}".format,
        "code": forms.code_of,
        "counted": counted,
        "plain": forms.plain,
        "by_file_name": by_file_name,
        "local_time": lambda time: time_in_words(datetime.fromisoformat(time)),
    }
    app.add_url_rule("/", "home", lambda: home.page(served), methods=["GET", "POST"])
    app.register_blueprint(_round_routes(served), url_prefix="/rounds/<name>")
    for kind in (HTTPException, FairmatchError, OSError):
        app.register_error_handler(kind, _problem)
    return app


def _round_routes(served: Served) -> Blueprint:
    routes = Blueprint("round", __name__)

    @routes.url_value_preprocessor
    def find_round(_: str | None, values: dict[str, Any] | None) -> None:
        g.round = served.rounds().get((values or {}).pop("name")) or abort(404)

    @routes.url_defaults
    def name_round(_: str, values: dict[str, Any]) -> None:
        if "name" not in values:
            values["name"] = g.round.folder.name

    for name, screen in _SCREENS.items():
        routes.add_url_rule(f"/{name}", name, screen.page, methods=["GET", "POST"])
    routes.add_url_rule("/progress", "progress", progress.fragment)
    for name in ("public", "letters"):
        routes.add_url_rule(f"/{name}", name, partial(results.stored_page, f"{name}.html"))
    routes.add_url_rule("/downloads/<file>", "download", results.download)
    routes.add_url_rule("/current/<file>", "current", changes.download)
    return routes


def _problem(error: Exception) -> tuple[str, int]:
    if not isinstance(error, HTTPException):
        return render_template("problem.html", problem=str(Notice.of(error))), 409
    status = error.code or 500
    texts = {
        404: "There is nothing at this address.",
        500: "That failed, through a fault in fairmatch. Its terminal window says more.",
    }
    return render_template("problem.html", problem=texts.get(status, error.description)), status
