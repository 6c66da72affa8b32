"""Random programmes with rules, and what those rules mean, worked out apart from the product."""

import re
from dataclasses import dataclass

import numpy as np
from hypothesis import assume

from fairmatch import FairmatchError, read_market
from tests.oracles import all_matchings, tiers_of
from tests.support import pairs_of


@dataclass
class Rule:
    resources: list
    group: str | None = None
    min: int | None = None
    max: int | None = None
    reserve: int | None = None


class Programme:
    """Its limits nest. With `mixed`, it also has some of the rules that make no flow."""

    def __init__(self, rng, minimums=False, ties=False, people=5, limits=True, mixed=False, **more):
        names, places = [f"x{x}" for x in range(people)], ["A", "B", "C"]
        lists = {x: list(rng.permutation(places)[: rng.integers(1, 4)]) for x in names}
        if ties:
            lists = {x: [own] if rng.random() < 0.3 else own for x, own in lists.items()}
        groups = zip(names, ["g", "h", *rng.choice(["g", "h"], people - 2)], strict=True)
        self.groups = {x: [group] for x, group in groups}
        self.seats = {y: int(rng.integers(1, 4)) for y in places}

        def some(low, high):
            return int(rng.integers(low, high + 1))

        rules = [
            Rule(["A", "B"], max=some(1, 3)),
            Rule(places, max=some(2, 4)),
            Rule([rng.choice(places)], "g", max=some(0, 1)),
            Rule([rng.choice(places)], "h", reserve=some(1, 2)),
            *[Rule([rng.choice(places)], min=some(1, 2)), Rule(["A", "B"], min=some(1, 3))]
            * minimums,
        ]
        self.rules = [rule for rule in rules if rng.random() < 0.6 * limits]
        self.classes = {(x, y): some(1, 2) for x in names for y in places if rng.random() < 0.4}
        self.classes = self.classes if rng.random() < 0.6 else {}
        self.fixed = {"x1": "C"} if rng.random() < 0.3 else {}
        self.forbidden = {"x0": "A"} if rng.random() < 0.3 else {}
        self.together, self.apart, self.sizes, self.closing = [], [], {}, False
        if mixed:
            self._mix(rng, names, places)
        rows = [
            {"limit": f"rule {number}", "resource": y, **vars(rule)}
            for number, rule in enumerate(self.rules)
            for y in rule.resources
        ]
        tables = {
            "preferences": lists,
            "merits": {x: {y: rng.random() for y in places} for x in names},
            "capacities": self.seats,
            "groups": self.groups,
            "limits": [{k: v for k, v in row.items() if k != "resources"} for row in rows],
            "priorities": [("individual", "resource", "priority")]
            + [(x, y, c) for (x, y), c in self.classes.items()],
            "fixed": self.fixed,
            "forbidden": self.forbidden,
            "together": dict.fromkeys(self.together, "t"),
            "apart": dict.fromkeys(self.apart, "u"),
            "sizes": self.sizes,
        }
        self.tables = tables | {"under_minimum": ["fill", "close"][self.closing]} | more
        self.market = read_market(**self.tables)
        self.names = list(pairs_of(self.market))

    def _mix(self, rng, names, places):
        self.rules = [rule for rule in self.rules if rule.min or rng.random() < 0.5]
        self.seats = {y: seats + 1 for y, seats in self.seats.items()}
        for x in rng.choice(names, 2, replace=False):
            self.groups[x].append("k")
        crossing = [
            Rule(["B", "C"], max=int(rng.integers(2, 4))),
            Rule(places, "k", max=1),
            Rule(["A", "C"], "g", reserve=int(rng.integers(1, 3))),
            Rule(["C"], "k", min=1),
        ]
        self.rules += [rule for rule in crossing if rng.random() < 0.3]
        self.closing = bool(rng.random() < 0.5)
        self.rules += [Rule([y], min=2) for y in places if self.closing and rng.random() < 0.7]
        self.together = names[-2:] if rng.random() < 0.5 else []
        self.apart = list(rng.choice(names[:-1], 3, replace=False)) if rng.random() < 0.4 else []
        self.sizes = {x: int(rng.integers(1, 3)) for x in names} if rng.random() < 0.4 else {}

    def load(self, rule, pairs):
        return sum(
            self.sizes.get(x, 1)
            for x, y in map(self.names.__getitem__, pairs)
            if y in rule.resources and rule.group in (None, *self.groups[x])
        )

    def keeps_maxima(self, pairs):
        seats = [Rule([y], max=most) for y, most in self.seats.items()]
        maxima = (rule for rule in seats + self.rules if rule.max is not None)
        apart = [y for x, y in map(self.names.__getitem__, pairs) if x in self.apart]
        return all(self.load(r, pairs) <= r.max for r in maxima) and len(apart) == len(set(apart))

    def keeps(self, pairs, floors=()):
        """A reserve's floor binds only while a member waits."""
        held = dict(self.names[pair] for pair in pairs)
        loads = [(self.load(rule, pairs), rule.min) for rule in self.rules if rule.min]
        return (
            self.keeps_maxima(pairs)
            and all(load >= least or (self.closing and not load) for load, least in loads)
            and all(self.load(r, pairs) >= n or not self.is_awaited(r, pairs) for r, n in floors)
            and held.items() >= self.fixed.items()
            and held.items().isdisjoint(self.forbidden.items())
            and len({held.get(x) for x in self.together}) < 2
        )

    def is_awaited(self, reserve, pairs):
        owner, served = self.market.pair_individual, [p for p in pairs if self.load(reserve, [p])]
        wishes = (p for p in self.wishes(pairs) if owner[p] not in owner[served])
        return any(self.load(reserve, [pair]) for pair in wishes)

    def wishes(self, pairs):
        """The pairs that their owners prefer to what they hold."""
        market = self.market
        return np.flatnonzero(market.pair_tier < tiers_of(market, pairs)[market.pair_individual])

    def matchings(self, floors=()):
        return list(all_matchings(self.market, lambda pairs: self.keeps(pairs, floors)))

    def holding(self, matchings, floors):
        """Those that meet each floor, whether or not a member waits."""
        return [m for m in matchings if all(self.load(rule, m) >= n for rule, n in floors)]

    def reserved(self, pairs):
        return [min(self.load(r, pairs), r.reserve) for r in self.rules if r.reserve]

    def floors(self, samples):
        """In a flow every sample counts; otherwise only those in which a member waits."""
        floors = []
        for rule in (rule for rule in self.rules if rule.reserve):
            counted = [m for m in samples if self.market.is_flow or self.is_awaited(rule, m)]
            floors.append((rule, min([rule.reserve, *(self.load(rule, m) for m in counted)])))
        return floors

    def priority(self, pair):
        return self.classes.get(self.names[pair], 3)

    def baseline(self, merits):
        """All propose at once, and the programme keeps the best set of proposals that it may."""
        market, rejected = self.market, set()
        order = sorted(range(market.pairs), key=lambda p: (-self.priority(p), merits[p]))

        def worth(pairs):
            fixed = sum(self.names[pair] in self.fixed.items() for pair in pairs)
            return fixed, sum(self.reserved(pairs)), sum(2 ** order.index(pair) for pair in pairs)

        while True:
            left = [
                [p for p in range(*market.starts[x : x + 2]) if p not in rejected]
                for x in range(market.shape[0])
            ]
            offers = [own[0] for own in left if own]
            subsets = (
                [p for at, p in enumerate(offers) if mask >> at & 1]
                for mask in range(2 ** len(offers))
            )
            kept = max(filter(self.keeps_maxima, subsets), key=worth)
            if kept == offers:
                return kept
            rejected |= set(offers) - set(kept)

    def grievances(self, pairs):
        """How many could move up alone or as a team, and how many in place of a lower class."""
        wasted, complaining = set(), set()
        for wish in map(self._with_team, self.wishes(pairs)):
            movers, y = {self.names[pair][0] for pair in wish}, self.names[min(wish)][1]
            moved = {pair for pair in pairs if self.names[pair][0] not in movers} | wish
            if self.keeps_maxima([*pairs, *wish]) and self.keeps(moved):
                wasted |= movers
            rivals = [self._with_team(pair) for pair in pairs if self.names[pair][1] == y]
            rivals = [rival for rival in rivals if self._class_of(rival) > self._class_of(wish)]
            for displaced in [*rivals, set().union(*rivals)] if rivals else []:
                spared = [
                    (r, min(self.load(r, pairs), r.reserve))
                    for r in self.rules
                    if r.reserve and self.load(r, displaced)
                ]
                if self.keeps(moved - displaced) and self.holding([moved - displaced], spared):
                    complaining |= movers
        return len(wasted), len(complaining)

    def _with_team(self, pair):
        x, y = self.names[pair]
        return {self.names.index((z, y)) for z in (self.together if x in self.together else [x])}

    def _class_of(self, pairs):
        is_fixed = any(self.names[pair] in self.fixed.items() for pair in pairs)
        return 0 if is_fixed else max(map(self.priority, pairs))

    def improvements(self, pairs, matchings):
        """Those of the matchings that are better for someone, and worse for nobody."""
        own = tiers_of(self.market, pairs)
        others = ((m, tiers_of(self.market, m)) for m in matchings)
        return [m for m, tiers in others if (tiers <= own).all() and (tiers < own).any()]


def programme_of(rng, kind=Programme, **options):
    try:
        return kind(rng, **options)
    except FairmatchError as error:
        assume(
            not re.search("no pair can be matched|fixed pairs exceed|is fixed where", str(error))
        )
        raise
