"""Whether an estimator that samples towards a target may stop."""

from fairmatch.engine.audit.delivery import least_share
from fairmatch.engine.audit.references import relaxed_program
from fairmatch.engine.estimators.protocol import EstimatorAbilities
from fairmatch.engine.policies.protocol import Allocation, Task
from fairmatch.engine.solvers.checked import solve_checked
from fairmatch.engine.solvers.flow.solver import Flow
from fairmatch.model import PHI_TOLERANCE


def meets_target(estimator: object, task: Task, allocation: Allocation) -> bool | None:
    """Whether φ is certified within the estimator's tolerance; None if it has no tolerance."""
    if (tolerance := EstimatorAbilities.of(estimator).tolerance) is None:
        return None
    marginals, proof = allocation.marginals, allocation.proof
    market, phi, delta = task.market, task.settings.phi, task.settings.delta
    upper = task.entitlements.upper(market, delta)
    if least_share(marginals.received(market), upper) < phi - PHI_TOLERANCE:
        return False
    if proof and len(task.gains) > 1:  # What earlier criteria cost is no loss to sampling.
        marginals = solve_checked(Flow(), proof.program).marginals
    relaxed = relaxed_program(market, task.utilities, task.entitlements, phi, delta)
    most = relaxed.bound(solve_checked(Flow(), relaxed).prices)
    return most - marginals.utility(task.utilities) <= tolerance * abs(most)
