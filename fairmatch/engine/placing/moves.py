"""A matching that changes by trial moves, which are then kept or undone."""

from typing import Any, NamedTuple

import numpy as np

from fairmatch.engine.baselines.randomness import ALL_BITS, ticket
from fairmatch.engine.compiled import helper, inlined, kernel
from fairmatch.engine.placing.options import Options
from fairmatch.model import FIXED, UNMATCHED, Floats, Ints

NO_PLACE = -1


class Standings(NamedTuple):
    """Who is stronger and what she prefers, with a row for each sample."""

    merit: Floats
    wish: Floats
    """For each pair, its place on her list; lower is better."""
    keys: Any
    """Each sample's random word, from which come the tickets that order equal merits."""
    lot: Ints
    """For each pair, whose ticket it uses. It is the same in all samples."""
    rule_order: Ints
    """The rules, with those that count the fewest options first. One row may serve all samples.

    Minimums are filled in this order, as filling a narrow one also serves those around it.
    Free seats are offered in reverse, so that all who share one compete for it.
    """
    resource_order: Ints
    """The order in which the resources hear complaints, with as many rows."""


class Placement(NamedTuple):
    """One sample's matching."""

    merit: Floats
    wish: Floats
    key: np.uint64
    lot: Ints
    rule_order: Ints
    rule_position: Ints
    """For each rule, where it stands in `rule_order`."""
    resource_order: Ints
    held: Ints
    """For each place, its option or −1."""
    place: Ints
    """For each option, the place that holds it, or −1."""
    load: Ints
    change: Ints
    """For each rule, how much the trial has added to its load."""
    trial: Ints
    """Row 0 begins with the number of moves. Each later row has a place, and what it held."""
    scratch: Ints
    """Room for a list of options."""


@kernel
def placement_of(options: Options, standings: Standings, sample: int, held: Ints) -> Placement:
    load, change = np.zeros(len(options.most), np.int64), np.zeros(len(options.most), np.int64)
    places = np.full(len(options.owner), NO_PLACE, dtype=np.int64)
    for place, option in enumerate(held):
        if option != UNMATCHED:
            places[option] = place
            for term in range(options.term_starts[option], options.term_starts[option + 1]):
                load[options.term_rule[term]] += options.term_seats[term]
    merit, wish, key = standings.merit[sample], standings.wish[sample], standings.keys[sample]
    row, rule_position = sample % len(standings.rule_order), np.empty_like(load)
    for position, rule in enumerate(standings.rule_order[row]):
        rule_position[rule] = position
    orders = standings.rule_order[row], rule_position, standings.resource_order[row]
    trial = np.zeros((len(held) + 2, 2), dtype=np.int64)
    scratch = np.empty(len(merit), dtype=np.int64)
    state = held, places, load, change, trial, scratch
    return Placement(merit, wish, key, standings.lot, *orders, *state)


@helper
def under(options: Options, rule: int) -> slice:
    """Where the rule's options are in `rule_options`."""
    return slice(options.rule_starts[rule], options.rule_starts[rule + 1])


@helper
def terms_of(options: Options, option: int) -> slice:
    """Where the option's terms are. For −1 the slice ends at 0, and so is empty."""
    return slice(options.term_starts[option], options.term_starts[option + 1])


@helper
def is_held(at: Placement, option: int) -> bool:
    return bool(at.place[option] != NO_PLACE)


@inlined
def place_for(options: Options, at: Placement, option: int) -> int:
    """The place that the option would take: a clashing one's, else an empty one, else her worst.

    It is `NO_PLACE` where she would have to give up two others, or a fixed pair.
    """
    if len(at.held) < len(options.starts):  # One place each.
        return int(options.owner[option])
    return _place_among_several(options, at, option)


@helper
def _place_among_several(options: Options, at: Placement, option: int) -> int:
    x, found = options.owner[option], at.place[option]
    for rival in options.rivals[options.rival_starts[option] : options.rival_starts[option + 1]]:
        if is_held(at, rival):
            if found != NO_PLACE or options.priority[rival] == FIXED:
                return NO_PLACE
            found = at.place[rival]
    if found != NO_PLACE:
        return found
    for place in range(options.place_starts[x], options.place_starts[x + 1]):
        held = at.held[place]
        if held == UNMATCHED:
            return place
        is_worse = found == NO_PLACE or at.wish[held] > at.wish[at.held[found]]
        if is_worse and options.priority[held] != FIXED:
            found = place
    return found


@inlined
def is_wanted(options: Options, at: Placement, option: int) -> bool:
    """Whether its owner prefers it to what she would give up for it."""
    place = place_for(options, at, option)
    if place == NO_PLACE:
        return False
    return bool(at.held[place] == UNMATCHED or at.wish[option] < at.wish[at.held[place]])


