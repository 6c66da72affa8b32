"""What a solver must offer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from fairmatch.engine.roles import Abilities
from fairmatch.errors import SolverError
from fairmatch.model import Floats, Ints, Program


@dataclass(frozen=True, eq=False)
class Solution:
    """What a solver gives back.

    Args:
        probabilities: For each pair.
        prices: If known, the dual value of a seat in each set: below 0 where a floor binds.

    >>> class Halves:
    ...     def solve(self, program):
    ...         return Solution([0.5, 0.5])
    >>> market = Market.from_arrays([[1], [1]])  # Two equals want one seat.
    >>> solve(market, Finite([[[1], [1]]]), estimator=Exact(), solver=Halves()).marginals.ravel()
    array([0.5, 0.5])
    """

    probabilities: Floats
    prices: Floats | None = None


class Solver(Protocol):
    def solve(self, program: Program) -> Solution:
        """An optimum. Raises `InfeasibleError` where there is none."""


@dataclass(frozen=True)
class SolverAbilities(Abilities):
    solve_integer: Callable[..., tuple[Floats | None, bool]] | None = None
    """As in `Pyomo`. For a solver without it, integer programs go to HiGHS."""
    solve_model: Callable[..., None] | None = None
    """As in `Pyomo`. For a solver without it, the program for the worst-off goes to HiGHS."""
    whole_prices: Callable[[Program], Floats] | None = None
    """As in `Flow`. It is used in place of `solve` for each criterion but the last."""


class InfeasibleError(SolverError):
    """What a solver raises where no lottery meets the requirements.

    Args:
        message: For the user.
        crowding: If known, a number for each set of `market.limits` that is higher where the set
            is more overcrowded, such as its price. Staying unmatched counts as 0.

    >>> isinstance(InfeasibleError(), FairmatchError)
    True
    """

    def __init__(
        self, message: str = "no lottery meets the requirements", crowding: Ints | None = None
    ) -> None:
        super().__init__(message)
        self.crowding = crowding
