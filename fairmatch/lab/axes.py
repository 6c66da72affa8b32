"""What a sweep varies."""

from dataclasses import fields
from typing import Any

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import DictConfig

from fairmatch.model import Settings

Axes = dict[str, list[Any]]


def swept_axes(master: DictConfig, loader: ConfigLoader) -> Axes:
    """Each swept key with its values. The command line wins over an experiment's own sweep."""
    registered = [f"{key}={values}" for key, values in (master.hydra.sweeper.params or {}).items()]
    words = [*registered, *master.hydra.overrides.task]
    overrides = OverridesParser.create(loader).parse_overrides(words)
    latest = {override.key_or_group: override for override in overrides}
    axes: Axes = {
        key: list(override.sweep_iterator()) if override.is_discrete_sweep() else []
        for key, override in latest.items()
        if override.is_sweep_override()
    }
    for key in axes.keys() & {entry.name for entry in fields(Settings)}:
        for value in axes[key]:
            Settings(**{key: value})  # Refuses a bad value before any job starts.
    return axes
