"""What an estimator must offer."""

from collections.abc import Iterator
from typing import Protocol

from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.model.entitlements import Entitlements
from fairmatch.model.market import Market
from fairmatch.model.settings import Settings


class Attempt(Protocol):
    """What one round's estimate achieved."""

    def within(self, tolerance: float) -> bool:
        """Whether φ is certified, with at most this share of utility lost to sampling."""


class Estimator(Protocol):
    """One that yields several rounds also has a `tolerance`: see `is_done`.

    One whose estimate has the true entitlements as its mean may declare itself `unbiased`.
    """

    def estimate(self, sampler: Sampler, settings: Settings) -> Iterator[Entitlements]:
        """Ever better estimates; usually just one."""

    def audit(self, sampler: Sampler, used: Entitlements) -> Entitlements:
        """An estimate that shares no sample with the one that was used."""

    def planned_samples(self, market: Market, settings: Settings) -> tuple[int, int]:
        """The most samples that `estimate` and `audit` each draw."""


def is_done(estimator: Estimator, attempt: Attempt) -> bool | None:
    """Whether the estimator has met its target; None if it has none, and gives all its rounds."""
    tolerance = getattr(estimator, "tolerance", None)
    return None if tolerance is None else attempt.within(tolerance)
