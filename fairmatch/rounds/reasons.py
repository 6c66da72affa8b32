"""Each better choice that someone did not get, and why.

A reason is a fact about the form, the lottery or the matching that was drawn, which an auditor can
check. Where several hold, `_reasons` has their order.
"""

from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np

from fairmatch.model import (
    FIXED,
    UNMATCHED,
    Bools,
    Floats,
    Ints,
    Kind,
    Marginals,
    Market,
    starts_of,
    sums_by,
)
from fairmatch.model.arrays import first_that_holds, with_same_label
from fairmatch.model.clashes import clashing_pairs
from fairmatch.model.form import Dropped
from fairmatch.model.matching import is_preferred, pairs_held
from fairmatch.model.teams import is_in_team, leading_pairs, with_team_means
from fairmatch.reports.rules import stated_limits
from fairmatch.rounds.draw import Draw


class Missed(IntEnum):
    """Why she did not get a choice that was open to her. The numbers follow those of `Dropped`."""

    CLASH = 20
    """With a place of hers. That resource is its detail."""
    TEAM_ORDER = auto()
    """Her team's list does not put it above what she has."""
    CLOSED = auto()
    NO_ROOM_FOR_TEAM = auto()
    NO_ROOM_FOR_SIZE = auto()

    # It is full. Only in the first case did she have a chance.
    DRAW = auto()
    FIXED_FOR_OTHERS = auto()
    CLASS = auto()
    TEAM_CLASS = auto()
    MARK = auto()
    TEAM_MARK = auto()
    ESTIMATED_MERIT = auto()
    """In these five, the baseline never gives it to her, as those ahead of her leave no seat."""
    TRADED = auto()
    """The baseline may give it to her. The lottery gives her more of what is as good instead."""
    WANTED_MORE = auto()
    """All who have it put it higher. In a draft, they took it in an earlier turn."""
    NO_CHANCE = auto()

    # It has room. Except in the last case, moving there would break a rule.
    APART = auto()
    TEAM_APART = auto()
    NEEDED = auto()
    """For the minimum of the place that she would leave. That resource is its detail."""
    LIMIT = auto()
    """That rule is its detail."""
    SEAT_FREE = auto()


@dataclass(frozen=True, eq=False)
class MissedChoices:
    """By individual, then by the number that she gave the choice, then by resource."""

    individual: Ints
    resource: Ints
    rank: Ints
    chance: Floats
    reason: Ints
    """One of `Dropped` or of `Missed`."""
    detail: Ints
    """What the reason's sentence is about. Unless `Missed` says otherwise, the resource itself."""

    def of(self, people: range) -> "MissedChoices":
        own = slice(*np.searchsorted(self.individual, [people.start, people.stop]))
        return self.at(own)

    def merged(self, other: "MissedChoices") -> "MissedChoices":
        both = MissedChoices(
            *map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True))
        )
        return both.at(np.lexsort((both.resource, both.rank, both.individual)))

    def at(self, rows: Ints | slice) -> "MissedChoices":
        return MissedChoices(*(column[rows] for column in vars(self).values()))


def missed_choices(draw: Draw) -> MissedChoices:
    """Those that she ranked above a place of hers; and all others, if she could have had more."""
    market, form = draw.run.market, draw.seal.form
    worst, rival = _worst_ranks(draw), _clashing_places(market, draw.pairs)
    is_missed = (form.ranks > 0) & (form.ranks < worst[market.pair_individual])
    is_missed[pairs_held(draw.pairs)] = False
    # She does not miss another section of a workshop that she has.
    is_missed &= (rival == UNMATCHED) | (form.ranks[rival] != form.ranks)
    pairs = np.flatnonzero(is_missed)
    chances = draw.run.marginals.units[pairs] / draw.run.marginals.total
    choices = market.pair_individual[pairs], market.pair_resource[pairs], form.ranks[pairs]
    were_open = MissedChoices(*choices, chances, *_reasons(draw, pairs, rival[pairs]))
    who, resource, rank, cause = form.dropped
    dropped = MissedChoices(who, resource, rank, np.zeros(len(who)), cause, resource)
    return were_open.merged(dropped.at(np.flatnonzero(rank < worst[who])))


def _worst_ranks(draw: Draw) -> Floats:
    """Each individual's. An empty place, or one that she did not list, is worse than any."""
    worst = np.maximum.reduceat(_unlisted_last(draw.ranks), draw.run.market.place_starts[:-1])
    return np.where(draw.places_left > 0, np.inf, worst)


