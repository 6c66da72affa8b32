"""What a user must be told before trusting a result."""

from collections.abc import Iterator

import numpy as np

from fairmatch.engine.estimators.protocol import EstimatorAbilities
from fairmatch.engine.margins.protocol import MarginAbilities
from fairmatch.engine.policies.protocol import PolicyAbilities, Task
from fairmatch.engine.roles import Abilities
from fairmatch.model import PHI_TOLERANCE, Evidence, Ints, Market, Proof
from fairmatch.model.reserves import oversized_reserves
from fairmatch.notices import Notice

_ONLY_AS_ESTIMATED = "The guarantee holds only for the fair chances as they were estimated."


def cautions(task: Task, evidence: Evidence, metrics: dict[str, float]) -> Iterator[Notice]:
    """The run's own warnings, then those of each part."""
    settings, proof, parts = task.settings, evidence.proof, evidence.parts
    market = task.sampler.market
    if market.provenance.metrics.get("questions_open"):
        yield Notice(
            "A question on the files was left open, and a guess was taken. The market's notes "
            "say what to state.",
            plain="A question on the files was left open, and our guess was taken.",
        )
    if (evidence.utilities < 0).any() and evidence.references:
        yield Notice(
            "Some utilities are negative, so no utility ratios are reported.",
            plain="Some marks or values are negative. That does no harm to the lottery.",
        )
    yield from _reserve_warnings(market, evidence.entitlements.reserved)
    if proof and proof.sure_denied:
        starved, _ = proof.sure_denied.rules_at_fault(task.claims, task.sure)
        yield Notice(
            "keep_sure was set aside: it conflicts with {rules}.",
            plain="Someone may lose a place that she was otherwise sure of, so as to meet {rules}.",
            rules=task.market.limits.listed(starved),
        )
    if proof and proof.phi < settings.phi - PHI_TOLERANCE and proof.bottlenecks:
        yield _why_phi_falls_short(task, proof, parts["margin"], metrics)
    elif proof and MarginAbilities.of(parts["margin"]).unbiased and "phi_exact" not in metrics:
        yield from _why_not_exact(task, parts["estimator"])
    policy = PolicyAbilities.of(parts["policy"])
    is_capped = (settings.phi * task.claims > evidence.requirements + PHI_TOLERANCE).any()
    if evidence.bound and policy.optimal and is_capped:
        yield Notice(
            "The margin asks for more than the samples gave, which these rules may not allow. "
            "No more than that was required, so phi_certified may be under phi.",
            plain="These rules may not allow the full guarantee. The letters say what holds.",
        )
    if complaints := metrics.get("priority_complaints"):
        remedy = Notice(
            "With policy=stable nobody does.",
            plain="With “Better outcomes”, under Rules, nobody does.",
        )
        if task.sampler.baseline_abilities.takes_turns and market.has_several_places:
            remedy = Notice(
                "In a draft, a lower class's first place goes before a higher class's second.",
                plain="That is because everyone gets a first place before anyone gets a second.",
            )
        elif policy.respects_classes:
            remedy = Notice(
                "The baseline itself left those complaints, as these rules can force.",
                plain="The rules can force that.",
            )
        yield Notice(
            "In a draw, {complaints:.3g} individuals on average prefer a seat that a lower "
            "class holds. {remedy}",
            plain="In a draw, {complaints:.3g} people on average prefer a seat that someone "
            "of a lower priority holds. {remedy}",
            complaints=complaints,
            remedy=remedy,
        )
    for part in parts.values():
        if own := Abilities.of(part).cautions:
            yield from map(Notice.of, own(market, task.entitlements, settings))


def _reserve_warnings(market: Market, floors: Ints | None) -> Iterator[Notice]:
    rules, oversized = market.constraints, oversized_reserves(market)
    if len(oversized):
        yield Notice(
            "More seats are reserved than there are in {rules}.", rules=rules.listed(oversized)
        )
    if market.is_flow or floors is None:
        return
    if len(lowered := np.setdiff1d(np.flatnonzero(floors < rules.reserve), oversized)):
        yield Notice(
            "In some samples, other rules left a member waiting for {rules}. So a draw may "
            "too; the reserve still shapes the entitlements.",
            plain="Other rules can leave someone waiting for {rules}, even in the real draw. "
            "The reserved seats still shape everyone's fair chances.",
            rules=rules.listed(lowered),
        )


def _why_not_exact(task: Task, estimator: object) -> Iterator[Notice]:
    if not EstimatorAbilities.of(estimator).unbiased:
        yield Notice(
            "No exact phi is claimed: that needs a fixed sample count, as monte_carlo has.",
            plain=_ONLY_AS_ESTIMATED,
        )
    elif not task.sampler.market.maximums_suffice:
        yield Notice(
            "No exact phi is claimed: these samples left room for the minimums; others might not.",
            plain=_ONLY_AS_ESTIMATED,
        )


def _why_phi_falls_short(
    task: Task, proof: Proof, margin: object, metrics: dict[str, float]
) -> Notice:
    assert proof.bottlenecks is not None
    asked, reached = task.settings.phi, int(proof.phi * 1e4) / 1e4
    sure = np.zeros_like(task.sure) if proof.sure_denied else task.sure
    starved, _ = proof.bottlenecks.rules_at_fault(task.claims, sure)
    if len(starved):
        return Notice(
            "phi = {asked:g} conflicts with the minimum of {rules}. The run was solved at the "
            "highest phi that the rules allow, {reached:.4f}.",
            plain="To meet the minimum of {rules}, only {reached:.2%} of the fair chances can "
            "be guaranteed.",
            asked=asked,
            rules=task.market.limits.listed(starved),
            reached=reached,
        )
    if not MarginAbilities.of(margin).forecast:
        return Notice(
            "This margin is infeasible at phi = {asked:g}; it was solved at {phi:.6f}.",
            plain="Only {reached:.2%} of the fair chances can be guaranteed.",
            reached=reached,
            asked=asked,
            phi=proof.phi,
        )
    if needed := metrics.get("samples_to_certify"):
        outlook = Notice(
            "About {needed:,} samples would reach {asked:g}.", needed=int(needed), asked=asked
        )
    else:
        outlook = Notice(
            "No number of samples will reach {asked:g}: as estimated, the entitlements use every "
            "contested seat, which leaves none to pay for the confidence bounds.",
            asked=asked,
        )
    return Notice(
        "phi = {asked:g} cannot be certified from these samples. The run was solved at the "
        "highest phi that can be, {reached:.4f}. {outlook} margin=unbiased gives exactly the phi "
        "asked, over the samples and the draw together.",
        plain="Only {reached:.2%} of the fair chances can be guaranteed.",
        asked=asked,
        reached=reached,
        outlook=outlook,
    )
