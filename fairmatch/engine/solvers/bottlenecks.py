"""Whether any lottery of a flow meets some requirements, and if not, where the room is lacking."""

from dataclasses import replace

import numpy as np

from fairmatch.engine.solvers.flow.solver import Flow
from fairmatch.engine.solvers.protocol import InfeasibleError
from fairmatch.model import Bottlenecks, Floats, Ints, Market, Program
from fairmatch.model.arrays import running_sums, sums_by

_TOP_TIERS = 32


def find_bottlenecks(market: Market, requirements: Floats) -> Bottlenecks | None:
    """Sets of resources that prove the requirements infeasible; None where they are feasible."""
    program = Program.fair(market, np.zeros(market.pairs), requirements)
    # Units that no requirement needs are left out, for speed, unless a minimum may need them.
    if not program.floors.any():
        program = replace(program, budgets=program.budgets - program.free)
        if _is_feasible_on_few_pairs(program):
            return None
    return bottlenecks_of(program)


def bottlenecks_of(program: Program) -> Bottlenecks | None:
    """The same for a program, whose utilities must be whole numbers."""
    try:
        Flow().whole_prices(program)
    except InfeasibleError as error:
        assert error.crowding is not None
        return Bottlenecks.of(program.market, error.crowding)
    return None


def _is_feasible_on_few_pairs(program: Program) -> bool:
    """Leaves most of the supply at its own tier. In long lists, moving a little often suffices.

    Supply may move if it would overfill a set, or if it is near the top of a list.
    """
    market, limits, supply = program.market, program.market.limits, program.increments
    own_set = limits.pair_set[market.tier_ends - 1]

    def loads(units: Ints) -> Ints:
        return limits.gathered(sums_by(own_set, units, len(limits)))

    overfills = limits.inherited((loads(supply) > program.room).astype(np.int64))[own_set] > 0
    may_move = (supply > 0) & (overfills | (market.pair_tier[market.tier_ends - 1] < _TOP_TIERS))
    pairs = np.flatnonzero(may_move[market.pair_tier_number])
    if not 0 < len(pairs) < market.pairs / 2:
        return False
    lists = market.with_lists(pairs, np.searchsorted(pairs, market.starts), market.pair_tier[pairs])
    moving = Program(
        market=replace(lists, may_leave_unplaced=True),  # The requirements say who is placed.
        utilities=program.utilities[pairs],
        required=running_sums(supply[may_move], lists.tier_starts),
        budgets=sums_by(lists.tier_individual, supply[may_move], len(program.budgets)),
        room=program.room - loads(np.where(may_move, 0, supply)),
        floors=program.floors,
    )
    return bottlenecks_of(moving) is None
