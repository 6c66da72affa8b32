"""The errors that fairmatch raises on purpose."""

import re
import shlex
import sys
from typing import Any

from fairmatch.notices import Notice


class FairmatchError(Exception):
    """The root of every error whose message is meant for the user.

    >>> try:
    ...     solve(ThreeByThree().load(), Finite(), phi=2)
    ... except FairmatchError as error:
    ...     print(error)
    phi must be a number between 0 and 1, not 2
    """

    def __init__(self, *args: object, **fields: Any) -> None:
        """Takes a `Notice`; or a sentence and its fields, as `Notice` does; or a finished text."""
        if fields:
            args = (Notice(str(args[0]), **fields),)
        super().__init__(*(str(each) if isinstance(each, Notice) else each for each in args))
        self.notice = Notice.of(args[0] if len(args) == 1 else Exception(*args))

    def reword(self, notice: Notice) -> None:
        """Replaces its message. Raised again, it keeps its type and its traceback."""
        self.notice, self.args = notice, (str(notice),)


class ConfigError(FairmatchError, ValueError):
    """A setting is wrong. The message names its key."""


class InputError(FairmatchError, ValueError):
    """The market's data is wrong or ambiguous."""


class PluginError(FairmatchError):
    """A pluggable part broke its contract. The message names the part."""

    def __init__(self, part: object, fault: str = "", /, **fields: Any) -> None:
        """`fault` has `{part}` for the name of the part's class."""
        if fault:
            name = f"{type(part).__module__}.{type(part).__qualname__}"
            part = Notice(fault, part=name, **fields)
        super().__init__(part)  # With no fault it is the message, as when an error is unpickled.


class SolverError(FairmatchError):
    """A solver failed, or its answer did not pass the independent check."""


class StoreError(FairmatchError):
    """A run folder cannot be written, or does not hold what it should."""


class WriteError(StoreError, OSError):
    """The system refused to write, rename or delete a file. The message says what to do."""


class OutdatedError(StoreError):
    """The round is no longer as it was when a change to it was decided."""


class DamagedFileError(StoreError):
    """A stored file is not as it should be. The message names the file."""


def shell_word(word: str) -> str:
    """Quoted for this system's shell, for a command that a message offers."""
    if sys.platform == "win32":  # Only double quotes work in both of its shells.
        return word if re.fullmatch(r"[\w.:\\/-]+", word) else f'"{word}"'
    return shlex.quote(word)
