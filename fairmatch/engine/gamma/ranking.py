"""One merit for each individual, the same at every resource: the ranking case."""

from dataclasses import dataclass

import numpy as np

from fairmatch.engine.gamma.noise import Noise, shared_normals
from fairmatch.engine.gamma.protocol import FastPath
from fairmatch.model import Floats, Market


@dataclass(frozen=True)
class Ranking(Noise):
    """One merit for each individual, the same at every resource: N(her average merit, σ²).

    Args:
        sigma: σ. `None` takes her average standard deviation.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> solve(market, Ranking(sigma=2)).statistics["entitled"].round(1)
    array([0.6, 0.4])
    """

    sigma: float | None = None

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        return self.fast_path(market).sample(market, rng, size)

    def mean(self, market: Market) -> Floats:
        return list_averages(market, market.merits)[market.pair_individual]

    def is_certain(self, market: Market) -> bool:
        return not self._sd(market).any()

    def fast_path(self, market: Market) -> FastPath:
        sd = list_averages(market, self._sd(market))
        return FastPath(self.mean(market), np.zeros(market.pairs), shared_normals(sd, market))


def list_averages(market: Market, values: Floats) -> Floats:
    """Each individual's average over her pairs; 0 where she has none."""
    # Averaging the differences from her first value keeps equal marks exactly tied.
    first = np.append(values, 0)[market.starts[:-1]] * (np.diff(market.starts) > 0)
    rest = np.bincount(market.pair_individual, values - first[market.pair_individual], len(first))
    return first + rest / np.maximum(np.diff(market.starts), 1)