@helper
def goes_before(options: Options, at: Placement, one: int, other: int) -> bool:
    """Whether the one option has priority over the other: by class, then merit, then lot."""
    if options.priority[one] != options.priority[other]:
        return bool(options.priority[one] < options.priority[other])
    if at.merit[one] != at.merit[other]:
        return bool(at.merit[one] > at.merit[other])
    key = at.key, ALL_BITS
    return bool(ticket(key, at.lot[one]) > ticket(key, at.lot[other]))


@helper
def counts_under(options: Options, option: int, rule: int) -> bool:
    for other in options.term_rule[terms_of(options, option)]:  # noqa: SIM110
        if other == rule:
            return True
    return False


@helper
def move(options: Options, at: Placement, place: int, option: int) -> None:
    """Adds a move to the trial. An option of −1 empties the place."""
    at.trial[0, 0] += 1
    at.trial[at.trial[0, 0], 0], at.trial[at.trial[0, 0], 1] = place, at.held[place]
    _reseat(options, at, place, option)


@helper
def undo(options: Options, at: Placement, kept_moves: int) -> None:
    """Takes back all but the trial's first `kept_moves` moves."""
    while at.trial[0, 0] > kept_moves:
        _reseat(options, at, at.trial[at.trial[0, 0], 0], at.trial[at.trial[0, 0], 1])
        at.trial[0, 0] -= 1


@helper
def commit(options: Options, at: Placement) -> None:
    for step in range(1, at.trial[0, 0] + 1):
        for option in (at.trial[step, 1], at.held[at.trial[step, 0]]):
            for rule in options.term_rule[terms_of(options, option)]:
                at.change[rule] = 0
    at.trial[0, 0] = 0


@helper
def shortage(options: Options, rule: int, load: int) -> int:
    """The seats by which this load is under the rule's minimum."""
    return 0 if load == 0 and options.may_be_empty[rule] else max(options.least[rule] - load, 0)


@helper
def breaks_a_rule(options: Options, at: Placement) -> bool:
    """Whether the trial has passed a maximum, or taken some rule further from its minimum."""
    for step in range(1, at.trial[0, 0] + 1):
        for option in (at.trial[step, 1], at.held[at.trial[step, 0]]):
            for rule in options.term_rule[terms_of(options, option)]:
                load, before = at.load[rule], at.load[rule] - at.change[rule]
                is_shorter = shortage(options, rule, load) > shortage(options, rule, before)
                if is_shorter or load > options.most[rule]:
                    return True
    return False


@helper
def make_room(options: Options, at: Placement, option: int, by_force: bool) -> bool:
    """Moves her to the option, and each rule that is then over its maximum rejects its weakest.

    False, with nothing changed, if that would be she herself or a fixed pair. `by_force` spares her
    and, as far as it can, the minimums.
    """
    move(options, at, place_for(options, at, option), option)
    while True:
        rule = _first_overfull(options, at, option)
        if rule < 0:
            return True
        loser, protection = UNMATCHED, 0
        for other in options.rule_options[under(options, rule)]:
            if is_held(at, other) and not (by_force and other == option):
                own = _protection(options, at, other, by_force)
                is_weaker = loser == UNMATCHED or own < protection
                if is_weaker or (own == protection and goes_before(options, at, loser, other)):
                    loser, protection = other, own
        if loser < 0 or loser == option or options.priority[loser] == FIXED:
            undo(options, at, 0)
            return False
        move(options, at, at.place[loser], UNMATCHED)


@helper
def _first_overfull(options: Options, at: Placement, option: int) -> int:
    """Of the option's rules that are over their maximums, the first in order; or −1."""
    found = -1
    for rule in options.term_rule[terms_of(options, option)]:
        is_earlier = found < 0 or at.rule_position[rule] < at.rule_position[found]
        if is_earlier and at.load[rule] > options.most[rule]:
            found = rule
    return found


@helper
def _protection(options: Options, at: Placement, option: int, with_minimums: bool) -> int:
    """3 for a fixed pair, 2 for a seat that a minimum needs, 1 for one under a reserve, else 0."""
    protection = 3 if options.priority[option] == FIXED else 0
    for term in range(options.term_starts[option], options.term_starts[option + 1]):
        rule = options.term_rule[term]
        left = at.load[rule] - options.term_seats[term]
        if with_minimums and shortage(options, rule, left):
            protection = max(protection, 2)
        elif left < options.reserve[rule]:
            protection = max(protection, 1)
    return protection


@helper
def _reseat(options: Options, at: Placement, place: int, option: int) -> None:
    for changed, sign in ((at.held[place], -1), (option, 1)):
        if changed != UNMATCHED:
            at.place[changed] = place if sign > 0 else NO_PLACE
            for term in range(options.term_starts[changed], options.term_starts[changed + 1]):
                at.load[options.term_rule[term]] += sign * options.term_seats[term]
                at.change[options.term_rule[term]] += sign * options.term_seats[term]
    at.held[place] = option
