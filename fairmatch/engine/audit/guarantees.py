"""The claims that rest on what the parts declare, stated only where their conditions hold."""

from collections.abc import Mapping

import numpy as np

from fairmatch.engine.baselines.protocol import BaselineAbilities
from fairmatch.engine.estimators.protocol import EstimatorAbilities
from fairmatch.engine.margins.protocol import MarginAbilities
from fairmatch.engine.margins.unbiased import UnbiasedMargin
from fairmatch.engine.policies.protocol import PolicyAbilities
from fairmatch.model import PHI_TOLERANCE, Evidence, Market, Settings

# Chances are whole multiples of 1e-12, and a mix rounds once for each of its matchings.
_ROUNDING = 1e-8


def exact_share(market: Market, parts: Mapping[str, object], settings: Settings) -> float | None:
    """The φ that these parts guarantee over the sampling and the draw together, if any."""
    policy, margin = PolicyAbilities.of(parts["policy"]), parts["margin"]
    if policy.optimal and not market.is_flow:  # See `requirements_within_samples`.
        margin = UnbiasedMargin()
    share = policy.share_of_estimate
    unbiased = EstimatorAbilities.of(parts["estimator"]).unbiased
    return share(settings, margin) if share and unbiased else None


def samples_keep_rules(market: Market, baseline: object) -> bool:
    """Whether it is certain that every matching of the baseline keeps every rule."""
    return market.maximums_suffice or BaselineAbilities.of(baseline).keeps_every_rule


def exactness_fault(
    share: float, market: Market, evidence: Evidence, are_samples_valid: bool
) -> str | None:
    """Which condition of an exact φ this run fails, if any."""
    entitlements, marginals = evidence.entitlements, evidence.marginals
    if entitlements.error or (entitlements.rounds > 1 and not entitlements.exact):
        return "the estimate is not the mean of a number of samples fixed beforehand"
    if not (entitlements.exact or are_samples_valid):
        return "a minimum can conflict with the entitlements in some samples"
    if (marginals.received(market) < share * entitlements.estimates(market) - _ROUNDING).any():
        return "the lottery gives someone less than that share of her estimate"
    return None


def proven_metrics(market: Market, evidence: Evidence) -> dict[str, float]:
    """`phi_exact`, and what the margin proves of an optimum that met its requirements in full."""
    settings, entitlements, proof = evidence.settings, evidence.entitlements, evidence.proof
    metrics = {"phi_solved": solved.phi} if (solved := proof or evidence.bound) else {}
    share = exact_share(market, evidence.parts, settings)
    are_samples_valid = samples_keep_rules(market, evidence.parts["baseline"])
    if share is not None and not exactness_fault(share, market, evidence, are_samples_valid):
        metrics["phi_exact"] = share
    proves = MarginAbilities.of(evidence.parts["margin"]).proves
    if proves and proof and proof.phi >= settings.phi - PHI_TOLERANCE:
        is_sole_goal = np.array_equal(evidence.gains, [evidence.utilities]) and not evidence.welfare
        utilities = evidence.utilities if is_sole_goal and not settings.keep_sure else None
        metrics |= proves(market, entitlements, settings, utilities)
    return metrics
