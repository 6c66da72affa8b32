"""Fills the minimums that deferred acceptance left short, by moving as few as will do."""

import numpy as np
from numpy.random import Generator

from fairmatch.engine.compiled import helper, kernel
from fairmatch.engine.placing.moves import (
    NO_PLACE,
    Placement,
    Standings,
    breaks_a_rule,
    commit,
    counts_under,
    is_wanted,
    make_room,
    place_for,
    placement_of,
    shortage,
    under,
    undo,
)
from fairmatch.engine.placing.options import Options, as_options, as_pairs
from fairmatch.engine.placing.queues import arrange, take_next
from fairmatch.engine.placing.settling import settle
from fairmatch.engine.placing.standings import weakest_first
from fairmatch.engine.solvers.feasibility import is_filled_by_flows, valid_matching
from fairmatch.model import UNMATCHED, Bools, Floats, Ints, Market
from fairmatch.model.matching import pairs_held
from fairmatch.model.teams import leading_pairs

# A move may leave another minimum short, and filling that may undo it. This ends such a circle.
_MOST_MOVES_EACH = 3


def fill_minimums(
    market: Market, options: Options, standings: Standings, held: Ints, rng: Generator
) -> None:
    """Changes each row of `held`, which has the applicants' options, to keep every rule."""
    proposed, samples = held.copy(), np.arange(len(held))
    if not is_filled_by_flows(market):
        samples = samples[~fill_and_settle(options, standings, held, samples)]
    rules = market.constraints
    for sample in samples.tolist():
        [near] = as_pairs(market, proposed[[sample]])
        if not rules.are_broken(np.arange(len(rules)), rules.loads(pairs_held(near))).any():
            continue
        gains = gains_of_staying(market, options, standings, sample, proposed[sample])
        lot = None if market.predates_format_4 else rng
        held[sample] = as_options(market, valid_matching(market, gains, near, lot))
    fill_and_settle(options, standings, held, samples)


def gains_of_staying(
    market: Market, options: Options, standings: Standings, sample: int, held: Ints
) -> Floats:
    """Most for keeping people where they are, then for the strong; least for a good new place."""
    merit, keys = standings.merit[[sample]], standings.keys[[sample]]
    [order] = weakest_first(options, merit, keys, standings.lot)
    strength = np.argsort(order)[leading_pairs(market)] / market.pairs
    if not market.predates_format_4:  # No two sets of these have one sum, so no optimum is tied.
        strength = np.sqrt(strength + 1 / (np.pi * market.pairs))
    rank = standings.wish[sample] - market.starts[market.pair_individual]
    stays, share = np.isin(leading_pairs(market), held), 1 / (len(held) + 1)
    return np.where(stays, 1 + share * strength, share**2 * (1 + strength) / (1 + rank))


@kernel
def fill_and_settle(options: Options, standings: Standings, held: Ints, samples: Ints) -> Bools:
    """Fills the minimums in each of these samples, and gives for each whether that worked."""
    is_filled = np.zeros(len(samples), dtype=np.bool_)
    for number, sample in enumerate(samples):
        at = placement_of(options, standings, sample, held[sample])
        is_filled[number] = _fill(options, at, np.zeros(len(at.held), dtype=np.int64))
        if is_filled[number]:
            settle(options, at, np.empty(len(at.load), dtype=np.bool_))
    return is_filled


@helper
def _fill(options: Options, at: Placement, moves: Ints) -> bool:
    """`moves` counts how often each place has been changed."""
    has_moved = True
    while has_moved:
        has_moved = False
        for rule in at.rule_order:
            for cost in range(2 * _MOST_MOVES_EACH):
                for are_willing in (True, False):
                    if shortage(options, rule, at.load[rule]):
                        _move_in(options, at, rule, moves, cost, are_willing)
                        has_moved = True
            if shortage(options, rule, at.load[rule]):
                return False
    return True


@helper
def _move_in(
    options: Options, at: Placement, rule: int, moves: Ints, most_cost: int, are_willing: bool
) -> None:
    """Those who want to go, strongest first; or the others, weakest first where they are now."""
    count = _list_candidates(options, at, rule, are_willing)
    arrange(options, at, at.scratch[:count], not are_willing)
    while count and shortage(options, rule, at.load[rule]):
        x = options.owner[take_next(options, at, at.scratch[:count], not are_willing)]
        best, count = UNMATCHED, count - 1
        for option in range(options.starts[x], options.starts[x + 1]):
            is_better = best == UNMATCHED or at.wish[option] < at.wish[best]
            is_eligible = is_better and (is_wanted(options, at, option) or not are_willing)
            if is_eligible and _cost_of_move(options, at, rule, option, moves) <= most_cost:
                best = option
        if best != UNMATCHED:
            make_room(options, at, best, True)
            commit(options, at)
            moves[at.place[best]] += 1


@helper
def _list_candidates(options: Options, at: Placement, rule: int, are_willing: bool) -> int:
    """Puts in the scratch the options by which they are ordered, and counts them."""
    count = 0
    for option in options.rule_options[under(options, rule)]:
        place = place_for(options, at, option)
        if place != NO_PLACE and is_wanted(options, at, option) == are_willing:
            at.scratch[count] = option if are_willing else at.held[place]
            count += 1
    return count


@helper
def _cost_of_move(options: Options, at: Placement, rule: int, option: int, moves: Ints) -> int:
    """How often the option's place has moved, and more if this move leaves another rule short.

    It is prohibitive where the move adds nothing to `rule`.
    """
    cost = 2 * _MOST_MOVES_EACH
    if not counts_under(options, option, rule):
        return cost
    place = place_for(options, at, option)
    is_candidate = place != NO_PLACE and moves[place] < _MOST_MOVES_EACH
    if is_candidate and make_room(options, at, option, True):
        if at.change[rule] > 0:
            cost = moves[place] + _MOST_MOVES_EACH * breaks_a_rule(options, at)
        undo(options, at, 0)
    return cost
