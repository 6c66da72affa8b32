"""Entitlements ℓ as estimated, and the confidence bounds around them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fairmatch.model.arrays import Bools, Floats, Ints
from fairmatch.model.marginals import Marginals
from fairmatch.model.market import Market

BLOCK = 512
"""By default, so many samples share one random stream."""


@dataclass(frozen=True, eq=False)
class Entitlements:
    """How often the baseline matched each pair, and how far to trust that."""

    outcomes: Marginals
    sampled: bool = True
    """Whether the outcomes count independent samples."""
    rounds: int = 1
    """How many times a growing sample may be looked at. δ is split among those looks."""
    error: float = 0.0
    """Where they are not sampled: the largest error of any entitlement."""
    settled: bool = False
    """Whether it is proven that every sample gives everyone the same tier."""
    block: int = BLOCK
    """How many samples share one random stream."""
    reserved: Ints | None = None
    """For each rule, the floor of its reserve, which every outcome honoured. See `reserves.py`."""

    @property
    def samples(self) -> int:
        return self.outcomes.total if self.sampled and not self.settled else 0

    @property
    def exact(self) -> bool:
        return not self.samples and self.error == 0

    def estimates(self, market: Market) -> Floats:
        """ℓ̃: for each tier of each list, the estimated chance of that tier or better."""
        return self.outcomes.received(market)

    def sure(self, market: Market) -> Bools:
        """For each tier of each list, whether every outcome gave that tier or better."""
        return market.cumulative(self.outcomes.units) == self.outcomes.total

    def upper(self, market: Market, delta: float, samples: float | None = None) -> Floats:
        """u, such that ℓ ≤ u at every tier of every list at once with probability 1 − δ.

        `samples` forecasts u for the same estimates from another number of samples.
        """
        if not self.samples:
            return np.minimum(self.estimates(market) + self.error, 1)
        return self._bounds(market, delta, samples or self.samples, upper=True)

    def lower(self, market: Market, delta: float) -> Floats:
        """Bounds from below that all hold at once with probability 1 − δ."""
        if not self.samples:
            return np.maximum(self.estimates(market) - self.error, 0)
        return self._bounds(market, delta, self.samples, upper=False)

    def _bounds(self, market: Market, delta: float, samples: float, upper: bool) -> Floats:
        counts, where = _distinct(market.cumulative(self.outcomes.units), self.samples)
        hits = counts / self.samples * samples if samples != self.samples else counts
        level = delta / (market.statistics * self.rounds)
        return _clopper_pearson(tuple(hits.tolist()), samples, level, upper)[where]


def _distinct(counts: Ints, most: int) -> tuple[Ints, Ints]:
    """As `np.unique` with its inverse, but with no sort where there are more counts than values."""
    if most > len(counts):
        return np.unique(counts, return_inverse=True)
    present = np.bincount(counts) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[counts]


@lru_cache(maxsize=4)  # Every job of a sweep over φ asks for the same ones.
def _clopper_pearson(
    counts: tuple[float, ...], samples: float, level: float, upper: bool
) -> Floats:
    """One-sided bounds on chances that were hit so many times."""
    from scipy.special import betainccinv, betaincinv  # Late: a draw does not need SciPy.

    hits = np.array(counts)
    if upper:
        return np.where(hits == samples, 1.0, betainccinv(hits + 1, samples - hits, level))
    return np.where(hits == 0, 0.0, betaincinv(hits, samples - hits + 1, level))
