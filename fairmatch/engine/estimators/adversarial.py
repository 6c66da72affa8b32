"""The paper's worst estimate within ε/2, which shows that its theorem is tight."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fairmatch.engine.estimators.exact import Exact, exact_entitlements
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.errors import ConfigError
from fairmatch.model import GRID, Entitlements, Marginals, Settings


@dataclass(frozen=True)
class Adversarial(Exact):
    """The paper's worst estimate, for `market=tight_utility` and `market=tight_fairness`.

    Individual i gets place i, but with chance ε/2 the first falls to last and all others rise. The
    audit is exact.

    >>> result = solve(Tight(n=3).load(), Finite(), estimator=Adversarial(), epsilon=0.2)
    >>> result.statistics["entitled"][:3]
    array([0.9, 0.9, 1. ])
    """

    def estimate(self, sampler: Sampler, settings: Settings) -> Iterator[Entitlements]:
        market = sampler.market
        n, slip = len(market.individuals), round(GRID * settings.epsilon / 2)
        if market.shape == (n, n) and market.is_complete and slip <= GRID:
            places = np.eye(n, dtype=np.int64)
            units = (GRID - slip) * places + slip * np.roll(places, -1, axis=1)
            outcomes = Marginals(units[market.pair_individual, market.pair_resource])
            truth = exact_entitlements(sampler).estimates(market)
            if np.abs(outcomes.received(market) - truth).max() <= (slip + 1) / GRID:
                yield Entitlements(outcomes, sampled=False, error=settings.epsilon / 2)
                return
        raise ConfigError("estimator=adversarial needs market=tight_utility or tight_fairness")

    def audit(self, sampler: Sampler, used: Entitlements) -> Entitlements:
        return exact_entitlements(sampler)
