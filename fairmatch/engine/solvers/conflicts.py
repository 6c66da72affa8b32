"""A valid matching from an integer program; or else a few rules that cannot hold together."""

import numpy as np

from fairmatch.engine.solvers.integer import MANY_NODES, best_matching
from fairmatch.engine.solvers.protocol import InfeasibleError
from fairmatch.errors import InputError, SolverError
from fairmatch.model import Bools, Floats, Ints, Market
from fairmatch.model.integer_program import IntegerProgram

_MOST_TRIES, _NODES_OF_A_TRY = 100, 200


def matching_or_conflict(market: Market, gains: Floats) -> Ints:
    try:
        found = best_matching(market, IntegerProgram.of(market, None), gains, MANY_NODES)
    except InfeasibleError:
        at_fault = market.constraints.listed(np.flatnonzero(_conflict(market)), shown=12)
        raise InputError(
            "no matching can meet the rules: these cannot all hold: {rules}", rules=at_fault
        ) from None
    if found is None:
        raise SolverError(
            "within {nodes:,} nodes, the solver neither found a valid matching nor ruled one "
            "out; loosen the minimums",
            nodes=MANY_NODES,
        )
    return found.matching


def _conflict(market: Market) -> Bools:
    """Drops ever smaller blocks of rules, for as long as those that are left still conflict."""
    kept, tries = np.ones(len(market.constraints), dtype=np.bool_), 0
    size = len(kept)
    while size > 1:
        size, left = (size + 1) // 2, np.flatnonzero(kept)
        for block in np.split(left, range(size, len(left), size))[: _MOST_TRIES - tries]:
            kept[block], tries = False, tries + 1
            kept[block] = not _is_infeasible(market, kept)
    return kept


def _is_infeasible(market: Market, kept: Bools) -> bool:
    program = IntegerProgram.of(market, None, kept)
    try:
        best_matching(market, program, np.zeros(market.pairs), _NODES_OF_A_TRY)
    except InfeasibleError:
        return True
    return False
