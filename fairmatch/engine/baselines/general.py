"""Applicants propose, under rules that make no flow, and what stays under its minimum closes.

Here the order of proposals can matter. So it follows from the standings, never from the names.
"""

from typing import NamedTuple

import numpy as np

from fairmatch.engine.compiled import helper, inlined, kernel
from fairmatch.engine.placing.moves import (
    Placement,
    Standings,
    commit,
    goes_before,
    is_held,
    is_wanted,
    make_room,
    move,
    place_for,
    placement_of,
    shortage,
    under,
)
from fairmatch.engine.placing.options import Options
from fairmatch.engine.placing.queues import sort_weakest_first
from fairmatch.model import FIXED, UNMATCHED, Bools, Floats, Ints


class _Lists(NamedTuple):
    """How far each applicant has got. She passes over what clashes, and may come back to it."""

    options: Ints
    first_untried: Ints
    is_tried: Bools


def propose_under_any_rules(options: Options, standings: Standings, by_turn: Floats | None) -> Ints:
    """(samples, places): the options held. Some minimums may still be short.

    For a draft, `by_turn` has each option's strength in even and in odd turns, from 0 to the number
    of pairs: (samples, 2, pairs). A proposal then sets the option's merit in `standings`.
    """
    samples, pairs = standings.wish.shape
    held = np.full((samples, options.place_starts[-1]), UNMATCHED, dtype=np.int64)
    by_turn = np.empty((samples, 0, pairs)) if by_turn is None else by_turn
    _propose(options, standings, by_turn, np.argsort(standings.wish, axis=1), held)
    return held


@kernel
def _propose(
    options: Options, standings: Standings, by_turn: Floats, lists: Ints, held: Ints
) -> None:
    """`lists` has each sample's pairs in the order in which they are proposed."""
    turns = np.diff(options.place_starts).max()
    # Without a draft, all places are open at once.
    first_turn = 0 if by_turn.shape[1] else turns - 1
    for sample in range(len(held)):
        at = placement_of(options, standings, sample, held[sample])
        queue, closed = _strongest_first(options, at, lists[sample]), options.heads == 0
        # Closing may free a shared limit for someone whom it rejected. So all begin again.
        has_closed = True
        while has_closed:
            for place in range(len(at.held)):
                move(options, at, place, UNMATCHED)
            commit(options, at)
            own = _Lists(lists[sample], options.starts[:-1].copy(), closed.copy())
            has_closed = False
            while True:
                for turn in range(first_turn, turns):
                    _go_down_lists(options, at, queue, own, turn, by_turn[sample])
                rule = _furthest_short(options, at)
                if rule < 0:
                    break
                has_closed = True
                for option in options.rule_options[under(options, rule)]:
                    closed[option] = own.is_tried[option] = True
                    if is_held(at, option):
                        move(options, at, at.place[option], UNMATCHED)
                commit(options, at)


@kernel
def _strongest_first(options: Options, at: Placement, lists: Ints) -> Ints:
    """The applicants, by their standing at their first choices."""
    firsts, count = np.empty(len(at.held), dtype=np.int64), 0
    for applicant in range(len(options.starts) - 1):
        for option in lists[options.starts[applicant] : options.starts[applicant + 1]]:
            if options.heads[option]:
                firsts[count], count = option, count + 1
                break
    sort_weakest_first(options, at, firsts[:count])
    return options.owner[firsts[:count][::-1]]


@helper
def _go_down_lists(
    options: Options, at: Placement, queue: Ints, lists: _Lists, turn: int, by_turn: Floats
) -> None:
    """Each goes down her list while one of her places up to this turn's is empty.

    Her fixed pairs head the list, and are all seated at once.
    """
    has_proposed = True
    while has_proposed:
        has_proposed = False
        for x in queue:
            first, position = options.place_starts[x], lists.first_untried[x]
            stop = min(first + turn + 1, options.place_starts[x + 1])
            if not _has_empty_place(at.held, first, stop):
                continue
            while position < options.starts[x + 1]:
                option = lists.options[position]
                if not (
                    _has_empty_place(at.held, first, stop) or options.priority[option] == FIXED
                ):
                    break
                if not lists.is_tried[option] and is_wanted(options, at, option):
                    lists.is_tried[option] = has_proposed = True
                    if len(by_turn):
                        own_turn = place_for(options, at, option) - first
                        at.merit[option] = by_turn[own_turn % 2, option] - own_turn * len(at.merit)
                    if make_room(options, at, option, False):
                        commit(options, at)
                if lists.is_tried[option] and lists.first_untried[x] == position:
                    lists.first_untried[x] += 1
                position += 1


@inlined
def _has_empty_place(held: Ints, first: int, stop: int) -> bool:
    for place in range(first, stop):  # noqa: SIM110
        if held[place] == UNMATCHED:
            return True
    return False


@helper
def _furthest_short(options: Options, at: Placement) -> int:
    """The rule to close next, or −1. Of two as short, the one whose strongest is weaker."""
    found, worst, rival = -1, 1, UNMATCHED
    for rule in at.rule_order:
        short = shortage(options, rule, at.load[rule])
        if options.may_be_empty[rule] and short >= worst:
            best = UNMATCHED
            for option in options.rule_options[under(options, rule)]:
                is_better = best < 0 or goes_before(options, at, option, best)
                best = option if is_better and is_held(at, option) else best
            is_next = found < 0 or short > worst or goes_before(options, at, rival, best)
            if is_next and options.priority[best] != FIXED:
                found, worst, rival = rule, short, best
    return found
