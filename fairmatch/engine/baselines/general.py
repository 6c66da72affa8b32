"""Applicants propose, under rules that make no flow, and what stays under its minimum closes.

Here the order of proposals can matter. So it follows from the merits, and never from the names.
"""

import numpy as np

from fairmatch.engine.compiled import helper, kernel
from fairmatch.engine.placing.moves import (
    Placement,
    Standings,
    commit,
    goes_before,
    is_held,
    make_room,
    move,
    placement_of,
    shortage,
    under,
)
from fairmatch.engine.placing.options import Options, options_of
from fairmatch.engine.placing.queues import sort_weakest_first
from fairmatch.model import FIXED, UNMATCHED, Bools, Ints, Market


def propose_under_any_rules(market: Market, standings: Standings, held: Ints) -> None:
    """Fills each row of `held` with the applicants' options. Some minimums may still be short."""
    _propose(options_of(market), standings, np.argsort(standings.wish, axis=1), held)


@kernel
def _propose(options: Options, standings: Standings, lists: Ints, held: Ints) -> None:
    """`lists` has each sample's pairs in the order in which they are proposed."""
    for sample in range(len(held)):
        at = placement_of(options, standings, sample, held[sample])
        queue, closed = _strongest_first(options, at, lists[sample]), options.heads == 0
        # Closing may free a shared limit for someone whom it rejected. So all begin again.
        has_closed = True
        while has_closed:
            for applicant in queue:
                move(options, at, applicant, UNMATCHED)
            commit(options, at)
            choices, has_closed = options.starts[:-1].copy(), False
            while True:
                _apply_on(options, at, queue, lists[sample], choices, closed)
                rule = _furthest_short(options, at)
                if rule < 0:
                    break
                has_closed = True
                for option in options.rule_options[under(options, rule)]:
                    closed[option] = True
                    if is_held(options, at, option):
                        move(options, at, options.owner[option], UNMATCHED)
                commit(options, at)


@kernel
def _strongest_first(options: Options, at: Placement, lists: Ints) -> Ints:
    """The applicants, by their standing at their first choices."""
    firsts, count = np.empty(len(at.held), dtype=np.int64), 0
    for applicant in range(len(at.held)):
        for option in lists[options.starts[applicant] : options.starts[applicant + 1]]:
            if options.heads[option]:
                firsts[count], count = option, count + 1
                break
    sort_weakest_first(options, at, firsts[:count])
    return options.owner[firsts[:count][::-1]]


@helper
def _apply_on(
    options: Options, at: Placement, queue: Ints, lists: Ints, choices: Ints, closed: Bools
) -> None:
    has_proposed = True
    while has_proposed:
        has_proposed = False
        for x in queue:
            while at.held[x] == UNMATCHED and choices[x] < options.starts[x + 1]:
                option, choices[x], has_proposed = lists[choices[x]], choices[x] + 1, True
                if not closed[option] and make_room(options, at, option, False):
                    commit(options, at)


@helper
def _furthest_short(options: Options, at: Placement) -> int:
    """The rule to close next, or −1. Of two as short, the one whose strongest is weaker."""
    found, worst, rival = -1, 1, UNMATCHED
    for rule in options.by_size:
        short = shortage(options, rule, at.load[rule])
        if options.may_be_empty[rule] and short >= worst:
            best = UNMATCHED
            for option in options.rule_options[under(options, rule)]:
                is_better = best < 0 or goes_before(options, at, option, best)
                best = option if is_better and is_held(options, at, option) else best
            is_next = found < 0 or short > worst or goes_before(options, at, rival, best)
            if is_next and options.priority[best] != FIXED:
                found, worst, rival = rule, short, best
    return found
