"""The utilities that a lottery is measured against. Given prices, it needs no solver."""

import math

import numpy as np

from fairmatch.model import Entitlements, Evidence, Market, Program, References
from fairmatch.model.arrays import Floats, firsts_of, starts_of


def relaxed_program(
    market: Market, utilities: Floats, entitlements: Entitlements, phi: float, delta: float
) -> Program:
    """With probability 1 − δ, every truly φ-fair lottery is feasible for this program."""
    return Program.fair(market, utilities, phi * entitlements.lower(market, delta))


def more_precise(entitlements: Entitlements, audit: Entitlements) -> Entitlements:
    """The estimate with the tighter bounds. Choosing by sample size alone keeps them valid."""
    return audit if audit.exact or audit.samples > entitlements.samples else entitlements


def _fair_bound(market: Market, evidence: Evidence, references: References) -> float | None:
    """With probability 1 − δ, no truly φ-fair lottery has a higher utility.

    It is the smaller of two bounds, which share δ. docs/guarantees.md derives them.
    """
    if references.fair_prices is None:
        return None
    utilities, phi = evidence.utilities, evidence.settings.phi
    delta = evidence.settings.delta / (1 if references.mean_prices is None else 2)
    estimate = more_precise(evidence.entitlements, references.audit)
    relaxed = relaxed_program(market, utilities, estimate, phi, delta)
    bound = relaxed.bound(references.fair_prices)
    if references.mean_prices is None:
        return bound
    return min(bound, _mean_bound(market, utilities, references, phi, delta))


def _mean_bound(
    market: Market, utilities: Floats, references: References, phi: float, delta: float
) -> float:
    """A bound from the audit's samples, by Hoeffding's inequality.

    At fixed prices, the dual bound is a mean over the baseline's matchings: a constant, less what
    each individual loses by being held to her tier. The prices were found without the audit's
    samples, so those give independent draws of that bounded number.
    """
    audit, prices = references.audit, references.mean_prices
    assert prices is not None
    program = Program.unconstrained(market, utilities)
    best, anywhere = program.best_values(prices)
    losses = phi * (anywhere[market.pair_individual] - best[market.pair_tier_number])
    first = firsts_of(market.starts)
    least, most = 0.0, np.maximum.reduceat(losses, first).sum()
    if market.places_everyone and references.stable:
        # Every matching then pays for as many seats, so most of the prices' range cancels.
        net = losses - phi * prices[market.pair_resource]
        fills = (phi * _cost_of_seats(market, prices, sign) for sign in (1, -1))
        least = max(least, np.minimum.reduceat(net, first).sum() + next(fills))
        most = min(most, np.maximum.reduceat(net, first).sum() + next(fills))
    sampling_error = (most - least) * math.sqrt(math.log(1 / delta) / (2 * audit.samples))
    return program.bound(prices) - max(audit.outcomes.utility(losses) - sampling_error, least)


def _cost_of_seats(market: Market, prices: Floats, sign: int) -> float:
    """The cost of a seat for everyone, taking the cheapest first (`sign` 1) or the dearest (−1)."""
    order = np.argsort(sign * prices)
    taken = np.diff(np.minimum(starts_of(market.usable_seats[order]), market.shape[0]))
    return float((taken * prices[order]).sum())


def _unbiased_optimum(market: Market, evidence: Evidence, references: References) -> float | None:
    """The highest utility when φ·ℓ̃ is required; None where a run would require more than that."""
    settings, prices = evidence.settings, references.mean_prices
    if settings.keep_sure or market.constraints.reserve.any():
        return None
    if prices is None:
        return None if settings.phi else references.max_utility
    required = settings.phi * evidence.entitlements.estimates(market)
    return Program.fair(market, evidence.utilities, required).bound(prices)


def reference_metrics(market: Market, evidence: Evidence) -> dict[str, float]:
    if (references := evidence.references) is None or references.max_utility is None:
        return {}
    utilities, phi = evidence.utilities, evidence.settings.phi
    most, most_if_fair = references.max_utility, _fair_bound(market, evidence, references)
    utility = evidence.marginals.utility(utilities)
    thompson = evidence.entitlements.outcomes.utility(utilities)
    metrics = {"utility_max": most, "utility_mix": phi * thompson + (1 - phi) * most}
    if (unbiased := _unbiased_optimum(market, evidence, references)) is not None:
        metrics["utility_unbiased"] = unbiased
    if most_if_fair is not None:
        metrics["utility_fair_bound"] = most_if_fair
        metrics["utility_loss_bound"] = max(most_if_fair - utility, 0.0)
    if (utilities >= 0).all():
        for name, reference in (("utility_ratio", most), ("utility_fair_ratio", most_if_fair)):
            if reference is not None and reference > 1e-7 * utilities.max():
                metrics[name] = utility / reference
    return metrics
