"""The posterior of the matrix completion behind a ratings market."""

from dataclasses import dataclass

import numpy as np

from fairmatch.engine.gamma.finite import Finite
from fairmatch.errors import ConfigError
from fairmatch.model import Floats, Market


@dataclass(frozen=True)
class Posterior:
    """For a market of ratings: the uncertainty in the ratings that were filled in.

    A sample is one of the Gibbs sampler's states, plus the fitted noise at each rating not
    observed.

    >>> rows = [["rater", "rated", "rating", "side"], ["a", "x", 8, "F"], ["x", "a", 9, "M"]]
    >>> solve(Ratings(path=rows, sweeps=3).load(), Posterior()).lottery.draw("seed")
    {'a': 'x'}
    """

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        states = _states(market).sample(market, rng, size)
        sd = 0 if market.merit_data.scenario_sd is None else market.merit_data.scenario_sd
        return states + sd * rng.standard_normal(states.shape)

    def mean(self, market: Market) -> Floats:
        return _states(market).mean(market)

    def merit_traits(self, market: Market) -> list[Floats]:
        sd = market.merit_data.scenario_sd
        return [*_states(market).support(market)[0], *([] if sd is None else [sd])]


def _states(market: Market) -> Finite:
    if market.merit_data.scenarios is None:
        raise ConfigError("gamma=posterior needs market=ratings or market=libimseti")
    return Finite()
