"""The parts of a run, and the task that they set a policy."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from fairmatch.engine.equals.finding import equals_in
from fairmatch.engine.estimators.protocol import Estimator, EstimatorAbilities
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.margins.protocol import Margin, MarginAbilities, checked_claims
from fairmatch.engine.objectives.protocol import Objective, ObjectiveAbilities
from fairmatch.engine.policies.protocol import Policy, PolicyAbilities, Task
from fairmatch.engine.roles import Abilities, require_places_served, require_role
from fairmatch.engine.solvers.feasibility import require_feasible_rules
from fairmatch.engine.solvers.protocol import Solver
from fairmatch.errors import ConfigError
from fairmatch.model import Entitlements, Floats, Market, Settings
from fairmatch.model.welfare import Welfare

# Objectives and solvers work pair by pair, and so need not know how many places anyone has.
_MUST_DECLARE_SEVERAL_PLACES: dict[str, type[Abilities]] = {
    "estimator": EstimatorAbilities,
    "margin": MarginAbilities,
    "policy": PolicyAbilities,
}


@dataclass(frozen=True)
class Method:
    """The parts of a run that a `Sampler` does not hold."""

    estimator: Estimator
    margin: Margin
    objective: Objective
    solver: Solver
    policy: Policy

    @classmethod
    def of(cls, parts: Mapping[str, Any]) -> "Method":
        return cls(*(parts[role.name] for role in fields(cls)))

    def parts(self, sampler: Sampler) -> dict[str, object]:
        sampling = {role: getattr(sampler, role) for role in ("gamma", "baseline", "executor")}
        return sampling | vars(self)

    def prepare(self, sampler: Sampler, settings: Settings) -> None:
        """Refuses parts and rules that cannot work."""
        for role, part in self.parts(sampler).items():
            require_role(role, part)
        market = sampler.market
        for role, abilities in _MUST_DECLARE_SEVERAL_PLACES.items():
            part = getattr(self, role)
            require_places_served(market, role, part, abilities.of(part).several_places)
        require_feasible_rules(market)
        if EstimatorAbilities.of(self.estimator).tolerance is not None and not market.is_flow:
            raise ConfigError(
                "estimator: {kind} cannot serve rules that need a search; use "
                "estimator=monte_carlo, which is exactly fair at any sample count",
                kind=type(self.estimator).__name__,
            )
        objective = ObjectiveAbilities.of(self.objective)
        if objective.require_tractable:
            objective.require_tractable(market)
        if objective.worst_off_welfare and PolicyAbilities.of(self.policy).respects_classes:
            raise ConfigError(
                "policy=stable cannot serve objective=worst_off; use policy=optimal, under which a "
                "lower priority class may get a seat that a higher one prefers",
                plain="The priorities may have to give way for the worst placement to be as good "
                "as possible. Say again which matters most, under Rules.",
            )
        if require_tractable := PolicyAbilities.of(self.policy).require_tractable:
            require_tractable(market, self.estimator.planned_samples(market, settings)[0], settings)

    def task(
        self,
        sampler: Sampler,
        gains: Floats,
        welfare: Welfare | None,
        entitlements: Entitlements,
        settings: Settings,
    ) -> Task:
        """What the policy is asked to solve, for these entitlements."""
        market = sampler.market
        if market.constraints.reserve.any() and entitlements.reserved is None:
            raise ConfigError(
                "estimator: {kind} cannot honour reserves", kind=type(self.estimator).__name__
            )
        if PolicyAbilities.of(self.policy).equal_chances:
            equals = equals_in(sampler, gains, entitlements.outcomes.total)
            entitlements = replace(entitlements, equals=equals)
        claims = checked_claims(self.margin, market, entitlements, settings)
        floored = market.with_floors(entitlements.reserved)
        threads = EstimatorAbilities.of(self.estimator).threads
        return Task(
            floored, gains, entitlements, claims, settings, self.solver, sampler, threads, welfare
        )


def estimator_for(market: Market, parts: Mapping[str, Any], settings: Settings) -> Estimator:
    """The run's estimator, with its default number of samples lowered if the policy needs that."""
    most_default_samples = PolicyAbilities.of(parts["policy"]).most_default_samples
    most = most_default_samples(market, settings) if most_default_samples else None
    return with_default_at_most(parts["estimator"], most) if most else parts["estimator"]


def with_default_at_most(estimator: Estimator, samples: int) -> Estimator:
    """The estimator itself, unless it has a default number of samples that is higher."""
    lower_default = EstimatorAbilities.of(estimator).with_default_at_most
    lowered = lower_default(samples) if lower_default else None
    return lowered or estimator
