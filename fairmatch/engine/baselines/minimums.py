"""Fills the minimums that deferred acceptance left short, by moving as few as will do."""

import numpy as np

from fairmatch.engine.baselines.randomness import tickets
from fairmatch.engine.compiled import helper, kernel
from fairmatch.engine.placing.moves import (
    Placement,
    Standings,
    breaks_a_rule,
    commit,
    goes_before,
    is_wanted,
    make_room,
    placement_of,
    shortage,
    under,
    undo,
)
from fairmatch.engine.placing.options import Options, as_options, options_of
from fairmatch.engine.placing.settling import settle
from fairmatch.engine.solvers.feasibility import valid_matching
from fairmatch.model import UNMATCHED, Bools, Floats, Ints, Market
from fairmatch.model.teams import leading_pairs

# A move may leave another minimum short, and filling that may undo it. This ends such a circle.
_MOST_MOVES_EACH = 3


def fill_minimums(market: Market, standings: Standings, held: Ints) -> None:
    """Changes each row of `held`, which has the applicants' options, to keep every rule."""
    options, proposed, samples = options_of(market), held.copy(), np.arange(len(held))
    stuck = samples[~_fill_and_settle(options, standings, held, samples)]
    for sample in stuck.tolist():
        gains = _gains_of_staying(market, standings, sample, proposed[sample])
        held[sample] = as_options(market, valid_matching(market, gains))
    _fill_and_settle(options, standings, held, stuck)


def _gains_of_staying(market: Market, standings: Standings, sample: int, held: Ints) -> Floats:
    """Most for keeping people where they are, then for the strong; least for a good new place."""
    lots = tickets(standings.keys[sample], standings.lot)
    order = np.lexsort((lots, standings.merit[sample], -options_of(market).priority))
    strength = np.argsort(order)[leading_pairs(market)] / market.pairs
    rank = standings.wish[sample] - market.starts[market.pair_individual]
    stays, share = np.isin(leading_pairs(market), held), 1 / (market.shape[0] + 1)
    return np.where(stays, 1 + share * strength, share**2 * (1 + strength) / (1 + rank))


@kernel
def _fill_and_settle(options: Options, standings: Standings, held: Ints, samples: Ints) -> Bools:
    """For each of these samples, whether that worked."""
    is_filled = np.zeros(len(samples), dtype=np.bool_)
    for number, sample in enumerate(samples):
        at = placement_of(options, standings, sample, held[sample])
        is_filled[number] = _fill(options, at, np.zeros(len(at.held), dtype=np.int64))
        if is_filled[number]:
            settle(options, at)
    return is_filled


@helper
def _fill(options: Options, at: Placement, moves: Ints) -> bool:
    has_moved = True
    while has_moved:
        has_moved = False
        for rule in options.by_size:
            while shortage(options, rule, at.load[rule]):
                option = _next_mover(options, at, rule, moves)
                if option == UNMATCHED:
                    return False
                make_room(options, at, option, True)
                commit(options, at)
                moves[options.owner[option]] += 1
                has_moved = True
    return True


@helper
def _next_mover(options: Options, at: Placement, rule: int, moves: Ints) -> int:
    """An option that adds to the rule: if possible, one that leaves no other rule short."""
    best, least_cost = UNMATCHED, 0
    for option in options.rule_options[under(options, rule)]:
        cost = moves[options.owner[option]]
        is_earlier = best == UNMATCHED or _moves_before(options, at, option, best)
        could_win = cost < _MOST_MOVES_EACH and (best < 0 or cost < least_cost + is_earlier)
        if could_win and make_room(options, at, option, True):
            cost += _MOST_MOVES_EACH * breaks_a_rule(options, at)
            if at.change[rule] > 0 and (best < 0 or cost < least_cost + is_earlier):
                best, least_cost = option, cost
            undo(options, at, 0)
    return best


@helper
def _moves_before(options: Options, at: Placement, one: int, other: int) -> bool:
    """Those who want to go, strongest first; then the others, weakest first."""
    wants, other_wants = is_wanted(options, at, one), is_wanted(options, at, other)
    if wants != other_wants:
        return wants
    if wants or options.owner[one] == options.owner[other]:
        return goes_before(options, at, one, other)
    return goes_before(options, at, at.held[options.owner[other]], at.held[options.owner[one]])
