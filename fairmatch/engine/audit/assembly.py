"""A run's evidence, metrics and warnings, put together."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fairmatch.engine.audit.cautions import cautions
from fairmatch.engine.audit.envy import blocking_draws, count_blocking
from fairmatch.engine.audit.metrics import evidence_metrics
from fairmatch.engine.audit.references import more_precise, relaxed_program
from fairmatch.engine.audit.sufficiency import samples_to_certify
from fairmatch.engine.gamma.protocol import GammaAbilities
from fairmatch.engine.method import Method
from fairmatch.engine.policies.integer.size import MOST_PAIRS_SOLVED_WHOLE
from fairmatch.engine.policies.protocol import Allocation, Task
from fairmatch.engine.solvers.checked import solve_checked
from fairmatch.engine.solvers.flow.solver import Flow
from fairmatch.engine.solvers.protocol import InfeasibleError
from fairmatch.model import GRID, Entitlements, Floats, Lottery, Program, Result
from fairmatch.model.matching import pairs_held
from fairmatch.model.result import Evidence, References, with_warnings

# For the highest utility under rules that make no flow. It is only compared with.
_NODES = 1_000


def audit_result(
    task: Task, allocation: Allocation, lottery: Lottery, method: Method, merits: Floats
) -> Result:
    """The result of a run, with its evidence, metrics and warnings. `merits` are Γ's means."""
    sampler, settings, entitlements = task.sampler, task.settings, task.entitlements
    market, proof = sampler.market, allocation.proof
    gamma, utilities = GammaAbilities.of(sampler.gamma), market.utilities_given(merits)
    audit = method.estimator.audit(sampler, entitlements) if settings.audit else None
    audit = audit and replace(audit, equals=entitlements.equals)
    requirements = proof.program.required / GRID if proof else settings.phi * task.claims
    with sampler.progress("certify", 0):
        draws = blocking_draws(market, audit.samples) if audit else 0
        evidence = Evidence(
            settings=settings,
            parts=method.parts(sampler),
            gains=task.gains,
            utilities=utilities,
            merits=merits,
            entitlements=entitlements,
            requirements=allocation.bound.requirements if allocation.bound else requirements,
            marginals=allocation.marginals,
            proof=proof,
            references=_references(task, utilities, audit) if audit else None,
            fit_in_words=tuple(gamma.fit_in_words(market)) if gamma.fit_in_words else (),
            bound=allocation.bound,
            welfare=task.welfare,
            blocking=count_blocking(sampler, lottery, draws) if draws else None,
        )
        metrics = evidence_metrics(market, lottery, evidence)
        if proof and (needed := samples_to_certify(task, method.margin, proof.bottlenecks)):
            metrics["samples_to_certify"] = needed
    if gamma.fit_metrics:
        metrics |= gamma.fit_metrics(market)
    warnings = *allocation.warnings, *cautions(task, evidence, metrics)
    return with_warnings(Result(market, lottery, metrics, (), evidence), warnings)


def _references(task: Task, utilities: Floats, audit: Entitlements) -> References:
    market, entitlements = task.sampler.market, task.entitlements
    phi, delta = task.settings.phi, task.settings.delta
    if not market.is_flow:
        return _integer_references(task, utilities, audit)

    def prices(program: Program) -> Floats | None:
        with suppress(InfeasibleError):  # Minimums can leave no lottery that is φ-fair.
            return solve_checked(Flow(), program).prices
        return None

    mean_prices = None
    if audit.samples and phi:
        at_estimates = Program.fair(market, utilities, phi * entitlements.estimates(market))
        mean_prices = prices(at_estimates)
    delta /= 1 if mean_prices is None else 2
    relaxed = relaxed_program(market, utilities, more_precise(entitlements, audit), phi, delta)
    best = solve_checked(Flow(), Program.unconstrained(market, utilities))
    most, stable = best.marginals.utility(utilities), task.sampler.baseline_abilities.stable
    return References(audit, most, best.prices, prices(relaxed), mean_prices, bool(stable))


def _integer_references(task: Task, utilities: Floats, audit: Entitlements) -> References:
    # Late, with SciPy's sparse matrices behind them.
    from fairmatch.engine.solvers.integer import MatchingProgram
    from fairmatch.model.integer_program import IntegerProgram

    if (market := task.market).pairs > MOST_PAIRS_SOLVED_WHOLE:
        return References(audit, None)
    program = IntegerProgram.of(market, None).tightened(market)
    unit = np.abs(utilities).max() or 1.0
    found = MatchingProgram(market, program).best(utilities / unit, _NODES, task.solver)
    if not (found and found.is_optimal):
        return References(audit, None)
    pairs = pairs_held(found.matching)
    return References(audit, float(utilities[pairs].sum()), best_pairs=pairs)
