"""Waste and complaints under any rules: finding them in a matching, and removing them."""

from typing import Any

import numpy as np

from fairmatch.engine.compiled import helper, kernel
from fairmatch.engine.placing.moves import (
    Placement,
    Standings,
    breaks_a_rule,
    commit,
    counts_under,
    goes_before,
    is_held,
    is_wanted,
    move,
    place_for,
    placement_of,
    terms_of,
    under,
    undo,
)
from fairmatch.engine.placing.options import Options, as_options, as_pairs, options_of
from fairmatch.engine.placing.queues import arrange, sort_weakest_first, take_next
from fairmatch.engine.placing.standings import by_position, standings_of
from fairmatch.model import FIXED, UNMATCHED, Bools, Floats, Ints, Market
from fairmatch.model.matching import held_flags

# With teams or sizes there may be no stable matching, and then people displace each other for ever.
_MOST_SWEEPS = 50


def grievances_in(market: Market, matchings: Ints) -> Ints:
    """For each matching: how many prefer an empty seat, and how many have a complaint."""
    options = options_of(market)
    standings = by_position(options, *_class_alone(market, len(matchings)))
    return _count(options, standings, as_options(market, matchings))


def without_waste(market: Market, matching: Ints, rng: np.random.Generator) -> Ints:
    """The matching after everyone who can has moved up to a free seat, by class and then by lot."""
    options, held = options_of(market), as_options(market, matching[np.newaxis])
    merit, wish, keys, lot = _class_alone(market, 1)
    if not market.predates_format_4:
        # Within a tier, she wishes first for what she holds, and then by lot.
        within_tier = (~held_flags(market, held) + rng.random(wish.shape)) / 2
        merit, wish = rng.random(merit.shape), market.pair_tier_number + within_tier
    _fill_free_seats_in_each(options, standings_of(market, options, merit, wish, keys, lot), held)
    return as_pairs(market, held)[0]


def _class_alone(market: Market, samples: int) -> tuple[Floats, Floats, Any, Ints]:
    """The merits, wishes, keys and lots under which only classes and tiers count."""
    wish = np.tile(1.0 * market.pair_tier, (samples, 1))
    keys, lot = np.zeros(samples, dtype=np.uint64), np.zeros(market.pairs, dtype=np.int64)
    return np.zeros(wish.shape), wish, keys, lot


@helper
def settle(options: Options, at: Placement, is_pending: Bools) -> None:
    """The strongest who may take a free seat, or a weaker one's, does so; until nobody can.

    `is_pending` is room for a flag for each rule.
    """
    for _ in range(_MOST_SWEEPS):
        _fill_free_seats(options, at, is_pending)
        is_stable = True
        for resource in at.resource_order:
            while _meet_strongest_complaint(options, at, resource):
                is_stable = False
        if is_stable:
            return
    _fill_free_seats(options, at, is_pending)


@kernel
def _fill_free_seats_in_each(options: Options, standings: Standings, held: Ints) -> None:
    for sample in range(len(held)):
        at = placement_of(options, standings, sample, held[sample])
        _fill_free_seats(options, at, np.empty(len(at.load), dtype=np.bool_))


@helper
def _fill_free_seats(options: Options, at: Placement, is_pending: Bools) -> None:
    """The widest rule with room goes first, so a seat goes to the strongest of all who share it."""
    has_changed = True
    while has_changed:  # A move may also free someone whom a minimum held.
        has_changed, position = False, len(is_pending)
        is_pending[:] = True
        while position:
            position -= 1
            rule = at.rule_order[position]
            if is_pending[rule]:
                is_pending[rule] = False
                if _admit_waiting(options, at, rule, is_pending):
                    has_changed, position = True, len(is_pending)


@helper
def _admit_waiting(options: Options, at: Placement, rule: int, is_pending: Bools) -> bool:
    """Flags the full rules that they leave. False if nobody moves."""
    if at.load[rule] >= options.most[rule]:
        return False
    count, has_moved = 0, False
    for option in options.rule_options[under(options, rule)]:
        if _may_claim(options, at, option):
            at.scratch[count], count = option, count + 1
    arrange(options, at, at.scratch[:count], False)
    while count and at.load[rule] < options.most[rule]:
        option, count = take_next(options, at, at.scratch[:count], False), count - 1
        if _may_claim(options, at, option) and _is_free(options, at, option):
            x = options.owner[option]
            for other in range(options.starts[x], options.starts[x + 1]):
                is_better = at.wish[other] < at.wish[option] and counts_under(options, other, rule)
                if is_better and is_wanted(options, at, other) and _is_free(options, at, other):
                    option = other
            place = place_for(options, at, option)
            for left in options.term_rule[terms_of(options, at.held[place])]:
                is_pending[left] |= at.load[left] + options.widest > options.most[left]
            move(options, at, place, option)
            commit(options, at)
            has_moved = True
    return has_moved


