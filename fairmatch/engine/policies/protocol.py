"""What a policy is told, what it gives back, and the checked call."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from fairmatch.engine.decomposition.decompose import decompose
from fairmatch.engine.equals.sharing import shared_chances, shared_lottery
from fairmatch.engine.estimators.matchings import Matchings, matchings_behind
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.roles import Abilities
from fairmatch.engine.solvers.checked import snap_to_grid
from fairmatch.engine.solvers.protocol import Solver
from fairmatch.errors import ConfigError
from fairmatch.model import (
    FIXED,
    GRID,
    Floats,
    Lottery,
    Marginals,
    Market,
    Program,
    Settings,
    Stream,
)
from fairmatch.model.entitlements import Entitlements
from fairmatch.model.equals import Equals
from fairmatch.model.lottery import certain_places
from fairmatch.model.matching import matching_of
from fairmatch.model.result import Bound, Proof
from fairmatch.model.welfare import Welfare
from fairmatch.notices import Notice

# Every number up to 16 divides this, so that a linear program's simple fractions stay exact.
_DIVISIBLE = 720_720


@dataclass(frozen=True, eq=False)
class Task:
    market: Market
    """In a flow, each reserve's floor is among its minimums. `sampler.market` has no floors."""
    gains: Floats
    """The objective's criteria, (criteria, pairs)."""
    entitlements: Entitlements
    claims: Floats
    """For each tier of each list: what the margin requires at φ = 1."""
    settings: Settings
    solver: Solver
    sampler: Sampler
    threads: int | None = None
    """`estimator.threads`, which a policy keeps to if it draws samples of its own."""
    welfare: Welfare | None = None
    """Set where the objective puts the worst-off in each draw before its criteria."""

    @property
    def utilities(self) -> Floats:
        """The last criterion, which for every built-in objective is μ."""
        return self.gains[-1]

    @cached_property
    def sure(self) -> Floats:
        """For each tier of each list: the places that `keep_sure` requires in every draw."""
        return 1.0 * self.settings.keep_sure * self.entitlements.sure(self.market)


@dataclass(frozen=True, eq=False)
class Allocation:
    marginals: Marginals
    proof: Proof | None = None
    lottery: Lottery | None = None
    """Set where it matters which matchings are drawn. Otherwise the marginals are decomposed."""
    warnings: tuple[Notice, ...] = ()
    bound: Bound | None = None


class Policy(Protocol):
    """Chooses the lottery. `PolicyAbilities` lists what else it may offer."""

    def allocate(self, task: Task) -> Allocation | Floats:
        """Chooses the chances. A plug-in gives each pair's probability."""


@dataclass(frozen=True)
class PolicyAbilities(Abilities):
    DESCRIBES = ("allocate",)

    share_of_estimate: Callable[..., float | None] | None = None
    """Given (settings, margin), the share of the estimates that it gives whatever the samples."""
    optimal: bool = False
    """Whether it proves its lottery the best one, at the highest feasible φ up to that asked."""
    serves_objective: bool = False
    """Whether it improves the lottery by the objective, so that a public page is to name that."""
    respects_classes: bool = False
    """Whether in no draw anyone loses a seat to someone of a lower priority class."""
    copies_baseline: bool = False
    """Whether its chances are the baseline's own."""
    equal_chances: bool = False
    """Whether equals are to pool their counts, and share equally all that it gives them."""
    may_break: tuple[str, ...] | None = None
    """Which of "minimums", "reserves" and "keep_sure" an unlucky seed can make it fail to keep."""
    require_tractable: Callable[[Market, int, Settings], None] | None = None
    """Given the planned number of samples too, it refuses what it cannot do before any is drawn."""
    most_default_samples: Callable[[Market, Settings], int | None] | None = None
    """The number to which an estimator's default is lowered in this market, if any."""


