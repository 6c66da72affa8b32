"""The pipeline from Python, with the config's defaults."""

from fairmatch.baselines.individual_proposing import IndividualProposing
from fairmatch.baselines.protocol import Baseline
from fairmatch.estimators.monte_carlo import MonteCarlo
from fairmatch.estimators.protocol import Estimator
from fairmatch.estimators.sampler import Sampler
from fairmatch.executors.protocol import Executor
from fairmatch.executors.threads import Threads
from fairmatch.gamma.protocol import Gamma
from fairmatch.margins.certified import CertifiedMargin
from fairmatch.margins.protocol import Margin
from fairmatch.method import Method
from fairmatch.objectives.merit import Merit
from fairmatch.objectives.protocol import Objective
from fairmatch.pipeline import run
from fairmatch.policies.optimal import Optimal
from fairmatch.policies.protocol import Policy
from fairmatch.result import Result
from fairmatch.solvers.flow.solver import Flow
from fairmatch.solvers.protocol import Solver
from fairmatch.values.market import Market
from fairmatch.values.settings import Settings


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
    baseline, executor = baseline or IndividualProposing(), executor or Threads()
    sampler = Sampler(market, gamma, baseline, settings.seed, ties=ties, executor=executor)
    method = Method(
        estimator or MonteCarlo(),
        margin or CertifiedMargin(),
        objective or Merit(),
        solver or Flow(),
        policy or Optimal(),
    )
    return run(sampler, method, settings)
