"""Command-line overrides: quoting paths for Hydra, and its errors as one line."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException, MissingConfigException
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from fairmatch.errors import ConfigError, did_you_mean

_ALWAYS_PATHS = ("output", "cache", "hydra.run.dir", "hydra.sweep.dir")
# Keys whose values are names of files, columns or sheets, however much they look like numbers.
_TEXT_KEYS = re.compile(
    r"\+*(tracking\.(uri|experiment)|figure\.title|\w+\.(path|\w+_column|sheets?(\.\w+)?)|market\."
    r"(preferences|merits|utilities|sigmas|rating_counts|limits|priorities|fixed"
    r"|forbidden|scores|sides|rater|rated|rating|side|person|individual_side))"
)
# Keys that take a number or a file.
_EITHER = ("market.capacities", "market.groups")


def quoted(text: str) -> str:
    return QuotedString(text.replace("${", "\\${"), Quote.single).with_quotes()


def as_overrides(words: Sequence[str], commands: Sequence[str] = ()) -> list[str]:
    for word in words:
        if "=" not in word and not word.startswith("~"):
            hint = did_you_mean(word, commands)
            raise ConfigError(f"{word!r} is neither a command nor KEY=VALUE{hint}; see --help")
    return list(map(_forgiving, words))


def _forgiving(override: str) -> str:
    """Quotes a value that Hydra's grammar would refuse or split: a path, or a column's name."""
    key, _, value = override.partition("=")
    if not value or value[0] in "'\"" or value == "null":
        return override
    items = value.split(",")
    if all(re.fullmatch(r"[\w./:+-]+", item, re.ASCII) for item in items):
        if key in _ALWAYS_PATHS or (len(items) > 1 and os.path.exists(value)):  # noqa: PTH110
            return f"{key}={quoted(value)}"
        return f"{key}={','.join(quoted(i) if _is_text(key, i) else i for i in items)}"
    if os.path.exists(value) or (key in _ALWAYS_PATHS and "${" not in value):  # noqa: PTH110
        return f"{key}={quoted(value)}"
    try:
        OverridesParser.create().parse_overrides([override])
    except HydraException:
        files = value.split(",")
        sweeps_files = all(map(os.path.exists, files))
        return f"{key}={','.join(map(quoted, files if sweeps_files else [value]))}"
    return override


def _is_text(key: str, item: str) -> bool:
    """Whether Hydra would turn a name into a number or a truth value."""
    if not re.fullmatch(r"[\d_.e+-]+|true|false|[+-]?inf|nan", item, re.IGNORECASE):
        return False
    return bool(_TEXT_KEYS.fullmatch(key)) or (key in _EITHER and Path(item).is_file())


@contextmanager
def plain_errors(known_keys: Callable[[], list[str]] = list) -> Iterator[None]:
    try:
        yield
    except MissingMandatoryValue as error:
        raise ConfigError(f"{error.full_key} is needed; give {error.full_key}=...") from error
    except OmegaConfBaseException as error:
        raise ConfigError(f"{error.full_key}: {_first_line(error)}") from error
    except HydraException as error:
        raise ConfigError(_explained(error, known_keys)) from error


def _explained(error: HydraException, known_keys: Callable[[], list[str]]) -> str:
    message = _first_line(error)
    if isinstance(error, MissingConfigException) and error.options:
        group, _, option = str(error.missing_cfg_file).rpartition("/")
        return f"{group} has no option {option!r}; choose from {', '.join(error.options)}"
    if unknown := re.match(r"Could not override '([^']+)'", message):
        return f"{unknown[1]} is not a key of this run{did_you_mean(unknown[1], known_keys())}"
    if ambiguous := re.match(r"Ambiguous value for argument '(.+)'", message):
        return f"{ambiguous[1]} has several values; add -m to sweep over them"
    if isinstance(cause := error.__cause__, OmegaConfBaseException):
        return f"{cause.full_key or message}: {_first_line(cause)}"
    return message


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]
