"""A finite list of merit matrices with probabilities."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fairmatch.errors import ConfigError
from fairmatch.model import Floats, Market


@dataclass(frozen=True, eq=False)
class Finite:
    """Merits are one of a few known scenarios.

    Args:
        matrices: (scenarios, individuals, resources). By default, the market's own scenarios.
        probabilities: For each scenario. By default all are equally likely.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> gamma = Finite([[[6], [5]], [[4], [5]]], probabilities=[0.75, 0.25])
    >>> solve(market, gamma, estimator=Exact()).statistics["entitled"]
    array([0.75, 0.25])
    """

    matrices: ArrayLike | None = None
    probabilities: ArrayLike | None = None

    def __post_init__(self) -> None:
        for name in ("matrices", "probabilities"):
            if (value := getattr(self, name)) is not None:
                try:
                    object.__setattr__(self, name, np.asarray(value, dtype=np.float64))
                except (TypeError, ValueError):
                    raise ConfigError(
                        "gamma.{name} must be a regular array of numbers", name=name
                    ) from None

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        scenarios, probabilities = self.support(market)
        return scenarios[rng.choice(len(scenarios), size, p=probabilities)]

    def mean(self, market: Market) -> Floats:
        scenarios, probabilities = self.support(market)
        return probabilities @ scenarios

    def is_certain(self, market: Market) -> bool:
        return not np.ptp(self.support(market)[0], axis=0).any()

    def support(self, market: Market) -> tuple[Floats, Floats]:
        weights = self.probabilities
        if self.matrices is not None:
            if np.shape(self.matrices)[1:] != market.shape:
                raise ConfigError(
                    "gamma.matrices must list matrices of shape {shape}", shape=market.shape
                )
            scenarios = market.at_pairs(self.matrices)
        elif market.merit_data.scenarios is not None:
            scenarios = market.merit_data.scenarios
            weights = market.merit_data.scenario_weights if weights is None else weights
        else:
            raise ConfigError("gamma.matrices is needed: this market has no scenarios of its own")
        count = len(scenarios)
        chances = np.full(count, 1 / count) if weights is None else np.asarray(weights)
        if chances.shape != (count,) or (chances < 0).any() or not abs(chances.sum() - 1) < 1e-9:
            raise ConfigError(
                "gamma.probabilities must be {count} chances that add up to 1", count=count
            )
        return scenarios, chances
