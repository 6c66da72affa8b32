"""Entitlements from as many samples as it takes to certify φ."""

from collections.abc import Iterator
from dataclasses import dataclass

from fairmatch.engine.estimators.monte_carlo import fresh_estimate, require_optional_counts, sampled
from fairmatch.engine.estimators.sampler import Request, Sampler
from fairmatch.engine.estimators.tally import Tally
from fairmatch.model import Market, Settings, Stream, require_number, require_whole
from fairmatch.model.entitlements import BLOCK, Entitlements

_FIRST_ROUND = 4 * BLOCK
_GROWTH = 2


@dataclass(frozen=True)
class Target:
    """Doubles the samples until φ is certified and little utility is lost to the margin.

    The rounds that `budget` allows split δ equally, whether or not they are drawn, so the
    certificate holds wherever the run stops.

    Args:
        tolerance: The share of the utility that may be lost.
        budget: The most samples to draw.
        audit_samples, threads: As for `MonteCarlo`.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> solve(market, Gaussian(2), phi=0.99, estimator=Target()).metrics["phi_certified"] >= 0.99
    True
    """

    tolerance: float = 0.01
    budget: int = 1_000_000
    audit_samples: int | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        require_number("estimator.tolerance", self.tolerance, 0)
        require_whole("estimator.budget", self.budget, 1)
        require_optional_counts(audit_samples=self.audit_samples, threads=self.threads)

    def estimate(self, sampler: Sampler, settings: Settings) -> Iterator[Entitlements]:
        stops = [min(_FIRST_ROUND, int(self.budget))]
        while stops[-1] < self.budget:
            stops.append(min(_GROWTH * stops[-1], int(self.budget)))
        if sampler.is_settled:
            yield sampled(sampler, Stream.ESTIMATE, stops[0], self.threads)
            return
        tally = Tally.empty(sampler.market)
        for start, stop in zip([0, *stops], stops, strict=False):
            tally = tally.merge(sampler.tally(Request(Stream.ESTIMATE, stop, start), self.threads))
            yield tally.entitlements(stop, rounds=len(stops))

    def audit(self, sampler: Sampler, used: Entitlements) -> Entitlements:
        return fresh_estimate(sampler, used, self.audit_samples, self.threads)

    def planned_samples(self, market: Market, settings: Settings) -> tuple[int, int]:
        return int(self.budget), int(self.audit_samples or self.budget)
