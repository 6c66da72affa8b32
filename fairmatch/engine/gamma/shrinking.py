"""From marks with known errors to a posterior, under a normal prior that is fitted to them.

Noise around a mark is no posterior: the noisiest marks are the most extreme, and it widens them
further. So it gives most of the top places to whoever is measured worst.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairmatch.model import Floats, Market
from fairmatch.notices import Notice, Sentence

SHRUNK = Sentence("Each mark was drawn towards the average: the larger its error, the further.")


class Prior(NamedTuple):
    mean: float
    sd: float

    @classmethod
    def fitted(cls, marks: Floats, errors: Floats) -> "Prior":
        """By Paule and Mandel's method: the sd at which the standardised marks have variance 1."""
        from scipy.optimize import brentq  # Late: most runs do not need it.

        def mean_and_excess(variance: float) -> tuple[float, float]:
            weights = 1 / (variance + errors**2)
            mean = float(np.average(marks, weights=weights))
            return mean, weights @ (marks - mean) ** 2 - (len(marks) - 1)

        if not np.ptp(marks):
            return cls(float(marks[0]), 0.0)
        least, most = np.var(marks, ddof=1) * np.array([1e-12, 2])
        mean, excess = mean_and_excess(least)
        if excess <= 0:
            return cls(mean, 0.0)
        variance = brentq(lambda variance: mean_and_excess(variance)[1], least, most, xtol=least)
        return cls(mean_and_excess(variance)[0], float(np.sqrt(variance)))

    def posterior(self, marks: Floats, errors: Floats) -> tuple[Floats, Floats]:
        """The mean and the sd of each merit, given its mark. An exact mark stays as it is."""
        trust = self.sd**2 / np.where(errors > 0, self.sd**2 + errors**2, 1)
        means = np.where(errors > 0, self.mean + trust * (marks - self.mean), marks)
        return means, np.sqrt(trust) * errors


class Shrinking(ABC):
    """A normal Γ that lies around the marks, or with `shrink` is their posterior."""

    shrink: bool = False

    @abstractmethod
    def _sd(self, market: Market) -> Floats:
        """The standard deviation of each pair's mark."""

    def _marks(self, market: Market) -> tuple[Floats, Floats]:
        """Each mark once, and its error."""
        return market.merits, self._sd(market)

    def _normals(self, market: Market) -> tuple[Floats, Floats]:
        """For each of those marks, the mean and the sd of its merit."""
        marks = self._marks(market)
        return Prior.fitted(*marks).posterior(*marks) if self.shrink else marks

    def _prior(self, market: Market) -> Prior | None:
        return Prior.fitted(*self._marks(market)) if self.shrink else None

    def fit_metrics(self, market: Market) -> dict[str, float]:
        prior = self._prior(market)
        return {"prior_mean": prior.mean, "prior_sd": prior.sd} if prior else {}

    def fit_in_words(self, market: Market) -> Iterator[str]:
        if prior := self._prior(market):
            yield str(SHRUNK)
            yield (
                f"By the marks, true merits have a mean of {prior.mean:.4g} and a standard "
                f"deviation of {prior.sd:.3g}. A bias in the marks is carried over."
            )

    def cautions(self, market: Market, *_: object) -> Iterator[Notice]:
        if (prior := self._prior(market)) and not prior.sd and np.ptp(market.merits):
            yield Notice(
                "The marks differ no more than their errors explain, so gamma.shrink takes all "
                "merits as equal. Check that the errors are not too large.",
                plain="The marks differ no more than their errors explain, so everyone counts as "
                "equal. Check that the errors are not too large.",
            )
