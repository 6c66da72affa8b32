"""The margin of the paper's theorem."""

from collections.abc import Iterator
from dataclasses import dataclass

from fairmatch.engine.margins import theorem
from fairmatch.model import Entitlements, Floats, Market, Settings

_FAR_LESS = 0.9


@dataclass(frozen=True)
class PaperMargin:
    """The paper's (ℓ̃ + kε) / (nε + 1), where k counts the seats in that tier or better.

    >>> market = ThreeByThree().load()
    >>> result = solve(market, Finite(), 1, estimator=Exact(), margin=PaperMargin(), epsilon=0.1)
    >>> result.statistics["required"][:3].round(3)
    array([0.154, 0.231, 1.   ])
    """

    def claims(self, market: Market, entitlements: Entitlements, settings: Settings) -> Floats:
        seats = market.cumulative(market.capacities[market.pair_resource])
        padded = entitlements.estimates(market) + seats * settings.epsilon
        return padded / (theorem.market_size(market) * settings.epsilon + 1)

    def proves(
        self,
        market: Market,
        entitlements: Entitlements,
        settings: Settings,
        utilities: Floats | None,
    ) -> dict[str, float]:
        """What the paper's main theorem guarantees for the best lottery that meets φ·claims."""
        return theorem.theorem_metrics(market, entitlements, settings, utilities)

    def cautions(
        self, market: Market, entitlements: Entitlements, settings: Settings
    ) -> Iterator[str]:
        promised = theorem.fairness_promised(market, settings)
        needed = theorem.samples_needed(market, settings)
        if promised < _FAR_LESS * settings.phi:
            yield (
                f"margin=paper proves at most {promised:.4g} of the {settings.phi:g} asked, as "
                f"n·epsilon = {theorem.market_size(market) * settings.epsilon:g}. "
                "Lower epsilon, or use margin=certified."
            )
        if 0 < entitlements.samples < needed:
            yield (
                f"{entitlements.samples:,} samples are too few for the paper's theorem "
                f"to prove anything: it needs {needed:,} (estimator.samples=auto)."
            )
