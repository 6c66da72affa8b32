"""Entitlements ℓ as estimated, and the confidence bounds around them."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairmatch.model.arrays import Floats, Ints
from fairmatch.model.clashes import ceilings
from fairmatch.model.equals import Equals
from fairmatch.model.marginals import Marginals
from fairmatch.model.market import Market

BLOCK = 512
"""By default, so many samples share one random stream."""
BY_TIER = "fewest", "reached"
"""The counts that only a market with several places has."""
_HALVINGS = 60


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
    fewest: Ints | None = None
    """With several places, for each tier: the fewest at it or better that any outcome gave."""
    reached: Ints | None = None
    """With several places, for each tier: the outcomes that gave at least one at it or better."""
    equals: Equals | None = None
    """Who pools her counts with whom. The fields above are each individual's own all the same."""

    @property
    def samples(self) -> int:
        return self.outcomes.total if self.sampled and not self.settled else 0

    @property
    def exact(self) -> bool:
        return not self.samples and self.error == 0

    def estimates(self, market: Market) -> Floats:
        """ℓ̃: for each tier of each list, the mean number of places at that tier or better.

        With one place each, that is a chance.
        """
        return self.pooled(market.cumulative(self.outcomes.units)) / self.outcomes.total

    def pooled(self, by_tier: NDArray[Any]) -> NDArray[Any]:
        """With each individual's values replaced by their mean over her equals.

        Equals have one ℓ. So the mean of their estimates estimates it, and that of their bounds
        bounds it.
        """
        return self.equals.mean(by_tier) if self.equals else by_tier

    def sure(self, market: Market) -> Ints:
        """For each tier of each list, the places at it or better that every outcome gave.

        It must have given them to all her equals too.
        """
        if (fewest := self.fewest) is None:
            fewest = market.cumulative(self.outcomes.units) // self.outcomes.total
        return self.equals.least(fewest) if self.equals else fewest

    def is_consistent(self, market: Market) -> bool:
        """Whether `fewest` and `reached` can come from the same outcomes as the counts."""
        if self.fewest is None or self.reached is None:
            return True
        given, total = market.cumulative(self.outcomes.units), self.outcomes.total
        fewest_fits = (self.fewest >= 0) & (self.fewest * total <= given)
        # An outcome that reaches a tier gives from one place to the ceiling there.
        reached_fits = (self.reached <= given) & (given <= self.reached * ceilings(market))
        return bool((fewest_fits & reached_fits & (self.reached <= total)).all())

    def upper(self, market: Market, delta: float, samples: float | None = None) -> Floats:
        """u, such that ℓ ≤ u at every tier of every list at once with probability 1 − δ.

        `samples` forecasts u for the same estimates from another number of samples.
        """
        if not self.samples:
            return np.minimum(self.estimates(market) + self.error, ceilings(market))
        return self._bounds(market, delta, samples or self.samples, upper=True)

    def lower(self, market: Market, delta: float) -> Floats:
        """Bounds from below that all hold at once with probability 1 − δ."""
        if not self.samples:
            return np.maximum(self.estimates(market) - self.error, 0)
        return self._bounds(market, delta, self.samples, upper=False)

    def _bounds(self, market: Market, delta: float, samples: float, upper: bool) -> Floats:
        totals, most = market.cumulative(self.outcomes.units), ceilings(market)
        counts, where = _distinct(np.minimum(totals, self.samples), self.samples)
        hits = counts / self.samples * samples if samples != self.samples else counts
        level = delta / (market.tiers * self.rounds)
        bounds = clopper_pearson(tuple(hits.tolist()), samples, level, upper)[where]
        if len(several := np.flatnonzero(most > 1)):  # These counts are not binomial.
            shares = totals[several] / (most[several] * self.samples)
            bounds[several] = most[several] * _hoeffding(shares, samples, level, upper)
        return self.pooled(bounds)


def _distinct(counts: Ints, most: int) -> tuple[Ints, Ints]:
    """As `np.unique` with its inverse, but with no sort where there are more counts than values."""
    if most > len(counts):
        return np.unique(counts, return_inverse=True)
    present = np.bincount(counts) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[counts]


@lru_cache(maxsize=4)  # Every job of a sweep over φ asks for the same ones.
def clopper_pearson(counts: tuple[float, ...], samples: float, level: float, upper: bool) -> Floats:
    """Exact one-sided confidence bounds on chances that were hit `counts` times in `samples`."""
    from scipy.special import betainccinv, betaincinv  # Late: a draw does not need SciPy.

    hits = np.array(counts)
    if upper:
        return np.where(hits == samples, 1.0, betainccinv(hits + 1, samples - hits, level))
    return np.where(hits == 0, 0.0, betaincinv(hits, samples - hits + 1, level))


def _hoeffding(means: Floats, samples: float, level: float, upper: bool) -> Floats:
    """On the means of any numbers from 0 to 1, by Hoeffding's inequality in its sharp form.

    The bound is the furthest p for which samples · KL(mean, p) ≤ ln(1 / level).
    """
    from scipy.special import rel_entr  # Late, as above.

    inside, outside = means, np.full(len(means), float(upper))
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        divergence = rel_entr(means, middle) + rel_entr(1 - means, 1 - middle)
        is_inside = samples * divergence <= -np.log(level)
        inside, outside = np.where(is_inside, middle, inside), np.where(is_inside, outside, middle)
    return outside
