"""Entitlements from a fixed number of samples."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from fairmatch.engine.estimators.exact import exact_entitlements
from fairmatch.engine.estimators.sampler import Request, Sampler
from fairmatch.engine.gamma.protocol import GammaAbilities
from fairmatch.engine.margins.paper import samples_needed
from fairmatch.errors import ConfigError
from fairmatch.model import Market, Settings, Stream, require_whole
from fairmatch.model.entitlements import BLOCK, Entitlements

_DEFAULT_SAMPLES = 10_000


@dataclass(frozen=True)
class MonteCarlo:
    """Counts the baseline's outcomes over samples of Γ.

    Args:
        samples: A number, or "auto" for the paper's m(ε/2). The default is lowered, with a
            warning, in a large market whose rules make no flow.
        audit_samples: The fresh samples that judge the lottery. By default, as many again.
        threads: By default, one for every core. It does not change the counts.
        block: The samples drawn from one random stream. It changes the counts.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> solve(market, Gaussian(2), estimator=MonteCarlo(samples=500)).metrics["samples"]
    500
    """

    samples: int | str = _DEFAULT_SAMPLES
    audit_samples: int | None = None
    threads: int | None = None
    block: int = BLOCK
    unbiased = True
    several_places = True

    def __post_init__(self) -> None:
        if not isinstance(self.samples, str):
            require_whole("estimator.samples", self.samples, 1)
        elif self.samples != "auto":
            raise ConfigError(
                "estimator.samples must be a number or auto, not {samples!r}", samples=self.samples
            )
        require_optional_counts(audit_samples=self.audit_samples, threads=self.threads)
        require_whole("estimator.block", self.block, 1)

    def estimate(self, sampler: Sampler, settings: Settings) -> Iterator[Entitlements]:
        samples = self._samples(sampler.market, settings)
        yield sampled(sampler, Stream.ESTIMATE, samples, self.threads, int(self.block))

    def audit(self, sampler: Sampler, used: Entitlements) -> Entitlements:
        return fresh_estimate(sampler, used, self.audit_samples, self.threads)

    def planned_samples(self, market: Market, settings: Settings) -> tuple[int, int]:
        samples = self._samples(market, settings)
        return samples, int(self.audit_samples or samples)

    def with_default_at_most(self, samples: int) -> "MonteCarlo | None":
        if self.samples == _DEFAULT_SAMPLES and samples < _DEFAULT_SAMPLES:
            return replace(self, samples=samples)
        return None

    def _samples(self, market: Market, settings: Settings) -> int:
        return samples_needed(market, settings) if self.samples == "auto" else int(self.samples)


def sampled(
    sampler: Sampler, stream: Stream, samples: int, threads: int | None, block: int = BLOCK
) -> Entitlements:
    """The entitlements from so many samples of one random stream."""
    settled = sampler.is_settled
    if settled and not sampler.market.has_ties:
        samples = 1  # Every other would be the same matching.
    tally = sampler.tally(Request(stream, samples, block=block), threads)
    return tally.entitlements(samples, settled=settled, block=block)


def estimated_like(
    used: Entitlements, sampler: Sampler, stream: Stream, samples: int, threads: int | None
) -> Entitlements:
    """Another sampler's outcomes: exact where those `used` are and its Γ allows, else sampled."""
    if not used.sampled and GammaAbilities.of(sampler.gamma).support:
        return exact_entitlements(sampler)
    return sampled(sampler, stream, samples, threads)


def fresh_estimate(
    sampler: Sampler, used: Entitlements, samples: int | None, threads: int | None
) -> Entitlements:
    """For the audit: an estimate from new samples, by default as many as were `used`."""
    if used.exact:
        return used
    return sampled(sampler, Stream.AUDIT, int(samples or used.samples), threads, used.block)


def require_optional_counts(**counts: int | None) -> None:
    for name, count in counts.items():
        if count is not None:
            require_whole(f"estimator.{name}", count, 1)
