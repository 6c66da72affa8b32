"""The quantities of the paper's theorem, with seats handled by its reduction."""

import math
from fractions import Fraction

from fairmatch.model import Entitlements, Floats, Market, Settings


def market_size(market: Market) -> int:
    """The paper's n, once virtual individuals or seats have made the sides equal."""
    return max(len(market.individuals), market.seats)


def samples_needed(market: Market, settings: Settings) -> int:
    """m(ε/2) = (κ + 1)·ln(2n) / (2·(ε/2)²)."""
    scale = 2 * (settings.kappa + 1) * math.log(2 * market_size(market))
    return math.ceil(Fraction(scale) / Fraction(settings.epsilon) ** 2)


def fairness_promised(market: Market, settings: Settings) -> float:
    """φ·(1 + ε/2) / (nε + 1)."""
    epsilon = settings.epsilon
    return settings.phi * (1 + epsilon / 2) / (market_size(market) * epsilon + 1)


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
    metrics = {"phi_theorem": fairness_promised(market, settings)}
    # The proof for utility needs each pair's chance within ε, which takes complete strict lists.
    plain = market.is_complete and not market.has_ties and not market.has_rules
    if plain and utilities is not None and (utilities >= 0).all():
        metrics["utility_theorem"] = 1 / (settings.phi * market_size(market) * settings.epsilon + 1)
    return metrics
