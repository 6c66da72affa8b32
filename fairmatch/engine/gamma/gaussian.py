"""Independent Gaussian noise around the market's merits: the paper's Γ."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fairmatch.engine.gamma.noise import Noise
from fairmatch.engine.gamma.protocol import FastPath
from fairmatch.model import Floats, Market


@dataclass(frozen=True, eq=False)
class Gaussian(Noise):
    """v[x, y] ~ N(merits[x, y], σ²), independently.

    Args:
        sigma: One number, or an (individuals, resources) matrix. `None` takes the market's own
            standard deviations, or 0 where it has none.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> solve(market, Gaussian(sigma=2)).statistics["entitled"].round(1)
    array([0.6, 0.4])
    """

    sigma: ArrayLike | None = None

    centred = True

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        return self.fast_path(market).sample(market, rng, size)

    def mean(self, market: Market) -> Floats:
        return market.merits

    def is_certain(self, market: Market) -> bool:
        return not self._sd(market).any()

    def fast_path(self, market: Market) -> FastPath:
        return FastPath(market.merits, self._sd(market))
