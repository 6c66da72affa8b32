"""Rechecks a stored run's metrics, and the conditions of each claim among them."""

import math
from collections.abc import Iterator

import numpy as np

from fairmatch.engine.abilities import declared
from fairmatch.engine.audit.grievances import grievance_metrics
from fairmatch.engine.audit.guarantees import exact_share, exactness_fault, margin_metrics
from fairmatch.engine.audit.metrics import delivery_metrics
from fairmatch.engine.audit.references import fair_bound, reference_metrics, unconstrained_program
from fairmatch.model.evidence import References
from fairmatch.store.reading import StoredRun, require
from fairmatch.store.specs import BUILT_IN

# Room for other versions of SciPy and NumPy, whose last digits may differ.
_SLACK = 1e-9
_CLAIMS = {"phi_theorem", "utility_theorem", "phi_solved", "utility_fair_bound", "fairness_ratio"}


def check_metrics(run: StoredRun) -> Iterator[str]:
    stated, found = run.metrics, _recomputed(run)
    with run.blaming("metrics.json"):
        for name in sorted(_CLAIMS & stated.keys() - found.keys()):
            require(False, f"it states {name}, which does not hold for this run")
        scale = float(np.abs(run.gains[-1]).max()) * len(run.market.individuals)
        for name in stated.keys() & found.keys() | {"phi_certified", "utility"}:
            noise = 1e-11 * (scale if name.startswith("utility") and "ratio" not in name else 1)
            agree = math.isclose(stated[name], found[name], rel_tol=_SLACK, abs_tol=noise)
            require(agree, f"it states {name} = {stated[name]}; the evidence gives {found[name]}")
        if run.part("policy") == f"{BUILT_IN}Stable":
            require(not found.get("priority_complaints"), "a matching passes over a higher class")
    if "phi_exact" in stated:
        yield _exactness(run)
    bound = f"shortfall_bound = {found['shortfall_bound']:.4f}"
    certified = bound if "phi_exact" in stated else f"phi_certified = {found['phi_certified']:.6f}"
    yield f"The stored counts give {certified} and every metric."


def _recomputed(run: StoredRun) -> dict[str, float]:
    market, settings, entitlements = run.market, run.settings, run.entitlements()
    audit = run.entitlements("audit") if settings.audit else None
    utilities, solved, margin = run.gains[-1], run.certificate["phi_solved"], run.built_in("margin")
    with run.blaming("evidence.npz"):
        merits = run.evidence.get("merits", utilities)
        found = delivery_metrics(
            market, run.marginals, utilities, merits, entitlements, audit, settings
        )
        if run.manifest.format > 1:
            found |= grievance_metrics(run.floored_market, run.lottery, run.marginals)
        found |= margin_metrics(margin, market, run.gains, entitlements, settings, solved)
        found |= {"matchings": len(run.lottery), **market.provenance.metrics}
        found |= {} if solved is None else {"phi_solved": solved}
        if audit is None:
            return found
        prices = [run.evidence.get(f"{kind}_prices") for kind in ("fair", "mean")]
        stable = bool(run.certificate.get("stable"))
        if stable and market.places_everyone:
            placed = audit.outcomes.by_individual(market) == audit.outcomes.total
            require(placed.all(), "the baseline is called stable, yet it left someone out")
        references = References(audit, run.evidence["max_prices"], prices[0], prices[1], stable)
        most_if_fair = fair_bound(market, utilities, entitlements, references, settings)
        unconstrained = unconstrained_program(market, utilities)
        most = unconstrained.bound(references.max_prices)
    with run.blaming("metrics.json"):
        stated = run.metrics["utility_max"]
        close = abs(most - stated) <= unconstrained.tolerance(abs(most))
        require(close, "utility_max is not its prices' bound")
    return found | reference_metrics(found, utilities, settings.phi, stated, most_if_fair)


def _exactness(run: StoredRun) -> str:
    share, entitlements = run.metrics["phi_exact"], run.entitlements()
    parts = {role: run.built_in(role) for role in ("estimator", "margin", "policy")}
    with run.blaming("metrics.json"):
        claim = f"it states phi_exact = {share}, but"
        fault = exactness_fault(share, run.market, entitlements, run.marginals)
        require(not fault, f"{claim} {fault}")
        if all(parts.values()):
            require(exact_share(parts, run.settings) == share, f"{claim} its parts do not prove it")
        if parts["estimator"] and not entitlements.exact:
            unbiased = declared(parts["estimator"], "unbiased", "estimate")
            planned, _ = parts["estimator"].planned_samples(run.market, run.settings)
            fixed = unbiased and planned == entitlements.samples
            require(fixed, f"{claim} its sample count was not fixed beforehand")
    trust = "" if all(parts.values()) else ", on the word of its plug-ins"
    return (
        f"The sample count was fixed and the lottery gives {share:g} of every estimate: "
        f"phi_exact = {share:g}{trust}."
    )
