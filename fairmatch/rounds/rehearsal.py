"""Makes sure that a round can be solved before it is sealed: after that, it cannot be mended."""

from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.method import Method
from fairmatch.lab.job import require_reasonable_time
from fairmatch.lab.plan import Plan
from fairmatch.model.market import Market


def require_solvable(plan: Plan, market: Market) -> None:
    sampler = Sampler.of(market, plan.parts | {"executor": None}, plan.settings)
    Method.of(plan.parts).prepare(sampler)
    require_reasonable_time(plan, sampler)
