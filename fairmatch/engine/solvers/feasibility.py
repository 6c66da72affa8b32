"""Whether any matching at all meets a market's rules, and if none does, which are at fault."""

import numpy as np

from fairmatch.engine.decomposition.decompose import first_matching
from fairmatch.engine.solvers.checked import solve_checked
from fairmatch.engine.solvers.crowding import find_bottlenecks
from fairmatch.engine.solvers.flow.solver import Flow
from fairmatch.errors import InputError
from fairmatch.model import Bottlenecks, Floats, Ints, Market, Program
from fairmatch.model.rules import IMPOSSIBLE

# At this size 32 samples take minutes, and the time grows much faster than the pairs.
MOST_INTEGER_PAIRS = 20_000


def require_feasible_rules(market: Market) -> None:
    rules = market.constraints
    if not market.is_flow and market.pairs > MOST_INTEGER_PAIRS:
        raise InputError(
            f"the market has {market.pairs:,} pairs, and rules that need integer programs: "
            "several places, closing, teams, sizes or limits that cross. Such a market may have up "
            f"to {MOST_INTEGER_PAIRS:,} pairs. Shorten the lists, split the market, or drop such "
            "rules"
        )
    required = rules.least * ~rules.may_be_empty
    if len(short := np.flatnonzero(required > rules.usable)):
        raise InputError(f"{IMPOSSIBLE}: too few apply for, or fit in, {rules.listed(short)}")
    if not required.any():  # The empty matching is valid.
        return
    if not market.is_flow:
        valid_matching(market, np.zeros(market.pairs))
    elif cuts := find_bottlenecks(market, np.zeros(market.statistics)):
        raise rules_error(cuts)


def valid_matching(market: Market, gains: Floats) -> Ints:
    """One that keeps the rules, with high gains."""
    if market.is_flow:
        optimum = solve_checked(Flow(), Program.unconstrained(market, gains))
        return first_matching(market, optimum.marginals)
    from fairmatch.engine.solvers.conflicts import matching_or_conflict  # Late, with Pyomo.

    return matching_or_conflict(market, gains)


def rules_error(cuts: Bottlenecks) -> InputError:
    limits = cuts.market.limits
    starved, full = cuts.rules_at_fault(np.zeros(cuts.market.statistics))
    within = f", within {limits.listed(full)}" if len(full) else ""
    return InputError(f"{IMPOSSIBLE}: too few can be placed in {limits.listed(starved)}{within}")
