"""The paper's theorem: its margin, its number of samples, and what it proves.

Seats are handled by the paper's reduction to one seat for each resource.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from fairmatch.model import Entitlements, Floats, Market, Settings
from fairmatch.notices import Notice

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
        return padded / (_market_size(market) * settings.epsilon + 1)

    def proves(
        self,
        market: Market,
        entitlements: Entitlements,
        settings: Settings,
        utilities: Floats | None,
    ) -> dict[str, float]:
        """What the paper's main theorem guarantees for the best lottery that meets φ·claims."""
        return theorem_metrics(market, entitlements, settings, utilities)

    def cautions(
        self, market: Market, entitlements: Entitlements, settings: Settings
    ) -> Iterator[Notice]:
        promised = _fairness_promised(market, settings)
        needed = samples_needed(market, settings)
        if promised < _FAR_LESS * settings.phi:
            yield Notice(
                "margin=paper proves at most {promised:.4g} of the {phi:g} asked, as "
                "n·epsilon = {n_epsilon:g}. Lower epsilon, or use margin=certified.",
                promised=promised,
                phi=settings.phi,
                n_epsilon=_market_size(market) * settings.epsilon,
            )
        if 0 < entitlements.samples < needed:
            yield Notice(
                "{samples:,} samples are too few for the paper's theorem to prove anything: it "
                "needs {needed:,} (estimator.samples=auto).",
                samples=entitlements.samples,
                needed=needed,
            )


def _market_size(market: Market) -> int:
    """The paper's n, once virtual individuals or seats have made the sides equal."""
    return max(len(market.individuals), market.seats)


def samples_needed(market: Market, settings: Settings) -> int:
    """The samples that the theorem asks for: m(ε/2) = (κ + 1)·ln(2n) / (2·(ε/2)²)."""
    scale = 2 * (settings.kappa + 1) * math.log(2 * _market_size(market))
    return math.ceil(Fraction(scale) / Fraction(settings.epsilon) ** 2)


def _fairness_promised(market: Market, settings: Settings) -> float:
    """The fairness that the theorem proves: φ·(1 + ε/2) / (nε + 1)."""
    epsilon = settings.epsilon
    return settings.phi * (1 + epsilon / 2) / (_market_size(market) * epsilon + 1)


def theorem_metrics(
    market: Market, entitlements: Entitlements, settings: Settings, utilities: Floats | None
) -> dict[str, float]:
    """What the theorem proves of the optimum under the paper's margin, where it applies.

    `utilities` is None unless they alone were maximised, under the margin's requirements alone.
    """
    if entitlements.samples:
        accurate = entitlements.samples >= samples_needed(market, settings)
    else:
        accurate = entitlements.error <= settings.epsilon / 2
    if not accurate:
        return {}
    metrics = {"phi_theorem": _fairness_promised(market, settings)}
    # The proof for utility needs each pair's chance within ε, which takes complete strict lists.
    plain = market.is_complete and not market.has_ties and not market.has_rules
    if plain and utilities is not None and (utilities >= 0).all():
        metrics["utility_theorem"] = 1 / (
            settings.phi * _market_size(market) * settings.epsilon + 1
        )
    return metrics
