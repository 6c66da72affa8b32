"""Whether the samples so far suffice to certify φ, and if not, about how many would."""

import math

import numpy as np

from fairmatch.engine.audit.metrics import least_share
from fairmatch.engine.audit.references import relaxed_program
from fairmatch.engine.estimators.protocol import EstimatorAbilities
from fairmatch.engine.margins.protocol import MarginAbilities
from fairmatch.engine.policies.protocol import Allocation, Task
from fairmatch.engine.solvers.bottlenecks import find_bottlenecks
from fairmatch.engine.solvers.checked import solve_checked
from fairmatch.engine.solvers.flow.solver import Flow
from fairmatch.model import PHI_TOLERANCE, Bottlenecks

MOST_SAMPLES = 1e13
_PRECISION = 1.1
_CONFIRMATIONS = 3


def meets_target(estimator: object, task: Task, allocation: Allocation) -> bool | None:
    """Whether φ is certified within the estimator's tolerance; None if it has no tolerance."""
    if (tolerance := EstimatorAbilities.of(estimator).tolerance) is None:
        return None
    marginals, proof = allocation.marginals, allocation.proof
    market, phi, delta = task.market, task.settings.phi, task.settings.delta
    upper = task.entitlements.upper(market, delta)
    if least_share(marginals.received(market), upper) < phi - PHI_TOLERANCE:
        return False
    # What earlier criteria cost is no loss to sampling.
    if proof and (len(task.gains) > 1 or task.welfare):
        marginals = solve_checked(Flow(), proof.program).marginals
    relaxed = relaxed_program(market, task.utilities, task.entitlements, phi, delta)
    most = relaxed.bound(solve_checked(Flow(), relaxed).prices)
    return most - marginals.utility(task.utilities) <= tolerance * abs(most)


def samples_to_certify(task: Task, margin: object, bottlenecks: Bottlenecks | None) -> int | None:
    """About the fewest samples at which φ·u is feasible, if the estimates stay as they are.

    None where no number up to `MOST_SAMPLES` will do: at φ = 1, wherever the entitlements
    themselves use every seat of some set of resources.
    """
    market, entitlements, settings = task.market, task.entitlements, task.settings
    forecast = MarginAbilities.of(margin).forecast
    if not (forecast and bottlenecks and entitlements.samples):
        return None
    cuts = bottlenecks

    def clears(samples: float) -> bool:
        claims = forecast(market, entitlements, settings, samples)
        return cuts.highest_share(claims, task.sure) >= settings.phi

    enough = float(entitlements.samples)
    for _ in range(_CONFIRMATIONS):
        too_few, enough = enough, min(2 * enough, MOST_SAMPLES)
        if not clears(enough):  # Twice as many often will, and larger counts are slow to try.
            too_few, enough = enough, MOST_SAMPLES
            if not clears(enough):
                return None
        while enough > _PRECISION * too_few:
            middle = math.sqrt(too_few * enough)
            too_few, enough = (too_few, middle) if clears(middle) else (middle, enough)
        claims = forecast(market, entitlements, settings, enough)
        requirements = np.maximum(settings.phi * claims, task.sure)
        if (tighter := find_bottlenecks(market, requirements)) is None:
            break
        cuts = tighter
    step = 10 ** max(math.floor(math.log10(enough)) - 1, 0)
    return math.ceil(enough / step) * step
