"""What a margin must offer, what it may say of itself, and the checked call."""

from typing import Protocol

import numpy as np

from fairmatch.errors import PluginError
from fairmatch.model.arrays import Floats, steps
from fairmatch.model.entitlements import Entitlements
from fairmatch.model.market import Market
from fairmatch.model.settings import Settings


class Margin(Protocol):
    """Three more members are optional: `unbiased`, true where the claims are ℓ̃ itself; `proves`,
    as in `PaperMargin`; and `forecast`, as in `CertifiedMargin`.
    """

    def claims(self, market: Market, entitlements: Entitlements, settings: Settings) -> Floats:
        """For each statistic, the chance of which a share φ is required."""


def checked_claims(
    margin: Margin, market: Market, entitlements: Entitlements, settings: Settings
) -> Floats:
    claims = np.asarray(margin.claims(market, entitlements, settings), dtype=np.float64)
    if claims.shape != (market.statistics,):
        raise PluginError(margin, f"gave shape {claims.shape}; expected {(market.statistics,)}")
    rounding = 1e-14
    if not ((claims <= 1 + rounding) & (steps(claims, market.statistic_starts) >= -rounding)).all():
        raise PluginError(margin, "must give chances from 0 to 1 that never fall along a list")
    return claims
