"""The margin that is exactly fair."""

from dataclasses import dataclass
from typing import ClassVar

from fairmatch.arrays import Floats
from fairmatch.values.entitlements import Entitlements
from fairmatch.values.market import Market
from fairmatch.values.settings import Settings


@dataclass(frozen=True)
class UnbiasedMargin:
    """ℓ̃ as it stands. As E[ℓ̃] = ℓ, giving φ·ℓ̃ whatever the samples gives φ·ℓ over them all."""

    unbiased: ClassVar[bool] = True

    def claims(self, market: Market, entitlements: Entitlements, settings: Settings) -> Floats:
        return entitlements.estimates(market)


NoMargin = UnbiasedMargin
