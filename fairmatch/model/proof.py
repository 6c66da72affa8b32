"""Why a lottery is the best that could be had."""

from dataclasses import dataclass

from fairmatch.model.arrays import Floats
from fairmatch.model.bottlenecks import Bottlenecks
from fairmatch.model.program import Program

PHI_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Proof:
    """`prices` show that the marginals are optimal for `program`, which was set at this `phi`."""

    phi: float
    program: Program
    prices: Floats
    """(aims, sets)."""
    bottlenecks: Bottlenecks | None = None
    """Why no higher φ is feasible, where `phi` is less than was asked."""
    sure_denied: Bottlenecks | None = None
    """Why what was sure could not be kept, where that was asked."""
