"""How far a lottery may be from the best, where the rules make no flow. It needs no solver."""

from collections.abc import Iterator

import numpy as np

from fairmatch.model import Evidence, Floats, Ints, Marginals, Market
from fairmatch.model.integer_program import IntegerProgram, Matrix
from fairmatch.model.program import OPTIMALITY_TOLERANCE
from fairmatch.model.result import gap_name

# So that the lottery itself meets the rows on earlier criteria, whatever the rounding.
_ALLOWANCE = 1e-9


def relaxations(
    market: Market, floors: Ints | None, requirements: Floats, gains: Floats, lottery: Marginals
) -> Iterator[IntegerProgram]:
    """For each criterion, rows that the mean of any rival lottery meets.

    A rival keeps the rules, meets the requirements, and is as good by the criteria before.
    """
    program = IntegerProgram.of(market, floors).tightened(market).requiring(market, requirements)
    reached = gains[:-1] @ lottery.probabilities - _ALLOWANCE
    for count in range(len(gains)):
        low = np.where(np.arange(len(reached)) < count, reached, -np.inf)
        yield program.with_rows(Matrix(gains[:-1]), low, np.inf)


def gap_metrics(market: Market, evidence: Evidence) -> dict[str, float]:
    assert evidence.bound is not None
    bound, gains, lottery = evidence.bound, evidence.gains, evidence.marginals
    floors, metrics = evidence.entitlements.reserved, {}
    programs = relaxations(market, floors, bound.requirements, gains, lottery)
    for number, (program, gain) in enumerate(zip(programs, gains, strict=True)):
        gap = program.bound(gain, bound.prices[number]) - lottery.utility(gain)
        negligible = OPTIMALITY_TOLERANCE * max(lottery.utility(np.abs(gain)), np.abs(gain).max())
        metrics[gap_name(number)] = 0.0 if gap <= negligible else gap
    return metrics | {"proven_optimal": int(not any(metrics.values()))}
