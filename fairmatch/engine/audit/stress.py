"""How far a lottery falls short of the entitlements that another Γ would give."""

from dataclasses import dataclass

import numpy as np

from fairmatch.engine.audit.metrics import largest_gaps
from fairmatch.model import Entitlements, Floats, Ints, Marginals, Market

NOTABLE = 0.05


@dataclass(frozen=True, eq=False)
class Shortfalls:
    """How far the chances of a lottery are under φ times the entitlements."""

    shortfall_bound: float
    """With probability 1 − δ, no chance is further than this under φ·ℓ."""
    largest: Floats
    """Each individual's largest shortfall, as estimated."""
    tiers: Ints
    """Where on her list that is, from 1."""

    @classmethod
    def of(
        cls, market: Market, marginals: Marginals, other: Entitlements, phi: float, delta: float
    ) -> "Shortfalls":
        received, owner = marginals.received(market), market.tier_individual
        gaps = phi * other.estimates(market) - received
        largest, tiers = largest_gaps(market, gaps), np.zeros(market.shape[0], dtype=np.int64)
        worst = np.flatnonzero(gaps == largest[owner])[::-1]
        tiers[owner[worst]] = market.pair_tier[market.tier_ends[worst] - 1] + 1
        bound = (phi * other.upper(market, delta) - received).max(initial=0)
        return cls(float(bound), largest, tiers)

    @property
    def short(self) -> Ints:
        """The individuals who are notably short, worst first."""
        order = np.argsort(-self.largest, kind="stable")
        return order[self.largest[order] > NOTABLE]

    @property
    def metrics(self) -> dict[str, float]:
        return {
            "shortfall_bound": self.shortfall_bound,
            "shortfall_estimate": float(self.largest.max()),
            "individuals_short": len(self.short),
        }


ByModel = dict[str, Shortfalls]
"""By the label of each model."""
