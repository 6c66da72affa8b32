"""The lottery of highest utility that honours a share φ of every claim."""

from dataclasses import dataclass, replace

import numpy as np

from fairmatch.arrays import Floats
from fairmatch.errors import PluginError
from fairmatch.policies.protocol import Allocation, Task
from fairmatch.result import Proof
from fairmatch.solvers.checked import find_bottlenecks, solve_checked
from fairmatch.values.bottlenecks import Bottlenecks
from fairmatch.values.marginals import GRID
from fairmatch.values.program import InfeasibleError, Program

# Rounding a smaller requirement down could cost over a millionth of it.
_TINY = 1e6 / GRID


@dataclass(frozen=True)
class Optimal:
    """Where φ is infeasible, solves at the highest φ that is feasible."""

    def allocate(self, task: Task) -> Allocation:
        phi, bottlenecks = task.settings.phi, None
        while True:  # Dinkelbach's method: each bottleneck gives the next φ to try.
            try:
                return _solve(task, phi, bottlenecks)
            except InfeasibleError as error:
                if error.crowding is not None:
                    bottlenecks = Bottlenecks.of(task.market, error.crowding)
                elif (bottlenecks := find_bottlenecks(task.market, phi * task.claims)) is None:
                    raise PluginError(task.solver, "called a feasible program infeasible") from None
            phi = min(bottlenecks.highest_share(task.claims), phi * (1 - 1 / GRID))


@dataclass(frozen=True)
class MaxUtility:
    """The best matching for the principal, with no regard to fairness."""

    def allocate(self, task: Task) -> Allocation:
        return Optimal().allocate(replace(task, settings=replace(task.settings, phi=0)))


def _solve(task: Task, phi: float, bottlenecks: Bottlenecks | None) -> Allocation:
    def meeting(requirements: Floats) -> Allocation:
        program = Program.fair(task.market, task.utilities, requirements)
        optimum = solve_checked(task.solver, program)
        return Allocation(optimum.marginals, Proof(phi, program, optimum.prices, bottlenecks))

    requirements = phi * task.claims
    tiny = (requirements > 0) & (requirements < _TINY)
    if tiny.any():
        try:
            return meeting(np.where(tiny, np.ceil(requirements * GRID) / GRID, requirements))
        except InfeasibleError:
            pass
    return meeting(requirements)
