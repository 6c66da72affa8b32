"""The keys under `figure`, which say what a sweep's figure and table show."""

import fnmatch
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from fairmatch.errors import ConfigError
from fairmatch.model.metrics import METRICS, metric_named
from fairmatch.model.settings import require_choice, require_known_keys
from fairmatch.notices import did_you_mean
from fairmatch.store.specs import flattened

FORMATS = "png", "pdf", "svg"
Axes = dict[str, list[Any]]
"""Each swept key with its values. A key that a search chooses has none."""


@dataclass
class FigureKeys:
    """The node `figure` of a config, and Hydra's schema for it.

    The types are `Any`, so that `of` refuses a wrong value in plain words before Hydra can.
    """

    title: Any = None
    x: Any = None
    """A swept key, or a metric."""
    panels: Any = field(default_factory=list)
    """The metrics of each panel. A `*` stands for any text."""
    against: Any = None
    """The values of one or more swept keys, from which paired differences are taken."""
    labels: Any = None
    """The user's own words, by key, value or metric."""
    columns: Any = 2
    """How many of a paper's columns the figure spans."""
    formats: Any = field(default_factory=lambda: list(FORMATS))

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> "FigureKeys":
        """Checks the keys and normalises their values. Any that are missing take their defaults."""
        require_known_keys(config, [entry.name for entry in fields(cls)], "figure.")
        given = cls(**config)
        labels = _by_name("labels", given.labels, "{thompson:Baseline}")
        return cls(
            title=None if given.title is None else str(given.title),
            x=None if given.x is None else str(given.x),
            panels=[list(map(str, _as_list(panel))) for panel in _as_list(given.panels)],
            against=_by_name("against", given.against, "{policy:thompson}"),
            labels={name: str(words) for name, words in labels.items()},
            columns=int(require_choice("figure.columns", str(given.columns), ("1", "2"))),
            formats=[require_choice("figure.formats", f, FORMATS) for f in _as_list(given.formats)],
        )

    @property
    def plotted_names(self) -> list[str]:
        """The metrics, patterns and key that it names for either axis."""
        return [*(name for panel in self.panels for name in panel), *[self.x] * bool(self.x)]

    def matched_panels(self, metrics: Collection[str]) -> list[list[str]]:
        """Each panel's patterns, expanded over `metrics`. A panel with no match is left out."""
        names = sorted(metrics)
        found = (
            [m for name in panel for m in fnmatch.filter(names, name)] for panel in self.panels
        )
        return list(filter(None, found))

    def require_known(self, axes: Axes, metrics: Collection[str] | None) -> None:
        """Refuses a name that is no swept key, value or metric.

        Args:
            axes: The sweep's.
            metrics: Those that its runs have; or None before it runs, for all of fairmatch's.
        """
        known = METRICS if metrics is None else metrics

        def require(key: str, name: str, what: str, others: Collection[str] = ()) -> None:
            is_declared = metrics is None and (metric_named(name) or _may_match_a_group(name))
            if not (name in others or is_declared or fnmatch.filter(known, name)):
                group = name[: name.rfind(".") + 1] if name.startswith("group.") else ""
                hint = did_you_mean(name.removeprefix(group), [*others, *known])
                raise ConfigError(
                    "figure.{key}: this sweep has no {what} {name!r}{hint}",
                    key=key,
                    what=what,
                    name=name,
                    hint=hint,
                )

        for name in (name for panel in self.panels for name in panel):
            require("panels", name, "metric")
        if self.x is not None:
            require("x", self.x, "swept key or metric", axes)
        values = [str(value) for own in axes.values() for value in own]
        for name in self.labels:
            require("labels", name, "swept key, value or metric", [*axes, *values])

    def require_reference(self, axes: Axes) -> None:
        """Refuses an `against` that is no setting of the sweep."""
        keys = [key for key in axes if not is_seed(key)]
        for key, value in self.against.items():
            if key not in keys:
                raise ConfigError(
                    "figure.against: {key!r} is not a swept key other than a seed{hint}",
                    key=key,
                    hint=did_you_mean(key, keys),
                )
            if axes[key] and value not in axes[key]:
                raise ConfigError(
                    "figure.against: {key} is never {value!r} in this sweep{hint}",
                    key=key,
                    value=value,
                    hint=did_you_mean(str(value), map(str, axes[key])),
                )


def is_seed(key: str) -> bool:
    """Whether runs that differ in this key are repeats of one setting, as with `market.seed`."""
    return key.rpartition(".")[2] == "seed"


def _may_match_a_group(pattern: str) -> bool:
    """Groups are known only once a market is read, so only the last word can be checked."""
    is_of_group = pattern.startswith(("group.", "*."))
    return is_of_group and bool(fnmatch.filter(METRICS, pattern.rpartition(".")[2]))


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


def _by_name(key: str, value: Any, example: str) -> dict[str, Any]:
    if not isinstance(value, dict | None):
        raise ConfigError(
            "figure.{key} takes names with their values, as in {example}; not {value!r}",
            key=key,
            example=example,
            value=value,
        )
    return flattened(value or {})
