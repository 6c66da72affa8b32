"""What it takes to recheck a result. It is internal, and may change between releases."""

from dataclasses import dataclass

import numpy as np

from fairmatch.model.arrays import Floats
from fairmatch.model.entitlements import Entitlements
from fairmatch.model.marginals import Marginals
from fairmatch.model.market import Market
from fairmatch.model.proof import Proof
from fairmatch.model.settings import Settings


@dataclass(frozen=True, eq=False)
class References:
    """Fresh samples, and the prices that bound the utilities which a lottery is compared with."""

    audit: Entitlements
    max_utility: float
    """The highest utility, with no regard to fairness."""
    max_prices: Floats
    fair_prices: Floats | None
    """Of the program relaxed to the lower bounds; None where minimums make that infeasible."""
    mean_prices: Floats | None = None
    """Of the program at φ·ℓ̃, which the audit's samples then evaluate."""
    stable: bool = False
    """Whether the baseline declares that it is."""


@dataclass(frozen=True, eq=False)
class Evidence:
    settings: Settings
    parts: dict[str, object]
    gains: Floats
    merits: Floats
    """Γ's mean for each pair."""
    entitlements: Entitlements
    requirements: Floats
    marginals: Marginals
    proof: Proof | None
    references: References | None

    @property
    def utilities(self) -> Floats:
        return self.gains[-1]


def statistics_columns(
    market: Market, entitlements: Entitlements, requirements: Floats, marginals: Marginals
) -> dict[str, np.ndarray]:
    """For each pair: its tier, from 1, and the chances of that tier or better."""
    return {
        "tier": market.pair_tier + 1,
        "entitled": entitlements.estimates(market)[market.pair_statistic],
        "required": requirements[market.pair_statistic],
        "received": marginals.received(market)[market.pair_statistic],
    }
