"""Command-line overrides: quoting paths for Hydra, and its errors as one line."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException, MissingConfigException
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from fairmatch.errors import ConfigError, did_you_mean

_ALWAYS_PATHS = ("output", "cache", "hydra.run.dir", "hydra.sweep.dir")


def quoted(text: str) -> str:
    return QuotedString(text.replace("${", "\\${"), Quote.single).with_quotes()


def forgiving(override: str) -> str:
    """Quotes a value that Hydra's grammar would refuse or split: a path, or a column's name."""
    key, _, value = override.partition("=")
    if not value or value[0] in "'\"" or re.fullmatch(r"[\w./:-]+", value, re.ASCII):
        return override
    if os.path.exists(value) or (key in _ALWAYS_PATHS and "${" not in value):  # noqa: PTH110
        return f"{key}={quoted(value)}"
    try:
        OverridesParser.create().parse_overrides([override])
    except HydraException:
        files = value.split(",")
        sweeps_files = all(map(os.path.exists, files))
        return f"{key}={','.join(map(quoted, files if sweeps_files else [value]))}"
    return override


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