def _unlisted_last(ranks: Ints) -> Floats:
    return np.where(ranks > 0, ranks, np.inf)


def _clashing_places(market: Market, matching: Ints) -> Ints:
    """For each pair, the best that its owner holds among those that it clashes with; or −1."""
    pair, rival = clashing_pairs(market)
    is_held, found = np.isin(rival, matching), np.full(market.pairs, UNMATCHED)
    firsts = np.unique(pair[is_held], return_index=True)[1]
    found[pair[is_held][firsts]] = rival[is_held][firsts]
    return found


def _reasons(draw: Draw, pairs: Ints, rivals: Ints) -> tuple[Ints, Ints]:
    """Each pair's reason and its detail. `rivals` are the places of hers that they clash with."""
    market, resource = draw.run.market, draw.run.market.pair_resource[pairs]
    in_team, needed = is_in_team(market)[pairs], _seats_needed(market)[pairs]
    free = (market.capacities - draw.loads)[resource]
    is_unwanted, clashes = ~is_preferred(market, draw.pairs)[pairs], rivals != UNMATCHED
    # On her form, only a choice past `max_rank` can be a last resort.
    is_last_resort = market.pair_classes[pairs] != market.limits.pair_priority[pairs]
    lacks_room = (free < needed) & ((free > 0) | (market.capacities[resource] < needed))
    cases = [
        (Dropped.PAST_LAST_RANK, is_last_resort),
        (Missed.CLASH, clashes & (market.pair_tier[rivals] <= market.pair_tier[pairs])),
        (Missed.TEAM_ORDER, is_unwanted & in_team),
        (Dropped.FIXED_ELSEWHERE, is_unwanted),
        (Missed.CLOSED, np.isin(resource, () if draw.closed is None else draw.closed)),
        (Missed.NO_ROOM_FOR_TEAM, lacks_room & in_team),
        (Missed.NO_ROOM_FOR_SIZE, lacks_room),
        (Missed.DRAW, (free == 0) & (draw.run.marginals.units[pairs] > 0)),
        (Missed.NO_CHANCE, free == 0),
        (Missed.CLASH, clashes),
    ]
    reasons = first_that_holds(cases, Missed.SEAT_FREE)
    details = np.where(reasons == Missed.CLASH, market.pair_resource[rivals], resource)
    if (hopeless := reasons == Missed.NO_CHANCE).any():
        reasons[hopeless] = _why_no_chance(
            draw, pairs[hopeless], needed[hopeless], in_team[hopeless]
        )
    if (has_room := reasons == Missed.SEAT_FREE).any():
        reasons[has_room], details[has_room] = _rules_in_the_way(draw, pairs[has_room])
    return reasons, details


def _seats_taken(market: Market) -> Ints:
    return market.pair_sizes if market.has_sizes else np.ones(market.pairs, dtype=np.int64)


def _seats_needed(market: Market) -> Ints:
    """For each pair, the seats that its owner takes there, together with any team of hers."""
    leaders = leading_pairs(market)
    return sums_by(leaders, _seats_taken(market), market.pairs)[leaders]


def _why_no_chance(draw: Draw, pairs: Ints, needed: Ints, in_team: Bools) -> Ints:
    """For pairs that are in no matching of the lottery, and whose resource is full in this one."""
    run, market = draw.run, draw.run.market
    baseline, tier = run.entitlements().outcomes, market.pair_tier_number[pairs]
    fixed, by_class, by_mark = _seats_ahead(draw, baseline, pairs)
    # Those ahead of her shut her out if they take more seats than this. The half allows for
    # sampling error.
    enough = market.capacities[market.pair_resource[pairs]] - needed + 0.5
    is_never_hers = baseline.units[pairs] == 0
    is_outclassed = is_never_hers & (by_class > enough)
    is_outmarked = is_never_hers & (by_mark > enough)
    has_marks = bool(np.ptp(market.merits))  # A model may predict merit from anything else.
    ranks, held = _unlisted_last(draw.seal.form.ranks), pairs_held(draw.pairs)
    lowest_held = np.zeros(market.shape[1])
    np.maximum.at(lowest_held, market.pair_resource[held], ranks[held])
    # Her chance of this tier or a better one: in the lottery, and in the baseline less this pair.
    as_good = run.marginals.received(market)[tier]
    as_good_elsewhere = baseline.received(market)[tier] - baseline.probabilities[pairs]
    cases = [
        (Missed.FIXED_FOR_OTHERS, fixed > enough),
        (Missed.TEAM_CLASS, is_outclassed & in_team),
        (Missed.CLASS, is_outclassed),
        (Missed.TEAM_MARK, is_outmarked & has_marks & in_team),
        (Missed.MARK, is_outmarked & has_marks),
        (Missed.ESTIMATED_MERIT, is_outmarked & ~in_team),
        (Missed.TRADED, ~is_never_hers & (as_good > as_good_elsewhere + 1e-9)),
        (Missed.WANTED_MORE, lowest_held[market.pair_resource[pairs]] < ranks[pairs]),
    ]
    return first_that_holds(cases, Missed.NO_CHANCE)


