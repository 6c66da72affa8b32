"""The claims that rest on what the parts declare, stated only where their conditions hold."""

from collections.abc import Mapping

from fairmatch.engine.abilities import declared
from fairmatch.model.arrays import Floats
from fairmatch.model.entitlements import Entitlements
from fairmatch.model.marginals import Marginals
from fairmatch.model.market import Market
from fairmatch.model.proof import PHI_TOLERANCE
from fairmatch.model.settings import Settings

# Chances are whole multiples of 1e-12, and a mix rounds once for each of its matchings.
_ROUNDING = 1e-8


def exact_share(parts: Mapping[str, object], settings: Settings) -> float | None:
    """The share of ℓ that these parts give over their samples and the draw together."""
    share = declared(parts["policy"], "share_of_estimate", "allocate")
    unbiased = declared(parts["estimator"], "unbiased", "estimate")
    return share(settings, parts["margin"]) if share and unbiased else None


def exactness_fault(
    share: float, market: Market, entitlements: Entitlements, marginals: Marginals
) -> str | None:
    """Why this run does not bear out an exact share, if it does not."""
    if entitlements.error or (entitlements.rounds > 1 and not entitlements.exact):
        return "the estimate is not the mean of a number of samples fixed beforehand"
    if not (entitlements.exact or market.minimums_assured):
        return "a minimum can conflict with the entitlements in some samples"
    if (marginals.received(market) < share * entitlements.estimates(market) - _ROUNDING).any():
        return "the lottery gives someone less than that share of her estimate"
    return None


def margin_metrics(
    margin: object,
    market: Market,
    gains: Floats,
    entitlements: Entitlements,
    settings: Settings,
    phi_solved: float | None,
) -> dict[str, float]:
    """What the margin proves of an optimum that met its requirements in full."""
    proves = declared(margin, "proves", "claims")
    if not proves or phi_solved is None or phi_solved < settings.phi - PHI_TOLERANCE:
        return {}
    alone = len(gains) == 1 and not settings.keep_sure
    return proves(market, entitlements, settings, gains[0] if alone else None)
