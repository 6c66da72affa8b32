"""The margin that is exactly fair."""

from dataclasses import dataclass

from fairmatch.model import Entitlements, Floats, Market, Settings


@dataclass(frozen=True)
class UnbiasedMargin:
    """ℓ̃ as it stands. As E[ℓ̃] = ℓ, giving φ·ℓ̃ whatever the samples gives φ·ℓ over them all."""

    unbiased = True

    def claims(self, market: Market, entitlements: Entitlements, settings: Settings) -> Floats:
        return entitlements.estimates(market)


NoMargin = UnbiasedMargin
