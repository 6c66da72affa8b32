"""A lottery, judged by the entitlements of another Γ than the one that it was made for."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fairmatch.engine.audit.metrics import shortfall_metrics
from fairmatch.engine.audit.stress import Shortfalls
from fairmatch.engine.estimators.monte_carlo import MonteCarlo, estimated_like
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.gamma.protocol import Gamma
from fairmatch.engine.roles import require_role
from fairmatch.model import Stream
from fairmatch.running.study import Subject
from fairmatch.store.specs import build, describe, flattened, with_values


@dataclass(frozen=True)
class Stress:
    """What `fairmatch stress` finds, as metrics that begin with `stress_`.

    It draws as many samples as the run did, from a stream of its own.

    Args:
        gamma: The other Γ; or the keys in which that differs from the run's own.

    $ fairmatch market.n=5 study=stress study.gamma.sigma=10 tracking=none
    """

    gamma: Gamma | Mapping[str, Any] = field(default_factory=dict)

    several_places = True

    def __post_init__(self) -> None:
        if not isinstance(self.gamma, Mapping):
            require_role("gamma", self.gamma)

    def measure(self, subject: Subject) -> dict[str, float]:
        market, evidence = subject.result.market, subject.result.evidence
        settings, marginals, used = evidence.settings, evidence.marginals, evidence.entitlements
        sampler = Sampler.of(market, evidence.parts | {"gamma": self._model(subject)}, settings)
        samples = used.samples or int(MonteCarlo.samples)
        other = estimated_like(used, sampler, Stream.STRESS, samples, threads=None)
        phi = subject.result.metrics.get("phi_exact", settings.phi)
        metrics = Shortfalls.of(market, marginals, other, phi, settings.delta).metrics
        metrics |= shortfall_metrics(market, marginals.received(market), other.estimates(market))
        return {re.sub(r"([^.]+)$", r"stress_\1", name): value for name, value in metrics.items()}

    def _model(self, subject: Subject) -> Any:
        if not isinstance(self.gamma, Mapping):
            return self.gamma
        if not self.gamma:
            return subject.sampler.gamma
        arrays: dict[str, Any] = {}
        own = describe(subject.sampler.gamma, "study.gamma", arrays)
        changed = with_values(own, flattened(dict(self.gamma)))
        return build(changed, "study.gamma", arrays.__getitem__)
