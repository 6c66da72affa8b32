"""The pipeline from Python, with the config's defaults."""

from fairmatch.engine.baselines.individual_proposing import IndividualProposing
from fairmatch.engine.baselines.protocol import Baseline
from fairmatch.engine.estimators.monte_carlo import MonteCarlo
from fairmatch.engine.estimators.protocol import Estimator
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.executors.protocol import Executor
from fairmatch.engine.executors.threads import Threads
from fairmatch.engine.gamma.protocol import Gamma
from fairmatch.engine.margins.certified import CertifiedMargin
from fairmatch.engine.margins.protocol import Margin
from fairmatch.engine.method import Method
from fairmatch.engine.objectives.merit import Merit
from fairmatch.engine.objectives.protocol import Objective
from fairmatch.engine.pipeline import run
from fairmatch.engine.policies.optimal import Optimal
from fairmatch.engine.policies.protocol import Policy
from fairmatch.engine.solvers.flow.solver import Flow
from fairmatch.engine.solvers.protocol import Solver
from fairmatch.model import Market, Result, Settings


def solve(
    market: Market,
    gamma: Gamma,
    phi: float = Settings.phi,
    *,
    baseline: Baseline | None = None,
    executor: Executor | None = None,
    estimator: Estimator | None = None,
    margin: Margin | None = None,
    objective: Objective | None = None,
    solver: Solver | None = None,
    policy: Policy | None = None,
    epsilon: float = Settings.epsilon,
    kappa: float = Settings.kappa,
    delta: float = Settings.delta,
    seed: int = Settings.seed,
    ties: str = Settings.ties,
    keep_sure: bool = Settings.keep_sure,
    audit: bool = Settings.audit,
) -> Result:
    """The best lottery, by the objective, that honours a share `phi` of each entitlement.

    Each argument is the config key of the same name, with the same default. The parts are in
    `fairmatch.parts`.
    """
    settings = Settings(phi, epsilon, kappa, delta, seed, ties, keep_sure, audit)
    parts = {
        "gamma": gamma,
        "baseline": baseline or IndividualProposing(),
        "executor": executor or Threads(),
        "estimator": estimator or MonteCarlo(),
        "margin": margin or CertifiedMargin(),
        "objective": objective or Merit(),
        "solver": solver or Flow(),
        "policy": policy or Optimal(),
    }
    return run(Sampler.of(market, parts, settings), Method.of(parts), settings)
