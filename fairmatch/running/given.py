"""A config as it is given in Python: nested or by dotted keys, with options by their names."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from omegaconf import ListConfig

from fairmatch.errors import ConfigError
from fairmatch.running.composer import Composer


class GivenConfig(NamedTuple):
    choices: dict[str, Any]
    """By group, the option chosen; None for no option."""
    values: dict[str, Any]
    """All else, by dotted key."""
    plugins: list[str]
    """The folders of plug-ins, as they were written."""

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> "GivenConfig":
        values = by_dotted_key(as_yaml_data(config, ""))
        places = values.pop("hydra.searchpath", [])
        places = [places] if isinstance(places, str) else places
        plugins = [str(place).removeprefix("file://") for place in places]
        for entry in values.pop("defaults", []):
            if isinstance(entry, dict):
                values |= {group.removeprefix("override "): entry[group] for group in entry}
        groups = Composer([Path(place).expanduser() for place in plugins]).groups()
        return cls({}, {}, plugins).updated(values, groups)

    def updated(self, values: dict[str, Any], groups: Iterable[str]) -> "GivenConfig":
        """With these values by dotted key, which win over its own. One for a group is a choice."""
        choices, values = dict(self.choices), dict(values)
        for group in groups:
            if group in values:
                choices[group] = values.pop(group) or None
            elif f"{group}._target_" in values:  # A class of her own takes no keys from a default.
                choices[group] = None
        return GivenConfig(choices, self.values | values, self.plugins)


def by_dotted_key(config: Mapping[str, Any]) -> dict[str, Any]:
    """As `{"gamma.sigma": 5}`. It goes one level down, as deeper keys may be names with dots."""
    values: dict[str, Any] = {}
    for key, value in config.items():
        is_node = isinstance(value, dict)
        values |= {f"{key}.{name}": value[name] for name in value} if is_node else {key: value}
    return values


def as_yaml_data(value: object, key: str) -> Any:
    """The value as data that YAML can hold. Anything else is refused, by its `key`."""
    if isinstance(value, Mapping):
        return {str(name): as_yaml_data(value[name], f"{key}.{name}") for name in value}
    if isinstance(value, list | tuple | range | ListConfig):
        return [as_yaml_data(item, key) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, str | int | float):
        return value
    raise ConfigError(
        "{key} cannot be a {kind}: a config is kept in a file. Save a table and give its path; "
        "give a part by its option's name, or by its _target_",
        key=key[1:],
        kind=type(value).__name__,
    )
