"""A run's plain settings, and the checks with which every part tests its own."""

from collections.abc import Collection
from dataclasses import dataclass, fields
from enum import IntEnum
from math import inf, isfinite, nan
from numbers import Real
from typing import Any

import numpy as np

from fairmatch.errors import ConfigError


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

    def generator(self, seed: int, block: int = 0) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(self.value, block)))


@dataclass(frozen=True)
class Settings:
    """φ, the paper's ε and κ, the certificate's chance of failure δ, the seed, and switches."""

    phi: float = 0.9
    epsilon: float = 0.01
    kappa: float = 1.0
    delta: float = 0.01
    seed: int = 0
    ties: str = "pair"
    """Whether tied merits are broken once for each "pair", or once for each "individual"."""
    keep_sure: bool = False
    """Whether what every sample gave someone is hers with certainty."""
    audit: bool = True
    """Whether to draw fresh samples, and to solve for the utilities that one compares with."""

    @classmethod
    def of(cls, config: Any) -> "Settings":
        """From a config, which may have other keys too."""
        return cls(**{entry.name: config[entry.name] for entry in fields(cls)})

    def __post_init__(self) -> None:
        require_number("phi", self.phi, 0, 1)
        require_number("epsilon", self.epsilon, 0, exclusive=True)
        require_number("kappa", self.kappa, 0, exclusive=True)
        require_number("delta", self.delta, 0, 1, exclusive=True)
        require_whole("seed", self.seed, 0)
        require_choice("ties", self.ties, ("pair", "individual"))
        object.__setattr__(self, "ties", str(self.ties))
        for name in ("keep_sure", "audit"):
            require_flag(name, getattr(self, name))
            object.__setattr__(self, name, bool(getattr(self, name)))
        for name in ("phi", "epsilon", "kappa", "delta"):
            object.__setattr__(self, name, float(getattr(self, name)))
        object.__setattr__(self, "seed", int(self.seed))


def require_number(
    key: str, value: object, low: float = -inf, high: float = inf, *, exclusive: bool = False
) -> None:
    number = _as_finite(value)
    if low < number < high or (not exclusive and number in (low, high)):
        return
    if high < inf:
        limits = f" {'strictly ' if exclusive else ''}between {low:g} and {high:g}"
    elif low > -inf:
        limits = f" above {low:g}" if exclusive else f" of at least {low:g}"
    else:
        limits = ""
    raise ConfigError(f"{key} must be a number{limits}, not {value!r}")


def require_whole(key: str, value: object, low: int) -> None:
    number = _as_finite(value)
    if not (number >= low and number.is_integer()):
        raise ConfigError(f"{key} must be a whole number of at least {low}, not {value!r}")


def require_choice(key: str, value: object, choices: Collection[str]) -> None:
    if not (isinstance(value, str) and value in choices):
        raise ConfigError(f"{key} must be one of {', '.join(choices)}; not {value!r}")


def require_flag(key: str, value: object) -> None:
    if not isinstance(value, bool | np.bool_):
        raise ConfigError(f"{key} must be true or false, not {value!r}")


def _as_finite(value: object) -> float:
    """NaN, which fails every comparison, for whatever is not a finite number."""
    if isinstance(value, Real) and not isinstance(value, bool) and isfinite(value):
        return float(value)
    return nan