def _seats_ahead(draw: Draw, baseline: Marginals, pairs: Ints) -> tuple[Floats, Floats, Floats]:
    """The seats at each pair's resource that the baseline gives, on average, to those ahead of it.

    Gives three totals, each of which includes the one before: those of fixed pairs, of higher
    classes, and of higher marks in her own class.
    """
    market = draw.run.market
    everyone = np.union1d(np.flatnonzero(baseline.units), pairs)
    merits = with_team_means(market, draw.run.merits[np.newaxis])[0][everyone]
    classes, resource = market.pair_classes[everyone], market.pair_resource[everyone]
    order = np.lexsort((-merits, classes, resource))
    before = starts_of((baseline.units * _seats_taken(market))[everyone[order]])[:-1]
    asked = np.argsort(order)[np.searchsorted(everyone, pairs)]
    opens_group, totals = np.zeros(len(order), dtype=np.bool_), []
    for key in (resource, classes == FIXED, classes, merits):
        opens_group[1:] |= key[order][1:] != key[order][:-1]
        totals.append(np.maximum.accumulate(before * opens_group)[asked])
    at_other_resources, *ahead = totals
    fixed, by_class, by_mark = ((each - at_other_resources) / baseline.total for each in ahead)
    return fixed, by_class, by_mark


def _rules_in_the_way(draw: Draw, pairs: Ints) -> tuple[Ints, Ints]:
    """Tries the move to each pair, with any team of hers. Gives the reasons and their details."""
    market, rules = draw.run.market, draw.run.market.constraints
    owner, leaders = market.pair_individual[pairs], leading_pairs(market)
    must_leave = np.flatnonzero(draw.places_left[owner] == 0)
    left = np.full(len(pairs), UNMATCHED)
    left[must_leave] = draw.pairs[market.place_starts[owner[must_leave] + 1] - 1]

    # What each move changes in each rule's load: the pairs that it takes, less those it leaves.
    move, moved = with_same_label(leaders, np.append(pairs, left[must_leave]))
    term, rule, seats = rules.terms(moved)
    seats = np.where(move[term] < len(pairs), seats, -seats)
    wish = np.append(np.arange(len(pairs)), must_leave)[move[term]]
    keys, same = np.unique(wish * len(rules) + rule, return_inverse=True)
    (wish, rule), change = np.divmod(keys, len(rules)), sums_by(same, seats, len(keys))
    is_broken = rules.are_broken(rule, rules.loads(pairs_held(draw.pairs))[rule] + change)
    wish, rule, change = wish[is_broken], rule[is_broken], change[is_broken]

    cases = [
        (Missed.TEAM_APART, (rules.kinds[rule] == Kind.APART) & is_in_team(market)[pairs[wish]]),
        (Missed.APART, rules.kinds[rule] == Kind.APART),
        (Dropped.TEAM_FIXED_ELSEWHERE, ~np.isin(rule, stated_limits(market))),
        (Missed.NEEDED, change < 0),
    ]
    found = first_that_holds(cases, Missed.LIMIT)
    reasons = np.full(len(pairs), Missed.SEAT_FREE)
    details = market.pair_resource[pairs].astype(np.int64)
    order = np.lexsort((found, wish))
    first = order[np.unique(wish[order], return_index=True)[1]]
    reasons[wish[first]] = found[first]
    rule_or_place_left = np.where(found == Missed.LIMIT, rule, market.pair_resource[left[wish]])
    details[wish[first]] = rule_or_place_left[first]
    return reasons, details
