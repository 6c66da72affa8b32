"""The utilities that a lottery is measured against."""

import numpy as np

from fairmatch.arrays import Floats
from fairmatch.values.entitlements import Entitlements
from fairmatch.values.market import Market
from fairmatch.values.program import Program
from fairmatch.values.settings import Settings


def unconstrained_program(market: Market, utilities: Floats) -> Program:
    return Program.fair(market, utilities, np.zeros(market.statistics))


def relaxed_program(
    market: Market, utilities: Floats, entitlements: Entitlements, settings: Settings
) -> Program:
    """With probability 1 − δ, every truly φ-fair lottery is feasible for this program."""
    return Program.fair(
        market, utilities, settings.phi * entitlements.lower(market, settings.delta)
    )


def sharper(entitlements: Entitlements, audit: Entitlements) -> Entitlements:
    """The estimate with the tighter bounds, chosen by its size alone."""
    return audit if audit.exact or audit.samples > entitlements.samples else entitlements


def reference_metrics(
    delivered: dict[str, float], utilities: Floats, phi: float, most: float, most_if_fair: float
) -> dict[str, float]:
    utility = delivered["utility"]
    metrics = {
        "utility_max": most,
        "utility_mix": phi * delivered["utility_thompson"] + (1 - phi) * most,
        "utility_fair_bound": most_if_fair,
        "utility_loss_bound": max(most_if_fair - utility, 0.0),
    }
    if (utilities >= 0).all():
        for name, reference in (("utility_ratio", most), ("utility_fair_ratio", most_if_fair)):
            if reference > 1e-7 * utilities.max():
                metrics[name] = utility / reference
    return metrics
