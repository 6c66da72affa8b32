"""Whether any lottery meets a market's rules and requirements, and if not, what is at fault."""

from dataclasses import replace

import numpy as np

from fairmatch.engine.decomposition.decompose import first_matching
from fairmatch.engine.solvers.checked import solve_checked
from fairmatch.engine.solvers.flow.solver import Flow
from fairmatch.engine.solvers.protocol import InfeasibleError
from fairmatch.errors import InputError
from fairmatch.model import Bottlenecks, Floats, Ints, Market, Program
from fairmatch.model.arrays import running_sums, sums_by
from fairmatch.notices import Notice

# At this size 32 samples take minutes, and the time grows much faster than the pairs.
MOST_INTEGER_PAIRS = 20_000
_TOP_TIERS = 32


def require_feasible_rules(market: Market) -> None:
    rules = market.constraints
    if not market.is_flow and market.pairs > MOST_INTEGER_PAIRS:
        raise InputError(
            "the market has {pairs:,} pairs, and rules that need integer programs: several "
            "places, closing, teams, sizes or limits that cross. Such a market may have up to "
            "{most:,} pairs. Shorten the lists, split the market, or drop such rules",
            plain="All the lists together hold {pairs:,} choices. With several places each, "
            "closing, teams, sizes or limits that overlap, they may hold up to "
            "{most:,}. Shorten the lists, split the round, or drop such rules.",
            pairs=market.pairs,
            most=MOST_INTEGER_PAIRS,
        )
    required = rules.least * ~rules.may_be_empty
    if len(short := np.flatnonzero(required > rules.usable)):
        raise InputError(
            "no matching can meet the rules: too few apply for, or fit in, {rules}",
            rules=rules.listed(short),
        )
    if not required.any():  # The empty matching is valid.
        return
    if not market.is_flow:
        valid_matching(market, np.zeros(market.pairs))
    elif cuts := find_bottlenecks(market, np.zeros(market.tiers)):
        raise rules_error(cuts)


def valid_matching(market: Market, gains: Floats) -> Ints:
    """A matching that keeps the rules, and has high gains."""
    if market.is_flow:
        optimum = solve_checked(Flow(), Program.unconstrained(market, gains))
        return first_matching(market, optimum.marginals)
    from fairmatch.engine.solvers.conflicts import matching_or_conflict  # Late, with Pyomo.

    return matching_or_conflict(market, gains)


def rules_error(cuts: Bottlenecks) -> InputError:
    limits = cuts.market.limits
    starved, full = cuts.rules_at_fault(np.zeros(cuts.market.tiers))
    within = Notice(", within {rules}", rules=limits.listed(full)) if len(full) else ""
    return InputError(
        "no matching can meet the rules: too few can be placed in {rules}{within}",
        rules=limits.listed(starved),
        within=within,
    )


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
    return _crowding(moving) is None


def _crowding(program: Program) -> Ints | None:
    """As in `InfeasibleError`; None where the program is feasible."""
    try:
        Flow().whole_prices(program)
    except InfeasibleError as error:
        assert error.crowding is not None
        return error.crowding
    return None
