"""How a setting is declared and checked, and the plain settings of a run."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields
from enum import IntEnum
from functools import partial
from math import inf, isfinite, nan
from numbers import Real
from typing import Any

import numpy as np

from fairmatch.errors import ConfigError
from fairmatch.notices import did_you_mean

Check = Callable[[str, Any], Any]
"""Given a key and its value, gives the value in its usual type, or refuses it."""


@dataclass(frozen=True)
class Option:
    """One value of a setting, in an organiser's words."""

    label: str
    help: str = ""
    summary: str = ""
    """How the page recalls this choice before the draw."""


@dataclass(frozen=True)
class Setting:
    """All that is declared of one key. Its checks, help and controls follow from this."""

    default: Any
    help: str = ""
    """For researchers."""
    check: Check | None = None
    label: str = ""
    """What the page, or a figure's axis, calls it."""
    options: Mapping[Any, Option] = field(default_factory=dict)
    """The values that the page offers. With no `check`, no others are allowed."""
    why_idle: Callable[[Any], str | None] = lambda market: None
    """Given a market: why this setting changes nothing there, if that is so."""

    def checked(self, key: str, value: Any) -> Any:
        if value is None and self.default is None:
            return None
        if self.check:
            return self.check(key, value)
        return require_choice(key, value, self.options) if self.options else value

    def as_field(self) -> Any:
        return field(default=self.default, metadata={"setting": self})


def setting(default: Any, help: str = "", check: Check | None = None, **more: Any) -> Any:
    """Declares a field of a dataclass as a `Setting`."""
    return Setting(default, help, check, **more).as_field()


def settings_of(kind: Any) -> dict[str, Any]:
    """By name, the `Setting`s that a dataclass declares."""
    return {entry.name: entry.metadata["setting"] for entry in fields(kind) if entry.metadata}


def require_number(
    key: str, value: object, low: float = -inf, high: float = inf, *, exclusive: bool = False
) -> float:
    number = _as_finite(value)
    if low < number < high or (not exclusive and number in (low, high)):
        return number
    if high < inf and exclusive:
        text = "{key} must be a number strictly between {low:g} and {high:g}, not {value!r}"
    elif high < inf:
        text = "{key} must be a number between {low:g} and {high:g}, not {value!r}"
    elif low > -inf and exclusive:
        text = "{key} must be a number above {low:g}, not {value!r}"
    elif low > -inf:
        text = "{key} must be a number of at least {low:g}, not {value!r}"
    else:
        text = "{key} must be a number, not {value!r}"
    raise ConfigError(text, key=key, value=value, low=low, high=high)


def require_whole(key: str, value: Any, low: int) -> int:
    number = _as_finite(value)
    if not (number >= low and number.is_integer()):
        raise ConfigError(
            "{key} must be a whole number of at least {low}, not {value!r}",
            key=key,
            low=low,
            value=value,
        )
    return int(value)


def require_choice(key: str, value: object, choices: Collection[str]) -> str:
    if not (isinstance(value, str) and value in choices):
        raise ConfigError(
            "{key} must be one of {choices}; not {value!r}",
            key=key,
            choices=", ".join(choices),
            value=value,
        )
    return str(value)


def require_known_keys(given: Iterable[str], known: Collection[str], prefix: str = "") -> None:
    """Refuses any other key, with near spellings. Each is named with `prefix` before it."""
    for key in given:
        if key not in known:
            hint = did_you_mean(key, known)
            raise ConfigError("{key} is not a key{hint}", key=f"{prefix}{key}", hint=hint)


def require_flag(key: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ConfigError("{key} must be true or false, not {value!r}", key=key, value=value)
    return bool(value)


def require_positive(key: str, value: object) -> float:
    return require_number(key, value, 0, exclusive=True)


def one_of(*choices: str) -> Check:
    return partial(require_choice, choices=choices)


def at_least(low: int) -> Check:
    """The check for a whole number of `low` or more."""
    return partial(require_whole, low=low)


def _as_finite(value: object) -> float:
    """NaN, which fails every comparison, for whatever is not a finite number."""
    if isinstance(value, Real) and not isinstance(value, bool) and isfinite(value):
        return float(value)
    return nan


@dataclass(frozen=True)
class Settings:
    """The keys that decide a run's result, besides its parts."""

    phi: float = setting(
        0.9,
        "the share of each entitlement to honour, from 0 to 1",
        partial(require_number, low=0, high=1),
        label="fairness φ",
    )
    epsilon: float = setting(
        0.01, "the paper's ε, for margin=paper and samples=auto", require_positive, label="ε"
    )
    kappa: float = setting(1.0, "the paper's κ, likewise", require_positive, label="κ")
    delta: float = setting(
        0.01,
        "the chance that the certificate is wrong",
        partial(require_number, low=0, high=1, exclusive=True),
        label="δ",
    )
    seed: int = setting(0, "for all sampling (the draw has a seed of its own)", at_least(0))
    ties: str = setting(
        "pair", "or individual: what gets a lot to break tied merits", one_of("pair", "individual")
    )
    keep_sure: bool = setting(False, "true keeps whatever every sample gave someone", require_flag)
    audit: bool = setting(True, "false skips fresh samples and reference utilities", require_flag)

    @classmethod
    def of(cls, config: Any) -> "Settings":
        """From a config, which may have other keys too."""
        return cls(**{name: config[name] for name in settings_of(cls)})

    def __post_init__(self) -> None:
        for name, declared in settings_of(self).items():
            object.__setattr__(self, name, declared.checked(name, getattr(self, name)))


class Stream(IntEnum):
    """The independent random streams that one seed gives. Stored runs replay by these numbers."""

    ESTIMATE = 1
    AUDIT = 2
    MEAN = 3
    POLICY = 4
    MARKET = 5
    SOLVER = 6
    STRESS = 7
    FIT = 8
    STUDY = 9
    BLOCKING = 10

    def generator(self, seed: int, block: int = 0) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(self.value, block)))
