"""Margins: what to require, given that the entitlements are only estimates."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fairmatch.arrays import Floats, steps
from fairmatch.errors import PluginError
from fairmatch.values.entitlements import Entitlements
from fairmatch.values.market import Market
from fairmatch.values.settings import Settings
from fairmatch.values.theorem import market_size


class Margin(Protocol):
    def claims(self, market: Market, entitlements: Entitlements, settings: Settings) -> Floats:
        """For each statistic, the chance of which a share φ is required."""


@dataclass(frozen=True)
class CertifiedMargin:
    """u, the upper confidence bound: φ-fair with probability 1 − δ at any sample count."""

    def claims(self, market: Market, entitlements: Entitlements, settings: Settings) -> Floats:
        return entitlements.upper(market, settings.delta)


@dataclass(frozen=True)
class PaperMargin:
    """(ℓ̃ + kε) / (nε + 1), where k counts the seats in that tier or better."""

    def claims(self, market: Market, entitlements: Entitlements, settings: Settings) -> Floats:
        seats = market.cumulative(market.capacities[market.pair_resource])
        padded = entitlements.estimates(market) + seats * settings.epsilon
        return padded / (market_size(market) * settings.epsilon + 1)


@dataclass(frozen=True)
class NoMargin:
    """ℓ̃ as it stands. It guarantees nothing unless the estimator is exact."""

    def claims(self, market: Market, entitlements: Entitlements, settings: Settings) -> Floats:
        return entitlements.estimates(market)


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
