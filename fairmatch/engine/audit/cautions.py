"""What a user must be told before trusting a result."""

from collections.abc import Iterator

import numpy as np

from fairmatch.engine.abilities import Abilities
from fairmatch.engine.estimators.protocol import EstimatorAbilities
from fairmatch.engine.margins.protocol import MarginAbilities
from fairmatch.engine.policies.protocol import Task
from fairmatch.model import PHI_TOLERANCE, Evidence, Proof

_REMEDY = "margin=unbiased gives exactly the phi asked, over the samples and the draw together."


def cautions(task: Task, evidence: Evidence, metrics: dict[str, float]) -> Iterator[str]:
    """The run's own warnings, then those of each part."""
    market, settings, proof, parts = task.market, task.settings, evidence.proof, evidence.parts
    if (evidence.utilities < 0).any() and evidence.references:
        yield "Some utilities are negative, so no utility ratios are reported."
    if proof and proof.sure_denied:
        starved, _ = proof.sure_denied.rules_at_fault(task.claims, task.sure)
        yield f"keep_sure was set aside: it conflicts with {market.limits.listed(starved)}."
    if proof and proof.phi < settings.phi - PHI_TOLERANCE and proof.bottlenecks:
        yield _shortfall(task, proof, parts["margin"], metrics)
    elif proof and MarginAbilities.of(parts["margin"]).unbiased and "phi_exact" not in metrics:
        yield from _inexact(task, parts["estimator"])
    if complaints := metrics.get("priority_complaints"):
        yield (
            f"In a draw, {complaints:.3g} individuals on average prefer a seat that a lower class "
            "holds. With policy=stable nobody does."
        )
    for part in parts.values():
        if own := Abilities.of(part).cautions:
            yield from own(task.sampler.market, task.entitlements, settings)


def _inexact(task: Task, estimator: object) -> Iterator[str]:
    if not EstimatorAbilities.of(estimator).unbiased:
        yield "No exact phi is claimed: that needs a fixed sample count, as monte_carlo has."
    elif not task.sampler.market.minimums_assured:
        yield "No exact phi is claimed: these samples left room for the minimums; others might not."


def _shortfall(task: Task, proof: Proof, margin: object, metrics: dict[str, float]) -> str:
    assert proof.bottlenecks is not None
    asked, reached = task.settings.phi, int(proof.phi * 1e4) / 1e4
    sure = np.zeros_like(task.sure) if proof.sure_denied else task.sure
    starved, _ = proof.bottlenecks.rules_at_fault(task.claims, sure)
    if len(starved):
        return (
            f"phi = {asked:g} conflicts with the minimum of {task.market.limits.listed(starved)}. "
            f"The run was solved at the highest phi that the rules allow, {reached:.4f}."
        )
    if not MarginAbilities.of(margin).forecast:
        return f"This margin is infeasible at phi = {asked:g}; it was solved at {proof.phi:.6f}."
    if needed := metrics.get("samples_to_certify"):
        outlook = f"About {int(needed):,} samples would reach {asked:g}."
    else:
        outlook = (
            f"No number of samples will reach {asked:g}: as estimated, the entitlements use "
            "every contested seat, which leaves none to pay for the confidence bounds."
        )
    return (
        f"phi = {asked:g} cannot be certified from these samples. The run was solved at the "
        f"highest phi that can be, {reached:.4f}. {outlook} {_REMEDY}"
    )
