"""A run's evidence, metrics and warnings, put together."""

from contextlib import suppress
from dataclasses import dataclass

from fairmatch.engine.abilities import declared
from fairmatch.engine.audit.cautions import cautions
from fairmatch.engine.audit.forecast import samples_to_certify
from fairmatch.engine.audit.grievances import grievance_metrics
from fairmatch.engine.audit.guarantees import exact_share, exactness_fault, margin_metrics
from fairmatch.engine.audit.metrics import delivery_metrics, least_share
from fairmatch.engine.audit.references import (
    fair_bound,
    reference_metrics,
    relaxed_program,
    sharper,
    unconstrained_program,
)
from fairmatch.engine.estimators.protocol import is_done
from fairmatch.engine.method import Method
from fairmatch.engine.policies.protocol import Allocation, Task
from fairmatch.engine.solvers.checked import solve_checked
from fairmatch.engine.solvers.flow.solver import Flow
from fairmatch.engine.solvers.protocol import InfeasibleError
from fairmatch.model.arrays import Floats
from fairmatch.model.entitlements import Entitlements
from fairmatch.model.evidence import Evidence, References
from fairmatch.model.lottery import Lottery
from fairmatch.model.marginals import GRID
from fairmatch.model.program import Program
from fairmatch.model.proof import PHI_TOLERANCE
from fairmatch.model.result import Result


@dataclass(frozen=True, eq=False)
class Attempt:
    """One estimate, and what the policy made of it."""

    task: Task
    allocation: Allocation

    def within(self, tolerance: float) -> bool:
        task, marginals, proof = self.task, self.allocation.marginals, self.allocation.proof
        market, phi, delta = task.market, task.settings.phi, task.settings.delta
        upper = task.entitlements.upper(market, delta)
        if least_share(marginals.received(market), upper) < phi - PHI_TOLERANCE:
            return False
        if proof and len(task.gains) > 1:  # What earlier aims cost is no loss to sampling.
            marginals = solve_checked(Flow(), proof.program).marginals
        relaxed = relaxed_program(market, task.utilities, task.entitlements, phi, delta)
        most = relaxed.bound(solve_checked(Flow(), relaxed).prices)
        return most - marginals.utility(task.utilities) <= tolerance * abs(most)


def audited(
    attempt: Attempt, lottery: Lottery, method: Method, merits: Floats, seconds: dict[str, float]
) -> Result:
    task, marginals, proof = attempt.task, attempt.allocation.marginals, attempt.allocation.proof
    sampler, settings, entitlements = task.sampler, task.settings, task.entitlements
    market, utilities, parts = sampler.market, task.utilities, method.parts(sampler)
    audit = method.estimator.audit(sampler, entitlements) if settings.audit else None
    with sampler.progress("certify", 0):
        metrics = delivery_metrics(
            market, marginals, utilities, merits, entitlements, audit, settings
        )
        metrics |= grievance_metrics(task.market, lottery, marginals)
        metrics |= _claims(attempt, parts)
        references = None
        if audit is not None:
            best = solve_checked(Flow(), unconstrained_program(market, utilities))
            references = _references(task, audit, best.prices)
            bound = fair_bound(market, utilities, entitlements, references, settings)
            most = best.marginals.utility(utilities)
            metrics |= reference_metrics(metrics, utilities, settings.phi, most, bound)
    fit = sampler.gamma.fit_metrics(market) if hasattr(sampler.gamma, "fit_metrics") else {}
    metrics |= {"matchings": len(lottery), **market.provenance.metrics, **fit, **seconds}
    required = proof.program.required / GRID if proof else settings.phi * task.claims
    evidence = Evidence(
        settings, parts, task.gains, merits, entitlements, required, marginals, proof, references
    )
    warnings = list(cautions(task, evidence, metrics))
    if is_done(method.estimator, attempt) is False:
        warnings.append("estimator.budget was spent before the target was met.")
    return Result(market, lottery, metrics, tuple(warnings), evidence)


def _claims(attempt: Attempt, parts: dict[str, object]) -> dict[str, float]:
    task, marginals, proof = attempt.task, attempt.allocation.marginals, attempt.allocation.proof
    market, entitlements, settings = task.sampler.market, task.entitlements, task.settings
    solved = proof.phi if proof else None
    metrics = margin_metrics(parts["margin"], market, task.gains, entitlements, settings, solved)
    share = exact_share(parts, settings)
    if share is not None and not exactness_fault(share, market, entitlements, marginals):
        metrics["phi_exact"] = share
    if proof:
        metrics["phi_solved"] = proof.phi
        forecast = entitlements.samples and declared(parts["margin"], "forecast", "claims")
        needed = (
            forecast and proof.bottlenecks and samples_to_certify(task, forecast, proof.bottlenecks)
        )
        metrics |= {"samples_to_certify": needed} if needed else {}
    return metrics


def _references(task: Task, audit: Entitlements, max_prices: Floats) -> References:
    market, entitlements = task.sampler.market, task.entitlements
    phi, delta = task.settings.phi, task.settings.delta

    def prices(program: Program) -> Floats | None:
        with suppress(InfeasibleError):  # Minimums can leave no lottery that is φ-fair.
            return solve_checked(Flow(), program).prices
        return None

    mean_prices = None
    if audit.samples and phi:
        mean_prices = prices(
            Program.fair(market, task.utilities, phi * entitlements.estimates(market))
        )
    delta /= 1 if mean_prices is None else 2
    relaxed = relaxed_program(market, task.utilities, sharper(entitlements, audit), phi, delta)
    stable = bool(declared(task.sampler.baseline, "stable", "match"))
    return References(audit, max_prices, prices(relaxed), mean_prices, stable)
