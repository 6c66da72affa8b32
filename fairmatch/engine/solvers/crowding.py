"""Whether any lottery meets given requirements, and if none does, which resources are too full."""

from dataclasses import replace

import numpy as np

from fairmatch.engine.solvers.flow.solver import Flow
from fairmatch.engine.solvers.protocol import InfeasibleError
from fairmatch.model import Bottlenecks, Floats, Ints, Market, Program


def find_bottlenecks(market: Market, requirements: Floats) -> Bottlenecks | None:
    """Sets of resources that prove the requirements infeasible; None where they are feasible."""
    program = Program.fair(market, np.zeros(market.pairs), requirements)
    # Units that no requirement needs are left out, for speed, unless a minimum may need them.
    if not program.floors.any():
        program = replace(program, budgets=program.budgets - program.free)
        if _is_feasible_on_few_pairs(program):
            return None
    crowding = _crowding(program)
    return None if crowding is None else Bottlenecks.of(market, crowding)


def _is_feasible_on_few_pairs(program: Program) -> bool:
    """Tries only the tiers that add to a requirement. In long lists these few often suffice."""
    market, adds = program.market, program.increments > 0
    pairs = np.flatnonzero(adds[market.pair_statistic])
    if not 0 < len(pairs) < market.pairs / 2:
        return False
    lists = market.with_lists(pairs, np.searchsorted(pairs, market.starts), market.pair_tier[pairs])
    lists = replace(lists, may_leave_unplaced=True)  # The requirements say who is placed.
    utilities, required = program.utilities[pairs], program.required[adds]
    return _crowding(replace(program, market=lists, utilities=utilities, required=required)) is None


def _crowding(program: Program) -> Ints | None:
    """As in `InfeasibleError`; None where the program is feasible."""
    try:
        Flow().whole_prices(program)
    except InfeasibleError as error:
        assert error.crowding is not None
        return error.crowding
    return None
