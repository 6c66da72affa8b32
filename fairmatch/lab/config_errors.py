"""Hydra's and OmegaConf's errors, as one plain line."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hydra.errors import HydraException, MissingConfigException
from omegaconf.errors import ConfigKeyError, MissingMandatoryValue, OmegaConfBaseException

from fairmatch.errors import ConfigError, did_you_mean
from fairmatch.reading.table_reading import TABLES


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
        names_table = unknown[1] in (f"market.{table}" for table in TABLES)
        hint = "; add market=files" if names_table else did_you_mean(unknown[1], known_keys())
        return f"{unknown[1]} is not a key of this run{hint}"
    if ambiguous := re.match(r"Ambiguous value for argument '(.+)'", message):
        return f"{ambiguous[1]} has several values; add -m to sweep over them"
    if isinstance(cause := error.__cause__ or error.__context__, ConfigKeyError):
        return f"{cause.full_key} is not a key{did_you_mean(str(cause.full_key), known_keys())}"
    if isinstance(cause, OmegaConfBaseException):
        return f"{cause.full_key or message}: {_first_line(cause)}"
    return message


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]
