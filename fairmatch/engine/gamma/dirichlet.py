"""One merit for each individual: her true mean rating, as in Singh, Kempe and Joachims."""

from dataclasses import dataclass

import numpy as np

from fairmatch.engine.gamma.gaussian import list_averages
from fairmatch.engine.gamma.protocol import FastPath
from fairmatch.model import Floats, Market, require_number, require_whole


@dataclass(frozen=True)
class Dirichlet:
    """One merit for each individual: the posterior of her mean rating.

    The chances of each rating level are Dirichlet(`prior` + the ratings that she received). In a
    market without rating counts, her ratings are taken to average to her mean merit.

    Args:
        prior: The count that every level starts with.
        ratings: Without rating counts, how many ratings each is taken to have.
        levels: Without rating counts, the steps from the lowest merit to the highest.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> solve(market, Dirichlet(ratings=2)).statistics["entitled"].round(1)
    array([0.9, 0.1])
    """

    prior: float = 1.0
    ratings: float = 20
    levels: int = 5

    def __post_init__(self) -> None:
        require_number("gamma.prior", self.prior, 0, exclusive=True)
        require_number("gamma.ratings", self.ratings, 0, exclusive=True)
        require_whole("gamma.levels", self.levels, 2)

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        return self.fast_path(market).sample(market, rng, size)

    def mean(self, market: Market) -> Floats:
        concentration, levels = self._posterior(market)
        return (concentration @ levels / concentration.sum(axis=1))[market.pair_individual]

    def merit_traits(self, market: Market) -> Floats:
        return self._posterior(market)[0][market.pair_individual].T

    def fast_path(self, market: Market) -> FastPath:
        concentration, levels = self._posterior(market)

        def mean_ratings(rng: np.random.Generator, size: int) -> Floats:
            weighted, total = np.zeros((2, size, len(concentration)))
            for level, shape in zip(levels, concentration.T, strict=True):
                weight = rng.standard_gamma(shape, weighted.shape) + np.finfo(np.float64).tiny
                weighted, total = weighted + level * weight, total + weight
            return weighted / total

        return FastPath(np.zeros(market.pairs), np.zeros(market.pairs), mean_ratings)

    def _posterior(self, market: Market) -> tuple[Floats, Floats]:
        data = market.merit_data
        if data.rating_counts is not None and data.rating_levels is not None:
            return self.prior + data.rating_counts, data.rating_levels
        levels = np.linspace(market.merits.min(), market.merits.max(), int(self.levels))
        position = np.interp(list_averages(market, market.merits), levels, np.arange(len(levels)))
        nearness = np.maximum(1 - np.abs(position[:, np.newaxis] - np.arange(len(levels))), 0)
        return self.prior + self.ratings * nearness, levels