@helper
def _may_claim(options: Options, at: Placement, option: int) -> bool:
    """Whether she wants it, and no minimum needs her where she is."""
    if not is_wanted(options, at, option):
        return False
    own = terms_of(options, at.held[place_for(options, at, option)])
    for term in range(own.start, own.stop):
        rule = options.term_rule[term]
        is_needed = at.load[rule] - options.term_seats[term] < options.least[rule]
        if is_needed and not (options.may_be_empty[rule] or counts_under(options, option, rule)):
            return False
    return True


@helper
def _is_free(options: Options, at: Placement, option: int) -> bool:
    """Whether there is room for her there even before she leaves, and moving keeps the rules."""
    for term in range(options.term_starts[option], options.term_starts[option + 1]):
        rule = options.term_rule[term]
        if at.load[rule] + options.term_seats[term] > options.most[rule]:
            return False
    move(options, at, place_for(options, at, option), option)
    is_allowed = not breaks_a_rule(options, at)
    undo(options, at, 0)
    return is_allowed


@helper
def _list_holders(options: Options, at: Placement, resource: int) -> int:
    """Puts the options held there in the scratch, weakest first, and counts them. None is fixed."""
    count = 0
    for option in options.rule_options[under(options, resource)]:
        if is_held(at, option) and options.priority[option] != FIXED:
            at.scratch[count], count = option, count + 1
    sort_weakest_first(options, at, at.scratch[:count])
    return count


@helper
def _meet_strongest_complaint(options: Options, at: Placement, resource: int) -> bool:
    """Lets the strongest with a complaint take her seat there. False if nobody may."""
    best, holders = UNMATCHED, at.scratch[: _list_holders(options, at, resource)]
    for option in options.rule_options[under(options, resource)]:
        is_candidate = _may_claim(options, at, option)
        is_candidate = is_candidate and (best < 0 or goes_before(options, at, option, best))
        if is_candidate and _displace(options, at, option, holders):
            best = option
            undo(options, at, 0)
    if best >= 0:
        _displace(options, at, best, holders)
        commit(options, at)
    return bool(best >= 0)


@helper
def _displace(options: Options, at: Placement, option: int, holders: Ints) -> bool:
    """Begins a trial in which she replaces one weaker holder, or else all; if the rules allow."""
    if not (len(holders) and goes_before(options, at, option, holders[0])):
        return False
    weaker = 1
    move(options, at, place_for(options, at, option), option)
    while weaker < len(holders) and goes_before(options, at, option, holders[weaker]):
        weaker += 1
    for attempt in range(weaker + (weaker > 1)):
        displaced = holders[attempt : attempt + 1] if attempt < weaker else holders[:weaker]
        for holder in displaced:
            move(options, at, at.place[holder], UNMATCHED)
        if not (breaks_a_rule(options, at) or _takes_reserved_seat(options, at, displaced)):
            return True
        undo(options, at, 1)
    undo(options, at, 0)
    return False


@helper
def _takes_reserved_seat(options: Options, at: Placement, displaced: Ints) -> bool:
    for holder in displaced:
        for rule in options.term_rule[terms_of(options, holder)]:
            if at.change[rule] < 0 and at.load[rule] < options.reserve[rule]:
                return True
    return False


@kernel
def _count(options: Options, standings: Standings, matchings: Ints) -> Ints:
    counts = np.zeros((len(matchings), 2), dtype=np.int64)
    for sample in range(len(matchings)):
        at = placement_of(options, standings, sample, matchings[sample])
        aggrieved = np.zeros((2, len(options.starts)), dtype=np.int64)
        for resource in range(options.resources):
            holders = at.scratch[: _list_holders(options, at, resource)]
            for option in options.rule_options[under(options, resource)]:
                if _may_claim(options, at, option):
                    if _is_free(options, at, option):
                        aggrieved[0, options.owner[option]] = options.heads[option]
                    if _displace(options, at, option, holders):
                        aggrieved[1, options.owner[option]] = options.heads[option]
                        undo(options, at, 0)
        counts[sample, 0], counts[sample, 1] = aggrieved[0].sum(), aggrieved[1].sum()
    return counts
