"""The allocation as the draw left it."""

from collections.abc import Iterator, Mapping, Sequence
from hashlib import sha256
from itertools import pairwise
from statistics import fmean

import numpy as np

from fairmatch.model import FIXED, Ints
from fairmatch.model.form import Dropped
from fairmatch.model.matching import pairs_held
from fairmatch.rounds.amending.allocation import LAST_RESORT, Applicant, LiveAllocation, Person
from fairmatch.rounds.draw import Draw


def allocation_at_draw(draw: Draw, order: Ints) -> LiveAllocation:
    """`order` is that of the waiting lists."""
    alone, book = list(_each_alone(draw, order)), draw.seal.rule_book
    applicants = dict(enumerate(alone))
    for team in book.together:  # Its members have one list, and the same places.
        members = [applicants.pop(x) for x in team]
        applicants[team[0]] = members[0]._replace(
            members=tuple(each.members[0] for each in members),
            fixed=frozenset().union(*(each.fixed for each in members)),
        )
    _add_seatless_choices(draw, applicants)
    return LiveAllocation(draw.run.market, draw.seal.form, book, applicants.values())


def _each_alone(draw: Draw, order: Ints) -> Iterator[Applicant]:
    market, form = draw.run.market, draw.seal.form
    resource, tier = market.pair_resource.tolist(), market.pair_tier.tolist()
    for pair in () if market.last_resorts is None else np.flatnonzero(market.last_resorts):
        tier[pair] = LAST_RESORT
    turn, held = np.argsort(order).tolist(), set(pairs_held(draw.pairs).tolist())
    fixed = set(np.flatnonzero(market.limits.pair_priority == FIXED).tolist())
    places = [1] * market.shape[0] if market.places is None else market.places.tolist()
    who, _, _, cause = form.dropped
    for x in who[cause == Dropped.NO_PLACES]:
        places[x] = 0
    ranks = form.ranks_by_resource(market)
    for x, (start, stop) in enumerate(pairwise(market.starts.tolist())):
        pairs = range(start, stop)
        person = Person(
            market.individuals[x],
            x,
            ranks[x],
            market.memberships[x] if market.memberships else (market.groups or ())[x : x + 1],
            draw.seal.rule_book.sizes[x] if draw.seal.rule_book.sizes else 1,
            [cells[x] for cells in form.columns.values()],
        )
        yield Applicant(
            (person,),
            {resource[pair]: tier[pair] for pair in pairs},
            {resource[pair]: turn[pair] for pair in pairs},
            places[x],
            frozenset(resource[pair] for pair in held.intersection(pairs)),
            frozenset(resource[pair] for pair in fixed.intersection(pairs)),
        )


def _add_seatless_choices(draw: Draw, applicants: dict[int, Applicant]) -> None:
    """Puts back the choices that had no seats, in case they get some.

    Γ says nothing of them, so their order is by class, then by mark, and then by lot.
    """
    stated: dict[int, dict[int, Sequence[float]]] = {}
    for x, y, *class_and_mark in draw.seal.rule_book.seatless:
        stated.setdefault(int(x), {})[int(y)] = class_and_mark
    line = []
    for first in stated.keys() & applicants.keys():
        members = [stated.get(each.row, {}) for each in applicants[first].members]
        for y in set(members[0]).intersection(*members):
            classes, marks = zip(*(own[y] for own in members), strict=True)
            lot = sha256(f"{draw.run.digest}\n{first}\n{y}\n{draw.steps['draw'].seed}".encode())
            line.append((max(classes), -fmean(marks), lot.digest(), first, y))
    before = dict(applicants)
    for turn, (*_, first, y) in enumerate(sorted(line), draw.run.market.pairs):
        applicant = applicants[first]
        applicants[first] = applicant._replace(
            tiers={**applicant.tiers, y: _tier_among_others(before[first], y)},
            turns={**applicant.turns, y: turn},
        )


def _tier_among_others(applicant: Applicant, resource: int) -> float:
    """Where a choice that had no seats belongs on its list, by its members' total rank.

    It ties with a choice of the same total, or else gets a fraction between two tiers.
    """
    totals: Mapping[int, float] = {
        y: sum(each.ranks.get(y, LAST_RESORT) for each in applicant.members)
        for y in (*applicant.tiers, resource)
    }
    own, tiers = totals[resource], applicant.tiers
    listed = [y for y in tiers if tiers[y] < LAST_RESORT]
    if as_good := [tiers[y] for y in listed if totals[y] == own]:
        return min(as_good)
    # The fraction keeps several such choices in order among themselves.
    return max((tiers[y] for y in listed if totals[y] < own), default=-1) + own / (own + 1)
