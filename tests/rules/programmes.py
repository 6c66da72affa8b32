"""Random programmes with rules, and what those rules mean, worked out apart from the product."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from fairmatch import read_market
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
    def __init__(self, rng, minimums=False, ties=False, people=5):
        names, places = [f"x{x}" for x in range(people)], ["A", "B", "C"]
        lists = {x: list(rng.permutation(places)[: rng.integers(1, 4)]) for x in names}
        if ties:
            lists = {x: [own] if rng.random() < 0.3 else own for x, own in lists.items()}
        self.groups = dict(zip(names, ["g", "h", *rng.choice(["g", "h"], people - 2)], strict=True))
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
        self.rules = [rule for rule in rules if rng.random() < 0.6]
        self.classes = {(x, y): some(1, 2) for x in names for y in places if rng.random() < 0.4}
        self.classes = self.classes if rng.random() < 0.6 else {}
        self.fixed = {"x1": "C"} if rng.random() < 0.3 else {}
        self.forbidden = {"x0": "A"} if rng.random() < 0.3 else {}
        rows = [
            {"limit": f"rule {number}", "resource": y, **vars(rule)}
            for number, rule in enumerate(self.rules)
            for y in rule.resources
        ]
        self.market = read_market(
            lists,
            {x: {y: rng.random() for y in places} for x in names},
            self.seats,
            groups=self.groups,
            limits=[{k: v for k, v in row.items() if k != "resources"} for row in rows],
            priorities=[("individual", "resource", "priority")]
            + [(x, y, c) for (x, y), c in self.classes.items()],
            fixed=self.fixed,
            forbidden=self.forbidden,
        )
        self.names = list(pairs_of(self.market))

    def load(self, rule, pairs):
        held = (self.names[pair] for pair in pairs)
        return sum(y in rule.resources and rule.group in (None, self.groups[x]) for x, y in held)

    def keeps_maxima(self, pairs):
        seated = Counter(self.names[pair][1] for pair in pairs)
        return all(seated[y] <= self.seats[y] for y in seated) and all(
            rule.max is None or self.load(rule, pairs) <= rule.max for rule in self.rules
        )

    def keeps(self, pairs, floors=()):
        held = {self.names[pair] for pair in pairs}
        least = [*((rule, rule.min or 0) for rule in self.rules), *floors]
        return (
            self.keeps_maxima(pairs)
            and all(self.load(rule, pairs) >= count for rule, count in least)
            and held >= set(self.fixed.items())
            and held.isdisjoint(self.forbidden.items())
        )

    def matchings(self, floors=()):
        return list(all_matchings(self.market, lambda pairs: self.keeps(pairs, floors)))

    def reserved(self, pairs):
        return [min(self.load(r, pairs), r.reserve) for r in self.rules if r.reserve]

    def floors(self, samples):
        fewest = np.min([self.reserved(pairs) for pairs in samples], axis=0)
        return list(zip((rule for rule in self.rules if rule.reserve), fewest, strict=True))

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

    def grievances(self, pairs, floors):
        """How many could move up alone, and how many could in place of a lower class."""
        market, wasted, complaining = self.market, set(), set()
        tiers = tiers_of(market, pairs)
        for wish in np.flatnonzero(market.pair_tier < tiers[market.pair_individual]):
            x = market.pair_individual[wish]
            moved = [pair for pair in pairs if market.pair_individual[pair] != x] + [wish]
            if self.keeps_maxima([*pairs, wish]) and self.keeps(moved, floors):
                wasted.add(x)
            for holder in pairs:
                swapped = [pair for pair in moved if pair != holder]
                rival = self.names[holder][1] == self.names[wish][1]
                spared = [
                    (r, min(self.load(r, pairs), r.reserve))
                    for r in self.rules
                    if r.reserve and self.load(r, [holder])
                ]
                if (
                    rival
                    and self.priority(holder) > self.priority(wish)
                    and self.keeps(swapped, [*floors, *spared])
                ):
                    complaining.add(x)
        return len(wasted), len(complaining)
