"""Finds a matching that keeps a market's rules, or refuses the market."""

import numpy as np
from numpy.random import Generator

from fairmatch.engine.decomposition.decompose import first_matching
from fairmatch.engine.executors.threads import stop_if_cancelled
from fairmatch.engine.solvers.bottlenecks import find_bottlenecks
from fairmatch.engine.solvers.checked import solve_checked
from fairmatch.engine.solvers.flow.solver import Flow
from fairmatch.engine.solvers.ordered import solve_in_order
from fairmatch.engine.solvers.protocol import InfeasibleError
from fairmatch.errors import InputError, SolverError
from fairmatch.model import FIXED, Floats, Ints, Market, Program
from fairmatch.model.least_places import least_places
from fairmatch.model.matching import matching_of
from fairmatch.model.teams import leading_pairs
from fairmatch.notices import Notice

# Beyond this, a round would outgrow the memory of a usual laptop.
MOST_PAIRS_BEYOND_A_FLOW = 3_000_000
"""The size of the largest market whose rules make no flow."""

# Least places leave most samples short, so integer programs are too slow for them much sooner. A
# change to these is a change to the samples, and so to the format.
MOST_PAIRS_FILLED_EXACTLY, _MOST_WITH_LEAST_PLACES = 20_000, 1_000


def require_feasible_rules(market: Market) -> None:
    rules = market.constraints
    if not market.is_flow and market.pairs > MOST_PAIRS_BEYOND_A_FLOW:
        raise InputError(
            "the market has {pairs:,} pairs, and rules that make no flow: several "
            "places, closing, teams, sizes or limits that cross. Such a market may have up to "
            "{most:,} pairs. Shorten the lists, split the market, or drop such rules",
            plain="All the lists together hold {pairs:,} choices. With several places each, "
            "closing, teams, sizes or limits that overlap, they may hold up to "
            "{most:,}. Shorten the lists, split the round, or drop such rules.",
            pairs=market.pairs,
            most=MOST_PAIRS_BEYOND_A_FLOW,
        )
    if not rules.required.any():  # The empty matching is valid.
        return
    if not market.is_flow:
        valid_matching(
            market, np.zeros(market.pairs), _fixed_pairs_alone(market), np.random.default_rng(0)
        )
    elif (rules.least > rules.usable).any() or find_bottlenecks(market, np.zeros(market.tiers)):
        raise rules_error(market)


def is_filled_by_flows(market: Market) -> bool:
    """Whether it is too large to fill its minimums one by one. Chance then has a part in that."""
    rules = market.constraints
    if market.is_flow or not rules.required.any():
        return False
    most = _MOST_WITH_LEAST_PLACES if least_places(market).any() else MOST_PAIRS_FILLED_EXACTLY
    return market.pairs > most


def valid_matching(market: Market, gains: Floats, near: Ints, rng: Generator | None) -> Ints:
    """A matching that keeps the rules, and has high gains. `rng` decides among equally good.

    `near` is a matching that keeps all but the minimums.
    """
    stop_if_cancelled()
    if rng and is_filled_by_flows(market):
        from fairmatch.engine.placing.reassigning import Reassigner  # Late, with SciPy.

        if (filled := Reassigner(market, rng).filled(near, gains)) is not None:
            return filled
    try:
        found = (_by_flow if market.is_flow else by_integer_program)(market, gains, rng)
    except InfeasibleError:
        raise rules_error(market) from None
    if found is None:
        raise SolverError(
            "the solver stopped at its limit, and neither found a valid matching nor ruled one "
            "out; loosen the minimums"
        )
    return found


def rules_error(market: Market) -> InputError:
    """For a market whose rules no matching can meet. It names the fewest that conflict."""
    from fairmatch.engine.solvers.conflicts import smallest_conflict  # Late, with Pyomo.

    rules, at_fault = market.constraints, smallest_conflict(market)
    minimums = at_fault[rules.required[at_fault] > 0]
    pair, rule, _ = rules.terms(np.arange(market.pairs))
    needed = int(rules.least[minimums].sum())
    applicants = len(np.unique(market.pair_individual[pair[np.isin(rule, minimums)]]))
    too_few = Notice(
        ". Those minimums add up to {needed:,}, and only {applicants:,} can go there",
        needed=needed,
        applicants=applicants,
    )
    return InputError(
        "no matching can meet the rules: these cannot all hold: {rules}{too_few}",
        plain="These rules cannot all be met: {rules}{too_few}. Loosen or remove one of them.",
        rules=rules.listed(at_fault, shown=12),
        too_few=too_few if applicants < needed else "",
    )


def _fixed_pairs_alone(market: Market) -> Ints:
    """The matching of the fixed pairs, with their teams."""
    leaders = leading_pairs(market)
    fixed = leaders[market.limits.pair_priority == FIXED]
    return matching_of(market, np.flatnonzero(np.isin(leaders, fixed)))


def _by_flow(market: Market, gains: Floats, rng: Generator | None) -> Ints:
    if (market.limits.least > market.limits.usable).any():
        raise InfeasibleError
    program = Program.unconstrained(market, gains)
    if rng is None:
        optimum = solve_checked(Flow(), program)
    else:
        optimum = solve_in_order(Flow(), program, gains[np.newaxis], int(rng.integers(2**63)))
    return first_matching(market, optimum.marginals)


def by_integer_program(
    market: Market, gains: Floats, rng: Generator | None, required: Ints | None = None
) -> Ints | None:
    """As `valid_matching`, with the places `required` at each tier; None if it stops early.

    Raises `InfeasibleError` where there is certainly none.
    """
    # Late, with SciPy's sparse matrices behind them.
    from fairmatch.engine.solvers.integer import MANY_NODES, MatchingProgram
    from fairmatch.model.integer_program import IntegerProgram

    program = IntegerProgram.of(market, None)
    program = program if required is None else program.requiring(market, required)
    program = program if rng is None else program.with_rows_shuffled(rng)
    found = MatchingProgram(market, program, rng=rng).best(gains, MANY_NODES)
    return found.matching if found else None
