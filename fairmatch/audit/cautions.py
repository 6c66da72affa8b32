"""What a user must be told before trusting a result."""

from collections.abc import Iterator

from fairmatch.audit.metrics import PHI_TOLERANCE
from fairmatch.margins.protocol import CertifiedMargin, NoMargin, PaperMargin
from fairmatch.result import Evidence
from fairmatch.values.market import Market
from fairmatch.values.theorem import fairness_promised, market_size, samples_needed

_FAR_LESS = 0.9


def cautions(market: Market, evidence: Evidence, metrics: dict[str, float]) -> Iterator[str]:
    settings, margin, proof = evidence.settings, evidence.parts["margin"], evidence.proof
    if getattr(evidence.parts["gamma"], "sigma", 0) is None and market.merit_sd is None:
        yield "No uncertainty was given, so merits were taken as exact. Set gamma.sigma."
    if (evidence.utilities < 0).any():
        yield "Some utilities are negative, so no utility ratios are reported."
    if proof is not None and proof.phi < settings.phi - PHI_TOLERANCE and proof.bottlenecks:
        yield _shortfall(settings.phi, proof.phi, isinstance(margin, CertifiedMargin), metrics)
    if isinstance(margin, NoMargin) and not evidence.entitlements.exact:
        yield "margin=none takes the estimates at face value: rare entitlements may get nothing."
    if isinstance(margin, PaperMargin):
        promised, needed = fairness_promised(market, settings), samples_needed(market, settings)
        if promised < _FAR_LESS * settings.phi:
            yield (
                f"margin=paper proves at most {promised:.4g} of the {settings.phi:g} asked, as "
                f"n·epsilon = {market_size(market) * settings.epsilon:g}. "
                "Lower epsilon, or use margin=certified."
            )
        if 0 < evidence.entitlements.samples < needed:
            yield (
                f"{evidence.entitlements.samples:,} samples are too few for the paper's theorem "
                f"to prove anything: it needs {needed:,} (estimator.samples=auto)."
            )


def _shortfall(asked: float, reached: float, certified: bool, metrics: dict[str, float]) -> str:
    if not certified:
        return f"This margin is infeasible at phi = {asked:g}; the run was solved at {reached:.6f}."
    if needed := metrics.get("samples_to_certify"):
        remedy = f"About {int(needed):,} samples would reach {asked:g}."
    else:
        remedy = (
            f"No number of samples will reach {asked:g}: as estimated, the entitlements use "
            "every contested seat, which leaves none to pay for the confidence bounds."
        )
    return (
        f"phi = {asked:g} cannot be certified from these samples. The run was solved at the "
        f"highest phi that can be, {int(reached * 1e4) / 1e4:.4f}. {remedy}"
    )
