"""Rare, very large merits: the paper's hard case for sampling."""

from dataclasses import dataclass

import numpy as np

from fairmatch.engine.gamma.gaussian import Gaussian
from fairmatch.model import Floats, Market, require_number


@dataclass(frozen=True)
class Rare:
    """Gaussian noise, and at each pair a rare leap of merit.

    Args:
        sigma: The noise's standard deviation.
        probability: The chance of a leap.
        size: Its height.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> solve(market, Rare(sigma=0, probability=0.1)).statistics["entitled"].round(1)
    array([0.9, 0.1])
    """

    sigma: float = 0.1
    probability: float = 1e-4
    size: float = 1000.0

    def __post_init__(self) -> None:
        require_number("gamma.sigma", self.sigma, 0)
        require_number("gamma.probability", self.probability, 0, 1)
        require_number("gamma.size", self.size)

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        merits = Gaussian(self.sigma).sample(market, rng, size)
        leaps = rng.choice(merits.size, rng.binomial(merits.size, self.probability), replace=False)
        merits.flat[leaps] += self.size
        return merits

    def mean(self, market: Market) -> Floats:
        return market.merits + self.probability * self.size