def require_rules_kept(policy: object, market: Market, keeps_maximums: bool) -> None:
    """Raises an error that names each rule of the market that a mechanism cannot honour.

    Every mechanism honours seats and fixed pairs. With `keeps_maximums`, also maximums and sizes.
    """
    rules, fixed = market.constraints, np.flatnonzero(market.limits.pair_priority == FIXED)
    is_seats = np.arange(len(rules)) < len(market.resources)
    is_unmet = (rules.least > rules.loads(fixed)) | (rules.reserve > 0)
    is_unmet |= rules.can_refuse & ~is_seats & (not keeps_maximums)
    unmet = rules.listed(np.flatnonzero(is_unmet))
    if unmet or (market.has_sizes and not keeps_maximums):
        raise ConfigError(
            "policy: {kind} cannot honour {rules}; use policy=optimal",
            kind=type(policy).__name__,
            rules=unmet or "market.sizes",
        )


def sampled_matchings(task: Task, needed_by: str) -> Matchings:
    """Those that the entitlements count, with weights that are fine enough to be split."""
    sampled = matchings_behind(task.entitlements, task.sampler, Stream.ESTIMATE, task.threads)
    if sampled is None:
        raise ConfigError(
            "{needed_by} needs an estimator that counts the baseline's runs", needed_by=needed_by
        )
    units = GRID // task.entitlements.outcomes.total
    return Matchings(sampled.weights * (units - units % _DIVISIBLE or units), sampled.pairs)


def checked_allocation(policy: Policy, task: Task) -> Allocation:
    """The policy's answer, refused if it breaks a rule."""
    market, chosen = task.sampler.market, policy.allocate(task)
    if not isinstance(chosen, Allocation):
        program = Program.unconstrained(market, task.utilities)
        chosen = Allocation(Marginals(snap_to_grid(policy, program, chosen)))
    if fault := chosen.marginals.fault(market) or chosen.marginals.shortage(market):
        raise ConfigError(
            "policy: {kind} cannot honour this market's rules: it {fault}; use policy=optimal",
            kind=type(policy).__name__,
            fault=fault,
        )
    if market.has_several_places and chosen.lottery is None:
        chosen = replace(chosen, lottery=_one_matching(policy, market, chosen.marginals))
    if equals := task.entitlements.equals:
        chosen = _shared_among(equals, market, chosen)
    if chosen.proof is None and task.settings.keep_sure:
        certain = certain_places(market, chosen.marginals, chosen.lottery)
        if (certain < task.sure).any():
            raise ConfigError(
                "policy: {kind} cannot honour keep_sure=true; set it to false, or use "
                "policy=optimal",
                kind=type(policy).__name__,
            )
    return chosen


def _shared_among(equals: Equals, market: Market, chosen: Allocation) -> Allocation:
    if chosen.lottery is None:
        return replace(chosen, marginals=shared_chances(market, equals, chosen.marginals))
    lottery = shared_lottery(market, equals, chosen.lottery)
    return replace(chosen, marginals=lottery.marginals(market), lottery=lottery)


def _one_matching(policy: Policy, market: Market, marginals: Marginals) -> Lottery:
    if (marginals.units % marginals.total).any():
        raise ConfigError(
            "policy: {kind} cannot honour several places: it gives chances, and no matchings",
            kind=type(policy).__name__,
        )
    matching = matching_of(market, np.flatnonzero(marginals.units))
    return Lottery.of_matchings(market, [(marginals.total, matching)])


def checked_lottery(policy: Policy, task: Task, allocation: Allocation) -> Lottery:
    """The policy's own lottery, or one with its chances. Refused if a matching breaks a rule."""
    market = task.sampler.market
    lottery = allocation.lottery or decompose(market, allocation.marginals)
    if market.has_rules and (fault := lottery.fault(market, task.entitlements.reserved)):
        raise ConfigError(
            "policy: {kind} cannot honour this market's rules: a matching {fault}; use "
            "policy=optimal",
            kind=type(policy).__name__,
            fault=fault,
        )
    return lottery
