"""Takes what a form sends. After an error, the screen is shown again with all that was entered."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from hashlib import sha256
from typing import IO, Any
from urllib.parse import urlencode

from flask import abort, g, redirect, request
from flask.typing import ResponseReturnValue

from fairmatch.errors import FairmatchError, InputError, OutdatedError
from fairmatch.model import UNLIMITED
from fairmatch.rounds.editing.setup import Setup
from fairmatch.rounds.editing.stated_config import StatedConfig
from fairmatch.web.served import ServedRound
from fairmatch.web.words import in_plain_words

Action = Callable[[], str | None]
"""Does what a button asks. It may give the address to go on to, or `SHOW_NOW`."""
SHOW_NOW = "show now"
"""Shows the screen in the same request, with whatever the action left in `g` for it."""
# Such as 1,234 or 1.500. The page itself may show 1.234, so that is a decimal.
_THOUSANDS_OR_DECIMALS = re.compile(r"(?P<whole>[1-9]\d{0,2})(,|\.(?=..0))(?P<digits>\d{3})")


def respond(show: Callable[[], str], actions: Mapping[str, Action]) -> ResponseReturnValue:
    """Shows a screen, or does the action that its form names under `do`."""
    if request.method != "POST":
        return show()
    action = actions.get(request.form["do"]) or abort(400)
    try:
        target = action()
    except (FairmatchError, OSError) as error:
        g.error = error
        return show(), 409 if isinstance(error, OutdatedError) else 400
    return show() if target == SHOW_NOW else redirect(target or request.url, 303)


def this_round() -> ServedRound:
    served: ServedRound = g.round
    return served


def current_setup() -> Setup:
    g.setup = setup = this_round().editor.setup()
    return setup


def change(edit: Callable[[Setup], StatedConfig], title: str) -> None:
    """Makes a change to the round, as it was when this form was shown. `title` follows "Undo"."""

    def unless_busy(setup: Setup) -> StatedConfig:
        this_round().runner.make_way()
        return edit(setup)

    this_round().editor.change(request.form["revision"], unless_busy, title)


def uploaded_files() -> list[tuple[str, IO[bytes]]]:
    """Each one's name and content."""
    if not (files := [file for file in request.files.getlist("files") if file.filename]):
        raise InputError("Choose a file first.")
    return [(str(file.filename), file.stream) for file in files]


def code_of(name: str) -> str:
    """For the id of a control that is about this name. A position would change with the files."""
    return sha256(name.encode()).hexdigest()[:12]


def address_with(**arguments: object) -> str:
    """This screen's address, with these arguments besides those that it has."""
    return f"?{urlencode(request.args.to_dict() | arguments)}"


def entered(form: str, name: str, default: Any) -> str:
    """What a control is to show: what she entered, if its form has just been refused.

    The page's script sends `X-Keeps-Entries`, and puts back just the controls that she changed.
    """
    is_refused = "error" in g and request.form.get("form") == form
    if is_refused and "X-Keeps-Entries" not in request.headers:
        return request.form.get(name, "")
    return "" if default is None else str(default)


def plain(message: object) -> str:
    return in_plain_words(message, g.setup.inspection.readings if "setup" in g else {})


def chosen(name: str, offered: Collection[str]) -> str:
    """The code that a control sent. It must be one that we offered, so it cannot spell a path."""
    code = request.form.get(name)
    if code is None or code not in offered:
        raise InputError("Choose one of the answers that are offered.")
    return code


def whole_number(text: str, what: str, least: int = 0) -> int:
    digits = text.strip()
    if not (digits.isdecimal() and len(digits) <= 10 and least <= int(digits) <= UNLIMITED):
        raise InputError(
            "{what} must be a whole number, {least} or more; not {text!r}.",
            what=what,
            least=least,
            text=text,
        )
    return int(digits)


def decimal_number(text: str, what: str) -> float:
    """A number of 0 or more, typed with a decimal point or a decimal comma."""
    if either := _THOUSANDS_OR_DECIMALS.fullmatch(text.strip()):
        whole, digits = either["whole"], either["digits"]
        raise InputError(
            "{what}: {text!r} can be read in two ways. Write {thousands} or {decimal}.",
            what=what,
            text=text,
            thousands=whole + digits,
            decimal=f"{float(f'{whole}.{digits}'):g}",
        )
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError("{what} must be a number, 0 or more; not {text!r}.", what=what, text=text)
    return int(number) if number.is_integer() else number
