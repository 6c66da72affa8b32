"""The margin under which the one lottery carries its own proof."""

from dataclasses import dataclass

import numpy as np

from fairmatch.model import Entitlements, Floats, Market, Settings
from fairmatch.model.clashes import ceilings

# SciPy's versions differ in a bound's last digits. Keeping only these bits hides that, at a cost of
# 3 parts in 100 million at most.
KEPT_BITS = 26


@dataclass(frozen=True)
class CertifiedMargin:
    """Requires φ of an upper confidence bound on each entitlement.

    So the lottery is φ-fair with probability 1 − δ, at any number of samples.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> solve(market, Gaussian(2), 0.9, margin=CertifiedMargin()).metrics["phi_certified"] >= 0.9
    True
    """

    several_places = True

    def claims(self, market: Market, entitlements: Entitlements, settings: Settings) -> Floats:
        bounds = entitlements.upper(market, settings.delta)
        if not entitlements.samples:
            return bounds
        fraction, exponent = np.frexp(bounds)
        # Round up to a third past a step. A bound such as 1/2 would otherwise sit on the edge.
        steps = np.ceil(fraction * 2**KEPT_BITS - 1 / 3) + 1 / 3
        return np.minimum(np.ldexp(steps, exponent - KEPT_BITS), ceilings(market))

    def forecast(
        self, market: Market, entitlements: Entitlements, settings: Settings, samples: float
    ) -> Floats:
        """The claims, were the same estimates to come from this many samples."""
        estimates = entitlements.estimates(market)
        # SciPy 1.13 gives NaN at counts in the trillions. No true bound is lower than this.
        least = estimates + 0.1 * np.sqrt(estimates * (1 - estimates) / samples)
        return np.fmax(entitlements.upper(market, settings.delta, samples), least)
