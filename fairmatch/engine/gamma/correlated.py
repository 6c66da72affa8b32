"""Gaussian noise with factors shared by an individual or by a resource."""

from dataclasses import dataclass

import numpy as np

from fairmatch.engine.gamma.noise import Noise, shared_normals
from fairmatch.engine.gamma.protocol import FastPath
from fairmatch.model import Floats, Market, require_number


@dataclass(frozen=True)
class Correlated(Noise):
    """v[x, y] = merits[x, y] + σ·(√individual·a[x] + √resource·b[y] + √rest·z[x, y]).

    a, b and z are independent standard normals, and the three shares add up to 1.

    Args:
        sigma: σ. `None` takes the market's own.
        individual: The share of the variance that is common to all of one individual's merits.
        resource: The share common to all merits at one resource, which changes no order there.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> solve(market, Correlated(2, individual=0, resource=1)).statistics["entitled"].round(1)
    array([1., 0.])
    """

    sigma: float | None = None
    individual: float = 0.5
    resource: float = 0.0
    centred = True

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("gamma.individual", self.individual, 0, 1)
        require_number("gamma.resource", self.resource, 0, round(1 - self.individual, 12))

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        a, b, z = (rng.standard_normal((size, count)) for count in (*market.shape, market.pairs))
        noise = np.sqrt(self.individual) * a[:, market.pair_individual]
        noise += np.sqrt(self.resource) * b[:, market.pair_resource]
        noise += np.sqrt(self._rest) * z
        return market.merits + self._sd(market) * noise

    def mean(self, market: Market) -> Floats:
        return market.merits

    def is_certain(self, market: Market) -> bool:
        return not self._sd(market).any()

    def fast_path(self, market: Market) -> FastPath | None:
        """Under one σ, b[y] moves all of y's applicants alike and so changes no ranking."""
        sd = self._sd(market)
        if np.ptp(sd) > 0:
            return None
        shared_sd = sd[0] * np.sqrt(self.individual)
        return FastPath(market.merits, sd * np.sqrt(self._rest), shared_normals(shared_sd, market))

    @property
    def _rest(self) -> float:
        return max(1 - self.individual - self.resource, 0)
