"""The pipeline from Python, with the config's defaults."""

from collections.abc import Sequence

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
from fairmatch.engine.objectives.merit import Merit
from fairmatch.engine.objectives.protocol import Objective
from fairmatch.engine.policies.optimal import Optimal
from fairmatch.engine.policies.protocol import Policy
from fairmatch.engine.roles import require_role
from fairmatch.engine.solvers.flow.solver import Flow
from fairmatch.engine.solvers.protocol import Solver
from fairmatch.markets.protocol import MarketSource, checked_market
from fairmatch.model import Market, Result, Settings
from fairmatch.running.study import Study, run_with_studies


def solve(
    market: Market | MarketSource,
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
    study: Study | Sequence[Study] | None = None,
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

    Args:
        market: Who wants what, and the seats. Or a part that loads that, such as `Observed()`,
            which a study may then ask for the true merits.
        gamma: Γ, the distribution of merits.
        phi: From 0, no fairness, to 1, every entitlement in full.
        baseline: The mechanism whose outcomes set the entitlements: `IndividualProposing()`.
        executor: Where samples are drawn: `Threads()`.
        estimator: How entitlements are estimated: `MonteCarlo()`.
        margin: How the error of that is allowed for: `CertifiedMargin()`.
        objective: What is maximised: `Merit()`.
        solver: What solves the linear program: `Flow()`.
        policy: What makes the lottery: `Optimal()`.
        study: What adds further metrics, such as `Truth()`; or a list of several.
        epsilon: The paper's ε, for `PaperMargin` and `samples="auto"`.
        kappa: The paper's κ, likewise.
        delta: The chance that the certificate is wrong.
        seed: For the samples, and among equally good lotteries.
        ties: Whether tied merits are broken for each "pair", or once for each "individual".
        keep_sure: Whether what every sample gave someone is required in full.
        audit: Whether to draw fresh samples and solve for the reference utilities.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> solve(market, Gaussian(2), phi=0.5).marginals.round(1)
    array([[0.8],
           [0.2]])
    """
    settings = Settings(phi, epsilon, kappa, delta, seed, ties, keep_sure, audit)
    parts: dict[str, object] = {
        "gamma": gamma,
        "baseline": baseline or IndividualProposing(),
        "executor": executor or Threads(),
        "estimator": estimator or MonteCarlo(),
        "margin": margin or CertifiedMargin(),
        "objective": objective or Merit(),
        "solver": solver or Flow(),
        "policy": policy or Optimal(),
    }
    if not isinstance(market, Market):
        require_role("market", market)
        parts["market"], market = market, checked_market(market)
    return run_with_studies(Sampler.of(market, parts, settings), parts | {"study": study}, settings)
