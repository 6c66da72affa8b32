"""How far a lottery falls short of the entitlements that another Γ would give."""

from dataclasses import dataclass

import numpy as np

from fairmatch.model import Entitlements, Floats, Ints, Marginals, Market

NOTABLE = 0.05


@dataclass(frozen=True, eq=False)
class Strain:
    shortfall_bound: float
    """With probability 1 − δ, no chance is further than this under φ·ℓ."""
    shortfalls: Floats
    """Each individual's largest, as estimated."""
    tiers: Ints
    """Where on her list that is, from 1."""

    @classmethod
    def of(
        cls, market: Market, marginals: Marginals, other: Entitlements, phi: float, delta: float
    ) -> "Strain":
        received, owner = marginals.received(market), market.statistic_individual
        gaps = phi * other.estimates(market) - received
        shortfalls, tiers = np.zeros(market.shape[0]), np.zeros(market.shape[0], dtype=np.int64)
        np.maximum.at(shortfalls, owner, gaps)
        worst = np.flatnonzero(gaps == shortfalls[owner])[::-1]
        tiers[owner[worst]] = market.pair_tier[market.tier_ends[worst] - 1] + 1
        bound = (phi * other.upper(market, delta) - received).max(initial=0)
        return cls(float(bound), shortfalls, tiers)

    @property
    def short(self) -> Ints:
        """The individuals who are notably short, worst first."""
        order = np.argsort(-self.shortfalls, kind="stable")
        return order[self.shortfalls[order] > NOTABLE]

    @property
    def metrics(self) -> dict[str, float]:
        return {
            "shortfall_bound": self.shortfall_bound,
            "shortfall_estimate": float(self.shortfalls.max()),
            "individuals_short": len(self.short),
        }


Strains = dict[str, Strain]
"""By the label of each model."""
