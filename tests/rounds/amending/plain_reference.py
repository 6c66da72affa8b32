"""Amendments to a random round, done plainly: it tries each move on a copy, and recounts all."""

import math
from collections import Counter
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import combinations, count

import numpy as np

from tests.rounds.random_rounds import OPTIONS


@dataclass
class Party:
    """One person, or a team."""

    names: list
    tiers: dict
    turns: dict
    places: int
    held: set = field(default_factory=set)
    fixed: set = field(default_factory=set)
    stays: bool = False

    def turn(self, y):
        return self.turns[y], self.names[0]


class PlainRound:
    def __init__(self, r, seatless_turn):
        """`seatless_turn(x, y)` is the order among choices that had no seats, which has a lot."""
        self.r, self.earlier, self.late_turns = r, [], count(10**6)
        self.seats, self.sizes = dict(r.seats), {x: r.size([x]) for x in r.people}
        self.groups = {x: "girls" if x in r.group else "boys" for x in r.people}
        market = r.round.market
        turns = np.argsort(np.fromfile(r.round.folder / "waiting.bin", "<i4"))
        self.parties = []
        for x, name in enumerate(market.individuals):
            if name not in r.team[1:]:
                pairs = {
                    market.resources[market.pair_resource[p]]: p
                    for p in range(*market.starts[x : x + 2])
                }
                is_last = {
                    p: bool(market.last_resorts is not None and market.last_resorts[p])
                    for p in pairs.values()
                }
                team = r.with_team(name)
                party = Party(
                    list(team),
                    {y: math.inf if is_last[p] else market.pair_tier[p] for y, p in pairs.items()},
                    {y: turns[p] for y, p in pairs.items()},
                    r.most_places(name),
                    set(r.drawn[name]),
                    {r.fixed[each] for each in team if each in r.fixed},
                )
                self.add_seatless(party, seatless_turn)
                self.parties.append(party)

    def add_seatless(self, party, turn):
        r, listed = self.r, {y: tier for y, tier in party.tiers.items() if tier < math.inf}

        def total(y):
            return sum(r.form[x].get(y, math.inf) for x in party.names)

        is_full = any((x in r.fixed) >= party.places for x in party.names)
        for y in OPTIONS:
            is_open = not (is_full or any(r.is_ruled_out(x, y) for x in party.names))
            if not r.seats[y] and is_open and total(y) < math.inf:
                same = [tier for o, tier in listed.items() if total(o) == total(y)]
                above = [tier for o, tier in listed.items() if total(o) < total(y)]
                party.tiers[y] = min(same) if same else max(above, default=-1) + total(y) / 100
                party.turns[y] = turn(party.names[0], y)

    @property
    def places(self):
        return {x: set(party.held) for party in self.parties for x in party.names}

    @property
    def lines(self):
        lines = {y: [x for party in self.line(y) for x in party.names] for y in OPTIONS}
        return {y: names for y, names in lines.items() if names}

    def party_of(self, x):
        return next(party for party in self.parties if x in party.names)

    def line(self, y):
        def waits(party):
            if party.stays or y in party.held or y not in party.tiers or not self.seats[y]:
                return False
            as_good = [o for o in party.held if party.tiers[o] <= party.tiers[y]]
            return len(as_good) < party.places and not any(self.r.clash(y, o) for o in as_good)

        return sorted(filter(waits, self.parties), key=lambda party: party.turn(y))

    def load(self, options, group=None):
        held = [(x, y) for x, own in self.places.items() for y in own if y in options]
        return sum(self.sizes[x] for x, _ in held if group in (None, self.groups[x]))

    def excesses(self):
        """By how much each rule is broken."""
        r, places, found = self.r, self.places, Counter()
        for y in OPTIONS:
            load = self.load([y])
            found["seats", y] = load - self.seats[y]
            is_open = self.seats[y] and (load or not r.closes)
            found["minimum", y] = r.least.get(y, 0) - load if is_open else 0
            found["apart", y] = sum(y in places.get(x, ()) for x in r.apart) - 1
        found["cap"] = self.load(r.capped, "girls") - 1
        for x, own in places.items():
            found["clash", x] = sum(r.clash(*two) for two in combinations(own, 2))
            found["forbidden", x] = r.forbidden.get(x) in own
        return +found

    def claims(self, party, y):
        """Whether she would add to the boys' reserved seats by taking this one."""
        worse = {o for o in party.held - party.fixed if party.tiers[o] > party.tiers[y]}
        adds = len(party.held) < party.places or worse - set(self.r.reserved)
        has_boy = "boys" in map(self.groups.get, party.names)
        return bool(y in self.r.reserved and adds and has_boy and party.tiers[y] < math.inf)

    def is_allowed(self, party, y, left):
        r, before, held = self.r, self.excesses(), party.held
        awaited = [o for o in r.reserved if any(self.claims(p, o) for p in self.line(o))]
        boys = self.load(r.reserved, "boys")
        party.held = held - {left} | {y}
        is_short = left and self.load([left]) < r.least.get(left, 0)
        denies = self.load(r.reserved, "boys") == 0 < boys and awaited and left not in awaited
        after, has_clash = self.excesses(), any(r.clash(y, o) for o in party.held)
        party.held = held
        return not (after - before or has_clash or is_short or denies)

    def offer(self, y):
        is_reserved = self.load(self.r.reserved, "boys") == 0
        line = [(not (is_reserved and self.claims(p, y)), p.turn(y), p) for p in self.line(y)]
        for lacks_claim, turn, party in sorted(line, key=lambda entry: entry[:2]):
            worse = [o for o in party.held - party.fixed if party.tiers[o] > party.tiers[y]]
            worse.sort(key=lambda o: (party.tiers[o], party.turns[o]), reverse=True)
            for left in [None] * (len(party.held) < party.places) + worse:
                if self.is_allowed(party, y, left):
                    return lacks_claim, turn, party, y, left
        return None

    def fill(self):
        while offers := list(filter(None, map(self.offer, OPTIONS))):
            party = min(offers, key=lambda offer: offer[:2])[2]
            hers = [(party.tiers[y], turn, y, left) for _, turn, p, y, left in offers if p is party]
            *_, y, left = min(hers)
            party.held = party.held - {left} | {y}

    def amend(self, kind, *arguments, **more):
        if kind == "undo":
            self.parties, self.seats, self.sizes, self.groups = self.earlier.pop()
            return
        self.earlier.append(deepcopy((self.parties, self.seats, self.sizes, self.groups)))
        getattr(self, kind)(*arguments, **more)
        self.fill()

    def alone(self, x):
        party = self.party_of(x)
        if len(party.names) > 1:
            party.names.remove(x)
            self.parties.append(party := deepcopy(party))
            party.names, party.stays = [x], True
        return party

    def strike(self, party, y):
        party.held, party.fixed = party.held - {y}, party.fixed - {y}
        party.tiers.pop(y, None)

    def withdraw(self, x, y=None):
        party = self.alone(x)
        if y:
            self.strike(party, y)
            party.places -= 1
        else:
            self.parties.remove(party)

    def add(self, x, choices, groups, places, size):
        r = self.r
        tiers = {y: rank for rank, y in enumerate(choices[: r.max_rank])}
        if r.is_last_resort_allowed:
            tiers |= {y: math.inf for y in OPTIONS if y not in tiers}
        tiers.pop(r.forbidden.get(x), None)
        self.parties.append(Party([x], tiers, {y: next(self.late_turns) for y in tiers}, places))
        self.groups[x], self.sizes[x] = groups[0], size

    def stay(self, x):
        self.party_of(x).stays = True

    def move(self, x, y, instead_of):
        self.strike(party := self.alone(x), instead_of)
        party.tiers[y], party.held, party.fixed = -1, party.held | {y}, party.fixed | {y}
        party.turns.setdefault(y, next(self.late_turns))
        party.places = max(party.places, len(party.held))

    def set_seats(self, y, seats):
        self.seats[y] = seats
        if self.load([y]) <= seats:
            return
        out = sorted((p for p in self.parties if y in p.held), key=lambda p: p.turn(y))
        for party in out:
            party.held = party.held - {y}

        def is_needed(party):
            is_unfilled = y in self.r.reserved and not self.load(self.r.reserved, "boys")
            return is_unfilled and "boys" in map(self.groups.get, party.names)

        for is_due in (lambda party: y in party.fixed, is_needed, lambda _: True):
            for party in list(out):
                if (
                    is_due(party)
                    and self.load([y]) + sum(map(self.sizes.get, party.names)) <= seats
                ):
                    party.held = party.held | {y}
                    out.remove(party)
        for party in out:
            party.fixed, party.stays = party.fixed - {y}, False
