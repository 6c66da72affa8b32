"""Independent Gaussian noise around the market's merits: the paper's Γ."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fairmatch.engine.gamma.protocol import FastPath
from fairmatch.errors import ConfigError
from fairmatch.model.arrays import Floats
from fairmatch.model.market import Market
from fairmatch.model.settings import require_number


@dataclass(frozen=True, eq=False)
class Gaussian:
    """v[x, y] ~ N(merits[x, y], σ²), independently.

    `sigma` is one number or an (individuals, resources) matrix. `None` takes the market's own
    standard deviations, or 0 where it has none.
    """

    sigma: ArrayLike | None = None

    def __post_init__(self) -> None:
        require_sigma(self.sigma)

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        return self.fast_path(market).sample(market, rng, size)

    def mean(self, market: Market) -> Floats:
        return market.merits

    def is_certain(self, market: Market) -> bool:
        return not sd_at_pairs(self.sigma, market).any()

    def fast_path(self, market: Market) -> FastPath:
        return FastPath(market.merits, sd_at_pairs(self.sigma, market))


def require_sigma(sigma: ArrayLike | None) -> None:
    if sigma is not None and not isinstance(sigma, list | tuple | np.ndarray):
        require_number("gamma.sigma", sigma, 0)


def sd_at_pairs(sigma: ArrayLike | None, market: Market) -> Floats:
    if sigma is None:
        return (
            np.zeros(market.pairs)
            if market.merit_data.merit_sd is None
            else market.merit_data.merit_sd
        )
    given = np.asarray(sigma, dtype=np.float64)
    if given.shape not in ((), market.shape):
        raise ConfigError(f"gamma.sigma has shape {given.shape}; expected {market.shape}")
    sd = market.at_pairs(given) if given.ndim else np.full(market.pairs, given)
    if not (np.isfinite(sd) & (sd >= 0)).all():
        raise ConfigError("gamma.sigma must be finite and at least 0 at every acceptable pair")
    return sd
