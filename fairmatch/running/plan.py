"""The typed config, and the checked objects that it describes."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, cast

from omegaconf import MISSING, DictConfig, OmegaConf

from fairmatch.engine.roles import ROLES, require_role
from fairmatch.errors import ConfigError, did_you_mean
from fairmatch.model import Settings, require_number
from fairmatch.running.tracking.runs import Tracking
from fairmatch.running.tracking.store import without_password
from fairmatch.store.specs import build, with_values


@dataclass
class FigureSchema:
    title: str | None = None
    x: str | None = None
    panels: list[list[str]] = field(default_factory=list)


@dataclass
class Schema:
    """The types of the keys. conf/config.yaml has their defaults; each part checks its own."""

    market: Any = MISSING
    gamma: Any = MISSING
    baseline: Any = MISSING
    estimator: Any = MISSING
    executor: Any = MISSING
    margin: Any = MISSING
    objective: Any = MISSING
    solver: Any = MISSING
    policy: Any = MISSING
    study: Any = None
    tracking: Any = MISSING
    phi: float = MISSING
    epsilon: float = MISSING
    kappa: float = MISSING
    delta: float = MISSING
    seed: int = MISSING
    ties: str = MISSING
    keep_sure: bool = MISSING
    audit: bool = MISSING
    output: str | None = None
    overwrite: bool = MISSING
    cache: str | None = None
    max_hours: float = MISSING
    optimise: str | None = None
    figure: FigureSchema = field(default_factory=FigureSchema)


@dataclass(frozen=True)
class Plan:
    """One run, ready to start."""

    config: dict[str, Any]
    choices: dict[str, str]
    """The option chosen in each config group."""
    settings: Settings
    parts: dict[str, Any]
    tracking: Tracking

    @classmethod
    def of(cls, config: dict[str, Any], choices: dict[str, str]) -> "Plan":
        settings = Settings.of(config)
        require_number("max_hours", config["max_hours"], 0, exclusive=True)
        tracking = Tracking.of(config["tracking"])
        if tracking.uri:
            config = with_values(config, {"tracking.uri": without_password(tracking.uri)})
        parts = {role: build(config[role], role) for role in ROLES}
        for role, part in parts.items():
            require_role(role, part)
        return cls(config, choices, settings, parts, tracking)

    @property
    def cache(self) -> Path | None:
        return Path(self.config["cache"]).expanduser() if self.config["cache"] else None


def plain_config(composed: DictConfig) -> dict[str, Any]:
    known = [entry.name for entry in fields(Schema)]
    for key in {str(key) for key in composed} - {*known, "hydra"}:
        raise ConfigError(f"{key} is not a key{did_you_mean(key, known)}")
    task = OmegaConf.masked_copy(composed, known)
    return cast(dict[str, Any], OmegaConf.to_container(task, resolve=True, throw_on_missing=True))


def flattened(config: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in config.items():
        if isinstance(value, dict) and value:
            flat |= flattened(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat
