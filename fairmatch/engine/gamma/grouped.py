"""Gaussian noise whose size depends on the individual's group."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fairmatch.engine.gamma.protocol import FastPath
from fairmatch.errors import ConfigError
from fairmatch.model import Floats, Market, require_number


@dataclass(frozen=True)
class Grouped:
    """v[x, y] ~ N(merits[x, y], σ²), with a σ for each group.

    Args:
        sigmas: σ, by the group's name.

    >>> lists, marks = {"Ada": ["north"], "Ben": ["north"]}, {"Ada": 6, "Ben": 5}
    >>> market = read_market(lists, marks, groups={"Ada": "known", "Ben": "new"})
    >>> solve(market, Grouped({"known": 0, "new": 4})).statistics["entitled"].round(1)
    array([0.6, 0.4])
    """

    sigmas: Mapping[str, float]
    centred = True

    def __post_init__(self) -> None:
        if not isinstance(self.sigmas, Mapping):
            raise ConfigError(f"gamma.sigmas must map each group to its σ, not {self.sigmas!r}")
        for group, sigma in self.sigmas.items():
            require_number(f"gamma.sigmas.{group}", sigma, 0)

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        return self.fast_path(market).sample(market, rng, size)

    def mean(self, market: Market) -> Floats:
        return market.merits

    def is_certain(self, market: Market) -> bool:
        return not self.fast_path(market).sd.any()

    def fast_path(self, market: Market) -> FastPath:
        if market.groups is None:
            raise ConfigError("gamma=grouped needs a market with groups: set market.groups")
        sigmas = {str(group).casefold(): float(sigma) for group, sigma in self.sigmas.items()}
        if missing := sorted({group for group in market.groups if group.casefold() not in sigmas}):
            raise ConfigError(
                f"gamma.sigmas has no σ for {', '.join(map(repr, missing))}; "
                f"add one with +gamma.sigmas.{missing[0]}=1"
            )
        sd = np.array([sigmas[group.casefold()] for group in market.groups])
        return FastPath(market.merits, sd[market.pair_individual])
