"""What a sweep varies, and the checks on that which come before its first job."""

import re
from typing import Any, cast

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from omegaconf import DictConfig, OmegaConf

from fairmatch.errors import ConfigError
from fairmatch.model.settings import Settings, settings_of
from fairmatch.reports.figure_keys import Axes, FigureKeys
from fairmatch.running.composer import CONF
from fairmatch.running.plan import Plan, plain_config
from fairmatch.store.specs import Spec, foreign_targets


def swept_axes(master: DictConfig, loader: ConfigLoader) -> Axes:
    """Each swept key with its values. The command line wins over an experiment's own sweep."""
    latest = _latest([*_registered(master), *master.hydra.overrides.task], loader)
    return {key: _values(each) for key, each in latest.items() if each.is_sweep_override()}


def registered_axes(master: DictConfig, loader: ConfigLoader) -> Axes:
    """Each key that the chosen experiment would sweep, with its values."""
    return {key: _values(each) for key, each in _latest(_registered(master), loader).items()}


def require_valid_sweep(master: DictConfig, axes: Axes) -> None:
    """Refuses a bad value of a plain key, and faults that every job would share."""
    plain_keys = settings_of(Settings).keys()
    Settings.of(master)
    for key, values in axes.items():
        if key.startswith("figure."):
            raise ConfigError("{key} cannot be swept; write a list in brackets", key=key)
        for value in values if key in plain_keys else ():
            Settings(**{key: value})
    if axes.keys() <= plain_keys:
        Plan.of(plain_config(master), {})


def checked_figure(master: DictConfig, axes: Axes, registered: Axes) -> FigureKeys:
    """The figure's keys, refused if they name what the sweep does not have.

    A command may narrow its experiment's own sweep, `registered`, so the names in that count too.
    """
    figure = FigureKeys.of(cast(Spec, OmegaConf.to_container(master.figure, resolve=True)))
    if figure.x in registered.keys() - axes.keys():
        figure.x = None
    if not _has_own_study(master, axes):
        figure.require_known(merged_axes(registered, axes), metrics=None)
    figure.require_reference(axes)
    return figure


def merged_axes(first: Axes, second: Axes) -> Axes:
    return {key: [*first.get(key, ()), *second.get(key, ())] for key in first | second}


def _has_own_study(master: DictConfig, axes: Axes) -> bool:
    """Whether a plug-in may add metrics, whose names are not known until it has run."""
    options = re.findall(r"\w+", str(axes.get("study", "")))  # A value may list several.
    is_own = any(not (CONF / "study" / f"{option}.yaml").is_file() for option in options)
    config = OmegaConf.to_container(OmegaConf.masked_copy(master, ["study"]))
    return is_own or "study._target_" in axes or bool(foreign_targets(config))


def _registered(master: DictConfig) -> list[str]:
    return [f"{key}={values}" for key, values in (master.hydra.sweeper.params or {}).items()]


def _latest(words: list[str], loader: ConfigLoader) -> dict[str, Override]:
    overrides = OverridesParser.create(loader).parse_overrides(words)
    return {override.package or override.key_or_group: override for override in overrides}


def _values(override: Override) -> list[Any]:
    if not override.is_sweep_override():
        return [override.value()]
    values = override.sweep_iterator() if override.is_discrete_sweep() else ()
    return [getattr(value, "text", value) for value in values]  # Without any quotes.
