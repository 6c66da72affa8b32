"""What a margin must offer, what it may say of itself, and the checked call."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fairmatch.engine.roles import Abilities
from fairmatch.errors import PluginError
from fairmatch.model import Entitlements, Market, Settings
from fairmatch.model.arrays import Floats, Ints, steps


class Margin(Protocol):
    """Turns estimates into requirements. `MarginAbilities` lists what else it may offer."""

    def claims(self, market: Market, entitlements: Entitlements, settings: Settings) -> Floats:
        """For each tier of each list, the chance of which a share φ is required."""


@dataclass(frozen=True)
class MarginAbilities(Abilities):
    DESCRIBES = ("claims",)

    unbiased: bool = False
    """Whether its claims are the estimates themselves."""
    proves: Callable[..., dict[str, float]] | None = None
    """Metrics that hold of an optimum that meets its requirements, as in `PaperMargin`."""
    forecast: Callable[..., Floats] | None = None
    """Its claims at another number of samples, as in `CertifiedMargin`."""


def checked_claims(
    margin: Margin, market: Market, entitlements: Entitlements, settings: Settings
) -> Floats:
    claims = np.asarray(margin.claims(market, entitlements, settings), dtype=np.float64)
    if claims.shape != (market.tiers,):
        raise PluginError(
            margin,
            "{part} gave shape {shape}; expected {expected}",
            shape=claims.shape,
            expected=(market.tiers,),
        )
    rounding = 1e-14
    most: Ints | int = 1
    kind = "chances from 0 to 1"
    if market.has_several_places:
        most = market.usable_places[market.tier_individual]
        kind = "numbers from 0 to her places"
    never_fall = steps(claims, market.tier_starts) >= -rounding
    if not ((claims <= most + rounding) & never_fall).all():
        raise PluginError(margin, "{part} must give {kind} that never fall along a list", kind=kind)
    return entitlements.pooled(claims)
