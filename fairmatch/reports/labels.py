"""What a figure or a table calls a key, a value or a metric."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fairmatch.engine.roles import ROLES
from fairmatch.model.metrics import METRICS, metric_named
from fairmatch.model.settings import Settings, settings_of

_KEYS = {
    "gamma": "model of merit",
    "gamma.sigma": "assumed error σ",
    "gamma.shrink": "model of merit",
    "gamma.seed": "seed of the fit",
    "study.gamma": "other model of merit",
    "study.gamma.sigma": "σ of the other model",
    "estimator.samples": "samples",
    "market.n": "individuals",
    "market.resources": "resources",
    "market.capacity": "seats of each resource",
    "market.list_length": "length of a list",
    "market.correlation": "correlation of tastes",
    "market.noise.a": "noise of group a's marks",
    "market.noise.b": "noise of group b's marks",
    "market.bias.a": "bias of group a's marks",
    "market.bias.b": "bias of group b's marks",
    "market.rule": "rule",
    "market.seed": "seed of the market",
} | {key: declared.label for key, declared in settings_of(Settings).items() if declared.label}
# Only those values that their own name does not explain.
_VALUES: dict[str, dict[Any, str]] = {
    "policy": {
        "optimal": "fair optimum",
        "stable": "improved within classes",
        "thompson": "Thompson sampling",
        "mix": "Thompson mix",
        "max_utility": "highest utility",
        "point_estimate": "on expected merits",
        "boston": "Boston",
        "ttc": "top trading cycles",
        "cut_off": "cut-off",
        "near_line": "lottery near the line",
    },
    "gamma": {"gaussian": "independent noise", "ranking": "one merit each", "shrunk": "posterior"},
    "margin": {
        "certified": "certified margin",
        "unbiased": "unbiased margin",
        "none": "unbiased margin",
        "paper": "the paper's margin",
    },
    "objective": {"merit": "most merit", "worst_off": "worst-off", "rank_maximal": "rank-maximal"},
    "baseline": {
        "individual_proposing": "individuals proposing",
        "resource_proposing": "resources proposing",
    },
    "market": {"tight_utility": "tight for utility", "tight_fairness": "tight for fairness"},
    "gamma.shrink": {True: "posterior", False: "noise around the marks"},
}


@dataclass(frozen=True)
class Labels:
    own: Mapping[str, str]
    """The user's words, from `figure.labels`. They come first."""
    subject: str
    """What a legend calls the runs' own lottery, where benchmarks share its panel."""

    def key(self, key: str) -> str:
        part, _, name = key.partition(".")
        words = f"{_spaced(name)} of the {_KEYS.get(part, part)}" if name else _spaced(key)
        return self.own.get(key, _KEYS.get(key, words))

    def value(self, key: str, value: Any) -> str:
        """The value alone, for where its key is named already, as on an axis."""
        if isinstance(value, int | float) and not isinstance(value, bool):
            return self.own.get(str(value), f"{value:,.10g}")
        plain = {True: "yes", False: "no", None: "none"}.get(value, value)
        words = _VALUES.get(key, {}).get(value, _spaced(plain) if key in ROLES else plain)
        return self.own.get(str(value), words)

    def setting(self, values: Mapping[str, Any]) -> str:
        """Each value, with its key unless it speaks for itself."""
        words = []
        for key, value in values.items():
            part, _, name = key.partition(".")
            follows_its_part = bool(name) and part in values
            if follows_its_part and value is None:  # This option of the part has no such key.
                continue
            if key in ROLES or key in _VALUES or str(value) in self.own:
                words.append(self.value(key, value))
            else:
                is_short = follows_its_part and key not in self.own and key not in _KEYS
                words.append(
                    f"{_spaced(name) if is_short else self.key(key)} = {self.value(key, value)}"
                )
        return ", ".join(words)

    def metric(self, name: str) -> str:
        group, bare = _group_and_metric(name)
        declared = metric_named(bare)
        words = self.own.get(bare, declared.label if declared else _spaced(bare))
        return self.own.get(name, f"{words}, in {group}" if group else words)

    def axis(self, panel: list[str]) -> str:
        """What a panel's metrics have in common, if anything. Its legend says the rest."""
        if len(panel) == 1 or _are_benchmarks(panel[1:]):
            return self.metric(panel[0])
        first, *others = (self.metric(_group_and_metric(name)[1]) for name in panel)
        if all(other == first for other in others):
            return first
        words = re.findall(r"\w{5,}", first)  # Shorter ones, such as "of", say nothing.
        return " ".join(word for word in words if all(word in other for other in others))

    def legend(self, name: str, panel: list[str]) -> str:
        """What tells a metric from the others of its panel."""
        if name in self.own:
            return self.own[name]
        group, bare = _group_and_metric(name)
        if group and all(_group_and_metric(other)[1] == bare for other in panel):
            return group
        if not _are_benchmarks(panel[1:]):
            return self.metric(name)
        return self.subject if name == panel[0] else METRICS[name].legend


def _are_benchmarks(names: list[str]) -> bool:
    return bool(names) and all(name in METRICS and METRICS[name].legend for name in names)


def _group_and_metric(name: str) -> tuple[str, str]:
    if not name.startswith("group."):
        return "", name
    group, _, metric = name.removeprefix("group.").rpartition(".")
    return f"group {group}", metric


def _spaced(name: str) -> str:
    return name.replace("_", " ").replace(".", " ")
