"""market + Γ → entitlements → requirements → marginals → lottery → audit."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

import numpy as np

from fairmatch.arrays import Floats
from fairmatch.audit.cautions import cautions
from fairmatch.audit.forecast import samples_to_certify
from fairmatch.audit.metrics import PHI_TOLERANCE, delivery_metrics, least_share
from fairmatch.audit.references import (
    reference_metrics,
    relaxed_program,
    sharper,
    unconstrained_program,
)
from fairmatch.baselines.individual_proposing import IndividualProposing
from fairmatch.baselines.protocol import Baseline
from fairmatch.errors import ConfigError
from fairmatch.estimators.monte_carlo import MonteCarlo
from fairmatch.estimators.protocol import Estimator
from fairmatch.estimators.sampler import Progress, Sampler
from fairmatch.gamma.protocol import Gamma, expected_merits
from fairmatch.lottery.decomposition import decompose
from fairmatch.margins.protocol import CertifiedMargin, Margin, PaperMargin, checked_claims
from fairmatch.policies.optimal import Optimal
from fairmatch.policies.protocol import Allocation, Policy, Task
from fairmatch.result import Evidence, Result
from fairmatch.solvers.checked import snap_to_grid, solve_checked
from fairmatch.solvers.flow.solver import Flow
from fairmatch.values.entitlements import Entitlements
from fairmatch.values.marginals import GRID, Marginals
from fairmatch.values.market import Market
from fairmatch.values.program import Solver
from fairmatch.values.settings import Settings
from fairmatch.values.theorem import theorem_metrics

PART_METHODS = {
    "market": "load",
    "gamma": "sample",
    "baseline": "match",
    "estimator": "estimate",
    "margin": "claims",
    "solver": "solve",
    "policy": "allocate",
}


@dataclass(frozen=True)
class Method:
    """The parts that act after the sampler."""

    estimator: Estimator
    margin: Margin
    solver: Solver
    policy: Policy


def solve(
    market: Market,
    gamma: Gamma,
    phi: float = Settings.phi,
    *,
    baseline: Baseline | None = None,
    estimator: Estimator | None = None,
    margin: Margin | None = None,
    solver: Solver | None = None,
    policy: Policy | None = None,
    epsilon: float = Settings.epsilon,
    kappa: float = Settings.kappa,
    delta: float = Settings.delta,
    seed: int = Settings.seed,
) -> Result:
    """The lottery of highest utility that honours a share `phi` of each entitlement.

    Each argument is the config key of the same name, with the same default. The parts are in
    `fairmatch.parts`.
    """
    settings = Settings(phi, epsilon, kappa, delta, seed)
    sampler = Sampler(market, gamma, baseline or IndividualProposing(), settings.seed)
    method = Method(
        estimator or MonteCarlo(),
        margin or CertifiedMargin(),
        solver or Flow(),
        policy or Optimal(),
    )
    for role, part in _parts(sampler, method).items():
        require_role(role, part)
    sampler.seconds_per_sample()
    return run(sampler, method, settings)


def run(sampler: Sampler, method: Method, settings: Settings) -> Result:
    market, clock = sampler.market, _Clock(sampler.progress)
    _compile()
    utilities = market.utilities
    if utilities is None:
        utilities = expected_merits(sampler.gamma, market, settings.seed)

    for entitlements in clock.each("estimate", method.estimator.estimate(sampler, settings)):
        with clock.stage("solve"):
            claims = checked_claims(method.margin, market, entitlements, settings)
            task = Task(market, utilities, entitlements, claims, settings, method.solver, sampler)
            allocation = _allocate(method.policy, task)
        tolerance = getattr(method.estimator, "tolerance", None)
        on_target = tolerance is None or _on_target(task, allocation.marginals, tolerance)
        if tolerance is not None and on_target:
            break
    with clock.stage("decompose"):
        lottery = decompose(market, allocation.marginals)

    audit = method.estimator.audit(sampler, entitlements)
    with sampler.progress("certify", 0):
        evidence, metrics = _audit(task, method, allocation, audit)
    metrics |= {"matchings": len(lottery), **market.metrics, **clock.seconds}
    warnings = list(cautions(market, evidence, metrics))
    if not on_target:
        warnings.append("estimator.budget was spent before the target was met.")
    return Result(market, lottery, metrics, tuple(warnings), evidence)


def require_role(role: str, part: object) -> None:
    if isinstance(part, type) or not callable(getattr(part, PART_METHODS[role], None)):
        raise ConfigError(
            f"{role} must be an object with a {PART_METHODS[role]}() method: {part!r}"
        )


def _allocate(policy: Policy, task: Task) -> Allocation:
    chosen = policy.allocate(task)
    if isinstance(chosen, Allocation):
        return chosen
    program = unconstrained_program(task.market, task.utilities)
    return Allocation(Marginals(snap_to_grid(policy, program, chosen)))


def _on_target(task: Task, marginals: Marginals, tolerance: float) -> bool:
    upper = task.entitlements.upper(task.market, task.settings.delta)
    if least_share(marginals.received(task.market), upper) < task.settings.phi - PHI_TOLERANCE:
        return False
    most, _ = _most_if_fair(task, task.entitlements)
    return most - marginals.utility(task.utilities) <= tolerance * abs(most)


def _most_if_fair(task: Task, entitlements: Entitlements) -> tuple[float, Floats]:
    program = relaxed_program(task.market, task.utilities, entitlements, task.settings)
    prices = solve_checked(Flow(), program).prices
    return program.bound(prices), prices


def _audit(
    task: Task, method: Method, allocation: Allocation, audit: Entitlements
) -> tuple[Evidence, dict[str, float]]:
    market, utilities, settings = task.market, task.utilities, task.settings
    entitlements, marginals, proof = task.entitlements, allocation.marginals, allocation.proof
    best = solve_checked(Flow(), unconstrained_program(market, utilities))
    most_if_fair, fair_prices = _most_if_fair(task, sharper(entitlements, audit))
    most = best.marginals.utility(utilities)
    metrics = delivery_metrics(market, marginals, utilities, entitlements, audit, settings.delta)
    metrics |= reference_metrics(metrics, utilities, settings.phi, most, most_if_fair)
    if proof:
        metrics["phi_solved"] = proof.phi
    if isinstance(method.policy, Optimal) and isinstance(method.margin, PaperMargin):
        metrics |= theorem_metrics(market, entitlements, utilities, settings)
    certifying = isinstance(method.margin, CertifiedMargin) and entitlements.sampled
    if certifying and proof and proof.bottlenecks:
        needed = samples_to_certify(market, entitlements, settings, proof.bottlenecks)
        metrics |= {"samples_to_certify": needed} if needed else {}
    evidence = Evidence(
        settings,
        _parts(task.sampler, method),
        utilities,
        entitlements,
        audit,
        proof.program.required / GRID if proof else settings.phi * task.claims,
        marginals,
        proof,
        best.prices,
        fair_prices,
    )
    return evidence, metrics


def _parts(sampler: Sampler, method: Method) -> dict[str, object]:
    return {"gamma": sampler.gamma, "baseline": sampler.baseline, **vars(method)}


@cache
def _compile() -> None:
    """Run the kernels once on a tiny market, so that stage times leave out compilation."""
    market = Market.from_arrays(np.eye(2))
    program = unconstrained_program(market, market.merits)
    decompose(market, solve_checked(Flow(), program).marginals)


class _Clock:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self.seconds: dict[str, float] = defaultdict(float)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        started = time.perf_counter()
        with self._progress(name, 0):
            yield
        self.seconds[f"seconds_{name}"] += time.perf_counter() - started

    def each(self, name: str, rounds: Iterator[Entitlements]) -> Iterator[Entitlements]:
        """Times the work of making each round, not the work done with it."""
        started = time.perf_counter()
        for entitlements in rounds:
            self.seconds[f"seconds_{name}"] += time.perf_counter() - started
            yield entitlements
            started = time.perf_counter()
