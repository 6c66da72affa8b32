"""The errors that fairmatch raises on purpose."""

import re
import shlex
import sys
from collections.abc import Iterable
from difflib import get_close_matches


class FairmatchError(Exception):
    """The root of every error whose message is meant for the user.

    >>> try:
    ...     solve(ThreeByThree().load(), Finite(), phi=2)
    ... except FairmatchError as error:
    ...     print(error)
    phi must be a number between 0 and 1, not 2
    """


class ConfigError(FairmatchError, ValueError):
    """A setting is wrong. The message names its key."""


class InputError(FairmatchError, ValueError):
    """The market's data is wrong or ambiguous."""


class PluginError(FairmatchError):
    """A pluggable part broke its contract. The message names the part."""

    def __init__(self, part: object, fault: str = "") -> None:
        kind = type(part)
        # Without a fault, `part` is a finished message: that is how errors are unpickled.
        super().__init__(f"{kind.__module__}.{kind.__qualname__} {fault}" if fault else part)


class SolverError(FairmatchError):
    """A solver failed, or its answer did not pass the independent check."""


class StoreError(FairmatchError):
    """A run folder cannot be written, or does not hold what it should."""


def did_you_mean(name: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """A clause that offers the known names nearest to `name`, or nothing."""
    spelling = {candidate.casefold(): candidate for candidate in known}
    near = get_close_matches(name.casefold(), spelling, n=3, cutoff=cutoff)
    return f" (did you mean {' or '.join(repr(spelling[n]) for n in near)}?)" if near else ""


def shell_word(word: str) -> str:
    """Quoted for this system's shell, for a command that a message offers."""
    if sys.platform == "win32":  # Only double quotes work in both of its shells.
        return word if re.fullmatch(r"[\w.:\\/-]+", word) else f'"{word}"'
    return shlex.quote(word)
