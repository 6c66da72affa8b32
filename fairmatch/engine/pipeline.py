"""market + Γ → entitlements → requirements → marginals → lottery → audit."""

from dataclasses import replace

from fairmatch.engine.audit.assembly import audit_result
from fairmatch.engine.audit.sufficiency import meets_target
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.gamma.protocol import expected_merits
from fairmatch.engine.method import Method
from fairmatch.engine.objectives.protocol import checked_gains, welfare_of
from fairmatch.engine.policies.protocol import checked_allocation, checked_lottery
from fairmatch.engine.progress import Clock
from fairmatch.model import Result, Settings
from fairmatch.model.result import with_warnings
from fairmatch.notices import Notice

_BUDGET_SPENT = Notice("estimator.budget was spent before the target was met.")


def run(sampler: Sampler, method: Method, settings: Settings) -> Result:
    market, clock = sampler.market, Clock(sampler.progress)
    method.prepare(sampler, settings)
    merits = expected_merits(sampler.gamma, market, settings.seed)
    utilities = market.utilities_given(merits)
    gains = checked_gains(method.objective, market, utilities)
    welfare = welfare_of(method.objective, market, utilities)

    for entitlements in clock.each("estimate", method.estimator.estimate(sampler, settings)):
        with clock.stage("solve"):
            task = method.task(sampler, gains, welfare, entitlements, settings)
            allocation = checked_allocation(method.policy, task)
        if is_met := meets_target(method.estimator, task, allocation):
            break
    with clock.stage("decompose"):
        lottery = checked_lottery(method.policy, task, allocation)
    result = audit_result(task, allocation, lottery, method, merits)
    if is_met is False:  # It is None where the estimator has no target.
        result = with_warnings(result, [_BUDGET_SPENT])
    return replace(result, metrics=result.metrics | clock.seconds)
