"""The claims that rest on what the parts declare, stated only where their conditions hold."""

from collections.abc import Mapping

from fairmatch.engine.estimators.protocol import EstimatorAbilities
from fairmatch.engine.margins.protocol import MarginAbilities
from fairmatch.engine.policies.protocol import PolicyAbilities
from fairmatch.model import PHI_TOLERANCE, Entitlements, Evidence, Marginals, Market, Settings

# Chances are whole multiples of 1e-12, and a mix rounds once for each of its matchings.
_ROUNDING = 1e-8


def exact_share(parts: Mapping[str, object], settings: Settings) -> float | None:
    """The φ that these parts guarantee over the sampling and the draw together, if any."""
    share = PolicyAbilities.of(parts["policy"]).share_of_estimate
    unbiased = EstimatorAbilities.of(parts["estimator"]).unbiased
    return share(settings, parts["margin"]) if share and unbiased else None


def exactness_fault(
    share: float, market: Market, entitlements: Entitlements, marginals: Marginals
) -> str | None:
    """Which condition of an exact φ this run fails, if any."""
    if entitlements.error or (entitlements.rounds > 1 and not entitlements.exact):
        return "the estimate is not the mean of a number of samples fixed beforehand"
    if not (entitlements.exact or market.minimums_assured):
        return "a minimum can conflict with the entitlements in some samples"
    if (marginals.received(market) < share * entitlements.estimates(market) - _ROUNDING).any():
        return "the lottery gives someone less than that share of her estimate"
    return None


def proven_metrics(market: Market, evidence: Evidence) -> dict[str, float]:
    """`phi_exact`, and what the margin proves of an optimum that met its requirements in full."""
    settings, entitlements, proof = evidence.settings, evidence.entitlements, evidence.proof
    metrics = {"phi_solved": proof.phi} if proof else {}
    share = exact_share(evidence.parts, settings)
    if share is not None and not exactness_fault(share, market, entitlements, evidence.marginals):
        metrics["phi_exact"] = share
    proves = MarginAbilities.of(evidence.parts["margin"]).proves
    if proves and proof and proof.phi >= settings.phi - PHI_TOLERANCE:
        is_sole_goal = len(evidence.gains) == 1 and not settings.keep_sure
        utilities = evidence.utilities if is_sole_goal else None
        metrics |= proves(market, entitlements, settings, utilities)
    return metrics
