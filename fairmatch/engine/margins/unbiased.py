"""The margin that is exactly fair."""

from dataclasses import dataclass

from fairmatch.model import Entitlements, Floats, Market, Settings


@dataclass(frozen=True)
class UnbiasedMargin:
    """Requires φ of each estimate as it stands.

    The estimate's mean is the entitlement. So over the samples and the draw together, everyone has
    exactly φ of hers. `NoMargin` is another name for it.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> solve(market, Gaussian(2), phi=1, margin=UnbiasedMargin()).metrics["phi_exact"]
    1.0
    """

    unbiased = True
    several_places = True

    def claims(self, market: Market, entitlements: Entitlements, settings: Settings) -> Floats:
        return entitlements.estimates(market)


NoMargin = UnbiasedMargin
