"""Entitlements ℓ as estimated, and the confidence bounds around them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainccinv, betaincinv

from fairmatch.arrays import Floats
from fairmatch.lottery.marginals import Marginals
from fairmatch.market import Market


@dataclass(frozen=True, eq=False)
class Entitlements:
    """How often the baseline matched each pair, and how far to trust that."""

    outcomes: Marginals
    sampled: bool = True
    """Whether the outcomes count independent samples."""
    rounds: int = 1
    """How many looks at the growing sample share δ."""
    error: float = 0.0
    """Where not sampled: the most that any statistic is off."""

    @property
    def samples(self) -> int:
        return self.outcomes.total if self.sampled else 0

    @property
    def exact(self) -> bool:
        return not self.sampled and self.error == 0

    def estimates(self, market: Market) -> Floats:
        """ℓ̃ for each statistic."""
        return self.outcomes.received(market)

    def upper(self, market: Market, delta: float, samples: float | None = None) -> Floats:
        """u, such that ℓ ≤ u at every statistic at once with probability 1 − δ.

        `samples` forecasts u for the same estimates from another number of samples.
        """
        if not self.sampled:
            return np.minimum(self.estimates(market) + self.error, 1)
        samples = samples or self.samples
        counts, where = np.unique(market.cumulative(self.outcomes.units), return_inverse=True)
        hits = counts * (samples / self.samples)
        bounds = betainccinv(hits + 1, samples - hits, self._level(market, delta))
        return np.where(counts == self.samples, 1.0, bounds)[where]

    def lower(self, market: Market, delta: float) -> Floats:
        """The bounds from below that mirror `upper`."""
        if not self.sampled:
            return np.maximum(self.estimates(market) - self.error, 0)
        hits, where = np.unique(market.cumulative(self.outcomes.units), return_inverse=True)
        bounds = betaincinv(hits, self.samples - hits + 1, self._level(market, delta))
        return np.where(hits == 0, 0.0, bounds)[where]

    def _level(self, market: Market, delta: float) -> float:
        """Each one-sided Clopper–Pearson bound's share of δ."""
        return delta / (market.statistics * self.rounds)
