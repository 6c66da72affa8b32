"""market + Γ → entitlements → requirements → marginals → lottery → audit."""

from fairmatch.audit.assembly import Attempt, audited
from fairmatch.estimators.protocol import is_done
from fairmatch.estimators.sampler import Sampler
from fairmatch.gamma.protocol import expected_merits
from fairmatch.lottery.decomposition import decompose
from fairmatch.method import Method
from fairmatch.objectives.protocol import checked_gains
from fairmatch.policies.protocol import checked_allocation
from fairmatch.result import Result
from fairmatch.values.progress import Clock
from fairmatch.values.settings import Settings


def run(sampler: Sampler, method: Method, settings: Settings) -> Result:
    market, clock = sampler.market, Clock(sampler.progress)
    method.prepare(sampler)
    merits = expected_merits(sampler.gamma, market, settings.seed)
    utilities = merits if market.utilities is None else market.utilities
    gains = checked_gains(method.objective, market, utilities)

    for entitlements in clock.each("estimate", method.estimator.estimate(sampler, settings)):
        with clock.stage("solve"):
            task = method.task(sampler, gains, entitlements, settings)
            allocation = checked_allocation(method.policy, task)
        if is_done(method.estimator, attempt := Attempt(task, allocation)):
            break
    with clock.stage("decompose"):
        lottery = allocation.lottery or decompose(market, allocation.marginals)
    return audited(attempt, lottery, method, merits, clock.seconds)
