"""Waste and complaints under any rules: finding them in a matching, and removing them."""

import numpy as np

from fairmatch.engine.compiled import helper, kernel
from fairmatch.engine.placing.moves import (
    Placement,
    Standings,
    breaks_a_rule,
    commit,
    goes_before,
    insert_in_order,
    is_held,
    is_wanted,
    move,
    placement_of,
    terms_of,
    under,
    undo,
)
from fairmatch.engine.placing.options import Options, as_options, as_pairs, options_of
from fairmatch.model import FIXED, UNMATCHED, Ints, Market

# With teams or sizes there may be no stable matching, and then people displace each other for ever.
_MOST_SWEEPS = 50


def grievances_in(market: Market, matchings: Ints) -> Ints:
    """For each matching: how many prefer an empty seat, and how many have a complaint."""
    standings = _by_class_alone(market, len(matchings))
    return _count(options_of(market), standings, as_options(market, matchings))


def without_waste(market: Market, matching: Ints) -> Ints:
    """The matching after everyone who can has moved up to a free seat."""
    held = as_options(market, matching[np.newaxis])
    _fill_free_seats_in_each(options_of(market), _by_class_alone(market, 1), held)
    return as_pairs(market, held)[0]


def _by_class_alone(market: Market, samples: int) -> Standings:
    wish = np.tile(1.0 * market.pair_tier, (samples, 1))
    keys, lot = np.zeros(samples, dtype=np.uint64), np.zeros(market.pairs, dtype=np.int64)
    return Standings(np.zeros(wish.shape), wish, keys, lot)


@kernel
def settle(options: Options, at: Placement) -> None:
    """The strongest who may take a free seat, or a weaker one's, does so; until nobody can."""
    scratch = np.empty(len(at.held), dtype=np.int64)
    for _ in range(_MOST_SWEEPS):
        _fill_free_seats(options, at)
        is_stable = True
        for resource in range(options.resources):
            while _meet_strongest_complaint(options, at, resource, scratch):
                is_stable = False
        if is_stable:
            return
    _fill_free_seats(options, at)


@kernel
def _fill_free_seats_in_each(options: Options, standings: Standings, held: Ints) -> None:
    for sample in range(len(held)):
        _fill_free_seats(options, placement_of(options, standings, sample, held[sample]))


@kernel
def _fill_free_seats(options: Options, at: Placement) -> None:
    """A seat that is given up goes to the strongest under the widest rule that it had filled."""
    has_changed = True
    while has_changed:
        has_changed, pending = False, list(options.by_size)
        while pending:
            best, rule = UNMATCHED, pending[-1]
            for option in options.rule_options[under(options, rule)]:
                if at.load[rule] >= options.most[rule]:
                    break
                is_candidate = is_wanted(options, at, option)
                is_candidate = is_candidate and (best < 0 or goes_before(options, at, option, best))
                if is_candidate and _is_free(options, at, option):
                    best = option
            if best == UNMATCHED:
                pending.pop()
                continue
            own = at.held[options.owner[best]]
            for left in options.term_rule[terms_of(options, own)]:
                if at.load[left] + options.widest > options.most[left]:
                    pending.append(left)
            move(options, at, options.owner[best], best)
            commit(options, at)
            has_changed = True


@helper
def _is_free(options: Options, at: Placement, option: int) -> bool:
    """Whether there is room for her there even before she leaves, and moving keeps the rules."""
    for term in range(options.term_starts[option], options.term_starts[option + 1]):
        rule = options.term_rule[term]
        if at.load[rule] + options.term_seats[term] > options.most[rule]:
            return False
    move(options, at, options.owner[option], option)
    is_allowed = not breaks_a_rule(options, at)
    undo(options, at, 0)
    return is_allowed


@helper
def _list_holders(options: Options, at: Placement, resource: int, scratch: Ints) -> int:
    """Puts the options held there in `scratch`, weakest first, and counts them. None is fixed."""
    count = 0
    for option in options.rule_options[under(options, resource)]:
        if is_held(options, at, option) and options.priority[option] != FIXED:
            count = insert_in_order(options, at, scratch, count, option)
    return count


@helper
def _meet_strongest_complaint(options: Options, at: Placement, y: int, scratch: Ints) -> bool:
    """False if nobody may displace anyone at this resource."""
    best, holders = UNMATCHED, scratch[: _list_holders(options, at, y, scratch)]
    for option in options.rule_options[under(options, y)]:
        is_candidate = is_wanted(options, at, option)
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
    weaker = 0
    while weaker < len(holders) and goes_before(options, at, option, holders[weaker]):
        weaker += 1
    if not weaker:
        return False
    move(options, at, options.owner[option], option)
    for attempt in range(weaker + (weaker > 1)):
        displaced = holders[attempt : attempt + 1] if attempt < weaker else holders[:weaker]
        for holder in displaced:
            move(options, at, options.owner[holder], UNMATCHED)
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
    scratch = np.empty(matchings.shape[1], dtype=np.int64)
    for sample in range(len(matchings)):
        at = placement_of(options, standings, sample, matchings[sample])
        aggrieved = np.zeros((2, len(at.held)), dtype=np.int64)
        for resource in range(options.resources):
            holders = scratch[: _list_holders(options, at, resource, scratch)]
            for option in options.rule_options[under(options, resource)]:
                if is_wanted(options, at, option):
                    if _is_free(options, at, option):
                        aggrieved[0, options.owner[option]] = options.heads[option]
                    if _displace(options, at, option, holders):
                        aggrieved[1, options.owner[option]] = options.heads[option]
                        undo(options, at, 0)
        counts[sample, 0], counts[sample, 1] = aggrieved[0].sum(), aggrieved[1].sum()
    return counts
