"""What a solver must offer."""

from dataclasses import dataclass
from typing import Protocol

from fairmatch.errors import SolverError
from fairmatch.model import Floats, Ints, Program


@dataclass(frozen=True, eq=False)
class Solution:
    probabilities: Floats
    """For each pair."""
    prices: Floats | None = None
    """If known, the dual value of a seat in each set: below 0 where a floor binds."""


class Solver(Protocol):
    def solve(self, program: Program) -> Solution:
        """An optimum. Raises `InfeasibleError` where there is none."""


class InfeasibleError(SolverError):
    """No lottery meets the requirements. `crowding`, if known, orders the sets to blame."""

    def __init__(
        self, message: str = "no lottery meets the requirements", crowding: Ints | None = None
    ) -> None:
        super().__init__(message)
        self.crowding = crowding
