"""Entitlements from a fixed number of samples."""

from collections.abc import Iterator
from dataclasses import dataclass

from fairmatch.errors import ConfigError
from fairmatch.estimators.sampler import Sampler
from fairmatch.values.entitlements import Entitlements
from fairmatch.values.marginals import Marginals
from fairmatch.values.market import Market
from fairmatch.values.settings import Settings, Stream, require_whole
from fairmatch.values.theorem import samples_needed


@dataclass(frozen=True)
class MonteCarlo:
    """`samples` is a number, or "auto" for the paper's m(ε/2).

    The audit draws as many again, or `audit_samples`. `threads` defaults to every core.
    """

    samples: int | str = 10_000
    audit_samples: int | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.samples, str):
            require_whole("estimator.samples", self.samples, 1)
        elif self.samples != "auto":
            raise ConfigError(f"estimator.samples must be a number or auto, not {self.samples!r}")
        require_optional_counts(audit_samples=self.audit_samples, threads=self.threads)

    def estimate(self, sampler: Sampler, settings: Settings) -> Iterator[Entitlements]:
        samples = self._samples(sampler.market, settings)
        yield sampled(sampler, Stream.ESTIMATE, samples, self.threads)

    def audit(self, sampler: Sampler, used: Entitlements) -> Entitlements:
        return sampled(sampler, Stream.AUDIT, int(self.audit_samples or used.samples), self.threads)

    def planned_samples(self, market: Market, settings: Settings) -> tuple[int, int]:
        samples = self._samples(market, settings)
        return samples, int(self.audit_samples or samples)

    def _samples(self, market: Market, settings: Settings) -> int:
        return samples_needed(market, settings) if self.samples == "auto" else int(self.samples)


def sampled(sampler: Sampler, stream: Stream, samples: int, threads: int | None) -> Entitlements:
    return Entitlements(Marginals(sampler.count(stream, samples, threads=threads), samples))


def require_optional_counts(**counts: int | None) -> None:
    for name, count in counts.items():
        if count is not None:
            require_whole(f"estimator.{name}", count, 1)
