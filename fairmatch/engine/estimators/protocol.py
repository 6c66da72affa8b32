"""What an estimator must offer."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.roles import Abilities
from fairmatch.model import Entitlements, Market, Settings


class Estimator(Protocol):
    """Finds the entitlements. `EstimatorAbilities` lists what else it may offer."""

    def estimate(self, sampler: Sampler, settings: Settings) -> Iterator[Entitlements]:
        """Yields ever better estimates of the entitlements; usually just one."""

    def audit(self, sampler: Sampler, used: Entitlements) -> Entitlements:
        """An estimate that shares no sample with the one that was used."""

    def planned_samples(self, market: Market, settings: Settings) -> tuple[int, int]:
        """The most samples that `estimate` and `audit` each draw."""


@dataclass(frozen=True)
class EstimatorAbilities(Abilities):
    DESCRIBES = ("estimate",)

    unbiased: bool = False
    """Whether its estimate has the true entitlements as its mean."""
    tolerance: float | None = None
    """If set, it is stopped once φ is certified with at most this share of the utility lost."""
    threads: int | None = None
    with_default_at_most: Callable[[int], Estimator | None] | None = None
    """Itself with so many samples, if it has its default number and that is more."""
