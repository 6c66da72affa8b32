"""Rechecks a stored run's metrics, and the conditions of each claim among them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fairmatch.engine.audit.grievances import grievance_metrics
from fairmatch.engine.audit.guarantees import exact_share, exactness_fault, samples_keep_rules
from fairmatch.engine.audit.metrics import evaluation_metrics, evidence_metrics
from fairmatch.engine.estimators.protocol import EstimatorAbilities
from fairmatch.engine.method import estimator_for, with_default_at_most
from fairmatch.engine.policies.protocol import PolicyAbilities
from fairmatch.model import Bound, Entitlements, Evidence, Lottery, Program, Proof, References
from fairmatch.model.matching import matching_of, pairs_held
from fairmatch.notices import Notice
from fairmatch.store.checking_requirements import stored_optimality
from fairmatch.store.stored_run import NotChecked, StoredRun, require

# Room for other versions of SciPy and NumPy, whose last digits may differ.
_SLACK = 1e-9
_SUMS = ("utility", "objective_value", "optimality_gap")
_CLAIMS = {"phi_theorem", "utility_theorem", "phi_solved", "utility_fair_bound", "fairness_ratio"}
_CLAIMS |= {"proven_optimal"}


def check_metrics(run: StoredRun) -> Iterator[Notice]:
    stated = run.metrics
    with run.blaming("evidence.npz"):
        evidence = _evidence(run)
        found = evidence_metrics(run.market, run.lottery, evidence)
        if run.manifest.format < 3:  # A reserve's floor then counted as a minimum.
            found |= grievance_metrics(run.floored_market, run.lottery, run.marginals)
        if run.config.get("study"):  # It may give a figure of its own under one of these names.
            for name, value in evaluation_metrics(run.market, run.lottery, evidence).items():
                if not math.isclose(stated.get(name, value), value, rel_tol=_SLACK):
                    del found[name]
    if "phi_exact" in stated:
        yield from _check_exactness(run, evidence)
    if "best_pairs" in run.arrays:
        yield NotChecked(
            "that no matching has more than utility_max. That needs a solver.",
            plain="that no outcome is better than the one stored as the best.",
        )
    with run.blaming("metrics.json"):
        for name in sorted(_CLAIMS & stated.keys() - found.keys()):
            require(False, "it states {name}, which does not hold for this run", name=name)
        scale = float(np.abs(run.gains[-1]).max()) * len(run.market.individuals)
        for name in stated.keys() & found.keys() | {"phi_certified", "utility"}:
            noise = 1e-11 * (scale if name.startswith(_SUMS) and "ratio" not in name else 1)
            agree = math.isclose(stated[name], found[name], rel_tol=_SLACK, abs_tol=noise)
            require(
                agree,
                "it states {name} = {stated}; the evidence gives {found}",
                name=name,
                stated=stated[name],
                found=found[name],
            )
        respects_classes = PolicyAbilities.of(evidence.parts["policy"]).respects_classes
        if respects_classes and run.market.maximums_suffice:  # Otherwise the samples may have some.
            require(not found.get("priority_complaints"), "a matching passes over a higher class")
    bound = f"shortfall_bound = {found['shortfall_bound']:.4f}"
    certified = bound if "phi_exact" in stated else f"phi_certified = {found['phi_certified']:.6f}"
    unchecked = [name for name in stated if name not in found and name != "phi_exact"]
    yield Notice(
        "The stored counts give {certified} and {count} more metrics.",
        plain="The stated guarantee, and {count} more figures, follow from the stored simulations.",
        certified=certified,
        count=len(stated) - len(unchecked) - 1,
    )
    if unchecked := [name for name in unchecked if not name.startswith("seconds_")]:
        yield NotChecked("the metrics {unchecked}.", unchecked=", ".join(unchecked))


def _evidence(run: StoredRun) -> Evidence:
    """As the run held it, except that a plug-in, which is never run here, is None."""
    parts = {role: run.built_in(role) for role in ("estimator", "margin", "policy")}
    parts["baseline"] = None if run.ignored_minimums else run.built_in("baseline")
    proof = stored_optimality(run)
    return replace(
        run.result.evidence,
        parts=parts,
        proof=proof if isinstance(proof, Proof) else None,
        references=_references(run) if run.settings.audit else None,
        bound=proof if isinstance(proof, Bound) else None,
        welfare=run.welfare,
        blocking=run.blocking,
    )


def _references(run: StoredRun) -> References:
    market, audit = run.market, run.entitlements("audit")
    if not market.is_flow:
        return _integer_references(run, audit)
    stable = bool(run.certificate.get("stable"))
    if stable and market.places_everyone:
        placed = audit.outcomes.by_individual(market) == audit.outcomes.total
        require(placed.all(), "the baseline is called stable, yet it left someone out")
    unconstrained = Program.unconstrained(market, run.utilities)
    bound = unconstrained.bound(max_prices := run.arrays["max_prices"])
    with run.blaming("metrics.json"):
        most = run.metrics["utility_max"]
        is_close = abs(bound - most) <= unconstrained.tolerance(abs(bound))
        require(is_close, "utility_max is not the bound that the stored prices give")
    fair_prices, mean_prices = run.arrays.get("fair_prices"), run.arrays.get("mean_prices")
    return References(audit, most, max_prices, fair_prices, mean_prices, stable)


def _integer_references(run: StoredRun, audit: Entitlements) -> References:
    if (pairs := run.arrays.get("best_pairs")) is None:
        return References(audit, None)
    market, matching = run.market, matching_of(run.market, pairs)
    fault = Lottery.of_matchings(market, [(1, matching)]).fault(market, None)
    require(not fault, "its matching of the highest utility {fault}", fault=fault)
    return References(audit, float(run.utilities[pairs_held(matching)].sum()))


def _check_exactness(run: StoredRun, evidence: Evidence) -> Iterator[Notice]:
    share, entitlements, market = run.metrics["phi_exact"], evidence.entitlements, run.market
    parts: dict[str, Any] = dict(evidence.parts)
    baseline = parts.pop("baseline")
    are_samples_valid = samples_keep_rules(market, baseline)
    # A plug-in may have declared that its matchings keep every rule.
    is_plugin = baseline is None and run.manifest.format >= 3
    is_trusted = is_plugin and not (are_samples_valid or entitlements.exact)
    with run.blaming("metrics.json"):
        fault = exactness_fault(share, market, evidence, are_samples_valid or is_trusted)
        require(not fault, "it states phi_exact = {share}, but {fault}", share=share, fault=fault)
        if all(parts.values()):
            is_proven = exact_share(market, parts, run.settings) == share
            require(
                is_proven,
                "it states phi_exact = {share}, but its parts do not prove it",
                share=share,
            )
        if parts["estimator"] and not entitlements.exact:
            unbiased = EstimatorAbilities.of(parts["estimator"]).unbiased
            estimator = estimator_for(market, parts, run.settings)
            if not (parts["policy"] or market.is_flow):  # A plug-in may have lowered the default.
                estimator = with_default_at_most(estimator, entitlements.samples)
            planned, _ = estimator.planned_samples(market, run.settings)
            fixed = unbiased and planned == entitlements.samples
            require(
                fixed,
                "it states phi_exact = {share}, but its sample count was not fixed beforehand",
                share=share,
            )
    yield Notice(
        "The lottery gives {share:g} of every estimate, as phi_exact = {share:g} needs.",
        plain="The lottery gives everyone at least {percent:g}% of their estimated fair chances.",
        share=share,
        percent=100 * share,
    )
    if all(parts.values()) and not is_trusted:
        yield Notice(
            "Its parts prove phi_exact, and the number of samples was fixed beforehand.",
            plain="The guarantee is exact under these rules, as the number of simulations was "
            "fixed beforehand.",
        )
    else:
        yield NotChecked("the other conditions of phi_exact, which its plug-ins declare.")
