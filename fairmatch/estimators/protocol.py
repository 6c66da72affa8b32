"""What an estimator must offer."""

from collections.abc import Iterator
from typing import Protocol

from fairmatch.estimators.sampler import Sampler
from fairmatch.values.entitlements import Entitlements
from fairmatch.values.market import Market
from fairmatch.values.settings import Settings


class Estimator(Protocol):
    """One that yields several rounds also has a `tolerance`, which tells the run when to stop."""

    def estimate(self, sampler: Sampler, settings: Settings) -> Iterator[Entitlements]:
        """Ever better estimates; usually just one."""

    def audit(self, sampler: Sampler, used: Entitlements) -> Entitlements:
        """An estimate that shares no sample with the one that was used."""

    def planned_samples(self, market: Market, settings: Settings) -> tuple[int, int]:
        """The most samples that `estimate` and `audit` each draw."""
