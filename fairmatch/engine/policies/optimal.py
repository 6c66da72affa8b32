"""The lottery of highest utility that honours a share φ of every claim."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fairmatch.engine.margins.protocol import Margin, MarginAbilities
from fairmatch.engine.policies.integer.size import (
    MOST_PAIRS_SOLVED_WHOLE,
    PASSES,
    affordable_samples,
    require_storable_samples,
)
from fairmatch.engine.policies.pooling.releasing import with_reserves_released
from fairmatch.engine.policies.protocol import Allocation, Task
from fairmatch.engine.solvers.bottlenecks import find_bottlenecks
from fairmatch.engine.solvers.checked import Optimum
from fairmatch.engine.solvers.feasibility import rules_error
from fairmatch.engine.solvers.ordered import solve_in_order
from fairmatch.engine.solvers.protocol import InfeasibleError
from fairmatch.errors import PluginError
from fairmatch.model import (
    GRID,
    Bottlenecks,
    Floats,
    Marginals,
    Market,
    Program,
    Proof,
    Settings,
    require_whole,
)
from fairmatch.notices import Sentence

# A smaller requirement is rounded up if possible: rounding down could lose over a millionth of it.
_TINY = 1e6 / GRID


@dataclass(frozen=True)
class Optimal:
    """The best lottery by the objective among those that meet the requirements.

    Where φ is infeasible, it solves at the highest φ that is feasible, and warns. Where
    the rules make no flow, it improves the sampled matchings.

    Args:
        passes: The length of the search, where the rules make no flow. Each pass improves every
            matching 16 times. With 0, the samples stay as they are.

    >>> market = ThreeByThree().load()
    >>> solve(market, Finite(), phi=0.5, estimator=Exact(), policy=Optimal()).metrics["utility"]
    0.95
    """

    passes: int = PASSES

    in_words = Sentence("Within the guarantee, the lottery was improved.")
    serves_objective = True
    optimal = True
    equal_chances = True
    several_places = True
    may_break = ()

    def __post_init__(self) -> None:
        require_whole("policy.passes", self.passes, 0)

    def allocate(self, task: Task) -> Allocation:
        if not task.market.is_flow:
            from fairmatch.engine.policies.integer.search import integer_allocation  # Late: SciPy.

            phi, passes = task.settings.phi, int(self.passes)
            return integer_allocation(task, phi, passes, respects_classes=False)
        phi, sure, cuts, sure_denied = task.settings.phi, task.sure, None, None
        while True:  # Dinkelbach's method: each bottleneck gives the next φ to try.
            requirements = np.maximum(phi * task.claims, sure)
            try:
                optimum, program = _solve(task, requirements)
            except InfeasibleError as error:
                cuts = _bottlenecks(task, requirements, error)
            else:
                proof = Proof(phi, program, optimum.prices, cuts, sure_denied)
                return _allocation(task, optimum.marginals, proof)
            if (highest := cuts.highest_share(task.claims, sure)) >= 0 and phi > 0:
                phi = min(highest, phi * (1 - 1 / GRID))
            elif sure.any():  # A minimum conflicts with keep_sure, and rules come first.
                phi, sure, cuts, sure_denied = task.settings.phi, 0 * sure, None, cuts
            else:
                raise rules_error(task.market)

    def require_tractable(self, market: Market, samples: int, settings: Settings) -> None:
        if settings.phi:  # Otherwise one matching will do.
            require_storable_samples(market, samples)

    def most_default_samples(self, market: Market, settings: Settings) -> int | None:
        is_cheap = not settings.phi and market.pairs <= MOST_PAIRS_SOLVED_WHOLE
        return None if is_cheap else affordable_samples(market)

    def share_of_estimate(self, settings: Settings, margin: Margin) -> float | None:
        """φ·ℓ̃ is feasible, as the mean of the sampled matchings meets it."""
        return settings.phi if MarginAbilities.of(margin).unbiased else None


@dataclass(frozen=True)
class MaxUtility:
    """The matching of highest utility, with no regard to fairness.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> solve(market, Gaussian(2), policy=MaxUtility()).marginals.ravel()
    array([1., 0.])
    """

    equal_chances = True
    may_break = ()
    several_places = True

    def allocate(self, task: Task) -> Allocation:
        return Optimal().allocate(replace(task, settings=replace(task.settings, phi=0)))

    def most_default_samples(self, market: Market, settings: Settings) -> int | None:
        return Optimal().most_default_samples(market, replace(settings, phi=0))


def _allocation(task: Task, optimum: Marginals, proof: Proof) -> Allocation:
    """The optimum's allocation. For the worst-off, it is only where a further search begins."""
    if task.welfare is None:
        return with_reserves_released(task, optimum, proof)
    from fairmatch.engine.policies.worst_off.search import best_for_worst_off  # Late: Pyomo.

    return best_for_worst_off(task, task.welfare, optimum, proof)


def _solve(task: Task, requirements: Floats) -> tuple[Optimum, Program]:
    def meeting(requirements: Floats) -> tuple[Optimum, Program]:
        program = Program.fair(task.market, task.utilities, requirements)
        return solve_in_order(task.solver, program, task.gains, task.settings.seed), program

    tiny = (requirements > 0) & (requirements < _TINY)
    if tiny.any():
        with suppress(InfeasibleError):
            return meeting(np.where(tiny, np.ceil(requirements * GRID) / GRID, requirements))
    return meeting(requirements)


def _bottlenecks(task: Task, requirements: Floats, error: InfeasibleError) -> Bottlenecks:
    if error.crowding is not None:
        return Bottlenecks.of(task.market, error.crowding)
    if (cuts := find_bottlenecks(task.market, requirements)) is None:
        raise PluginError(task.solver, "{part} called a feasible program infeasible") from None
    return cuts
