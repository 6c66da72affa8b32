"""Random programmes with several places, and what they mean, worked out apart from the product."""

import re
from itertools import combinations, product

from hypothesis import assume

from fairmatch import FairmatchError, read_market
from tests.oracles import lists_of
from tests.support import pairs_of

RESOURCES = ["A", "B", "C", "D"]


class Timetabling:
    """With `rules`, it also has some of every other kind of rule."""

    def __init__(self, rng, people=3, ties=False, clashes=None, rules=False, classes=None, **more):
        def sometimes(chance=0.3):
            return rules and rng.random() < chance

        def some(low, high):
            return int(rng.integers(low, high + 1))

        self.people = [f"x{x}" for x in range(people)]
        lists = {x: list(rng.permutation(RESOURCES)[: some(2, 4)]) for x in self.people}
        if ties:
            lists = {x: [own[:2], *own[2:]] if some(0, 1) else own for x, own in lists.items()}
        self.places = {x: some(1 + (x == "x1"), 3) for x in self.people}
        self.seats = {y: some(1, 2 + rules) for y in RESOURCES}
        drawn = [rng.choice(RESOURCES, some(2, 3), replace=False) for _ in range(some(0, 2))]
        self.clashes = [set(clash) for clash in (drawn if clashes is None else clashes)]
        has_classes = sometimes(0.4) if classes is None else classes
        self.classes = {x: some(1, 2) for x in self.people} if has_classes else {}
        self.group, self.closing = self.people[:2], sometimes()
        self.most = {("A", "B"): some(1, 3)} if sometimes() else {}
        self.least = {y: some(1, 2) for y in RESOURCES if sometimes(0.25)}
        self.reserve = list(rng.choice(RESOURCES, some(1, 2), replace=False)) if sometimes() else []
        self.fixed = [("x1", y) for y in "CD"[: some(1, 2)]] if sometimes() else []
        self.forbidden = [("x0", "A")] if sometimes() else []
        self.together = self.people[1:3] if sometimes() else []
        self.apart = self.people[:2] if sometimes() else []
        self.sizes = {x: some(1, 2) for x in self.people} if sometimes() else {}
        limits = [{"resource": ";".join(ys), "max": most} for ys, most in self.most.items()]
        limits += [{"resource": y, "min": least} for y, least in self.least.items()]
        limits += [{"resource": ";".join(self.reserve), "group": "g", "reserve": 1}] * bool(
            self.reserve
        )
        self.tables = dict(
            preferences=lists,
            capacities=self.seats,
            places=self.places,
            clashes=self.clashes,
            priorities=self.classes,
            groups={x: "g" if x in self.group else "h" for x in self.people},
            limits=limits,
            fixed=[("individual", "resource"), *self.fixed],
            forbidden=[("individual", "resource"), *self.forbidden],
            together=dict.fromkeys(self.together, "t"),
            apart=dict.fromkeys(self.apart, "u"),
            sizes=self.sizes,
            under_minimum="close" if self.closing else "fill",
            **more,
        )
        self.least_places = 0
        self.market = read_market(**self.tables)
        self.names = list(pairs_of(self.market))
        self.places |= dict.fromkeys(self.together, min(map(self.places.get, self.people[1:3])))

    def own(self, x, pairs):
        return {y for owner, y in map(self.names.__getitem__, pairs) if owner == x}

    def fits(self, x, resources):
        """Whether one individual can have these together."""
        has_clash = any(len(clash & resources) > 1 for clash in self.clashes)
        return len(resources) <= self.places[x] and not has_clash

    def load(self, pairs, resources, people=None):
        held = map(self.names.__getitem__, pairs)
        counted = (x for x, y in held if y in resources and x in (people or self.people))
        return sum(self.sizes.get(x, 1) for x in counted)

    def keeps(self, pairs):
        held, own = {self.names[p] for p in pairs}, {x: self.own(x, pairs) for x in self.people}
        loads = [(self.load(pairs, [y]), least) for y, least in self.least.items()]
        return (
            all(self.fits(x, own[x]) for x in self.people)
            and all(self.load(pairs, ys) <= n for ys, n in (self.seats | self.most).items())
            and all(load >= least or (self.closing and not load) for load, least in loads)
            and all(len(own[x]) >= min(self.least_places, self.places[x]) for x in self.people)
            and held.issuperset(self.fixed)
            and held.isdisjoint(self.forbidden)
            and all(own[x] == own[z] for x, z in combinations(self.together, 2))
            and all(own[x].isdisjoint(own[z]) for x, z in combinations(self.apart, 2))
        )

    def matchings(self):
        bundles = (
            [b for n in range(4) for b in combinations(own, n) if self.fits(x, self.own(x, b))]
            for x, own in zip(self.people, lists_of(self.market), strict=True)
        )
        return list(filter(self.keeps, (list(sum(each, ())) for each in product(*bundles))))

    def prefers(self, pairs, wish):
        """Whether she could have it beside all her places that are as good."""
        (x, y), tier = self.names[wish], self.market.pair_tier
        kept = self.own(x, [pair for pair in pairs if tier[pair] <= tier[wish]])
        return y not in kept and self.fits(x, kept | {y})

    def is_awaited(self, pairs):
        """For a reserve with no seat taken: whether a member prefers one."""
        claims = (p for p, (x, y) in enumerate(self.names) if x in self.group and y in self.reserve)
        return any(self.prefers(pairs, pair) for pair in claims)

    def denies_reserve(self, pairs):
        return not self.load(pairs, self.reserve, self.group) and self.is_awaited(pairs)

    def picks(self, order):
        """Each in this order takes her best that is free, and that fits beside what she has."""
        pairs = []
        for x in order:
            own = self.own(x, pairs)
            pairs += [
                pair
                for pair, (owner, y) in enumerate(self.names)
                if owner == x and y not in own and self.fits(x, own | {y})
                if self.load(pairs, [y]) < self.seats[y]
            ][:1]
        return sorted(pairs)

    def blocking(self, pairs, merits):
        """The pairs that she prefers, at a resource with a free seat or someone weaker."""

        def is_open(wish):
            y = self.names[wish][1]
            rivals = [pair for pair in pairs if self.names[pair][1] == y]
            return len(rivals) < self.seats[y] or merits[rivals].min() < merits[wish]

        return [p for p in range(len(self.names)) if self.prefers(pairs, p) and is_open(p)]

    def grievances(self, pairs):
        """With seats and classes alone: how many could take a free seat, or a lower class's."""
        wasted, complaining = set(), set()
        for wish, (x, y) in enumerate(self.names):
            own = [pair for pair in pairs if self.names[pair][0] == x]
            given_up = [set(), *({self.names[pair][1]} for pair in own)]
            is_one_for_one = any(self.fits(x, self.own(x, own) - g | {y}) for g in given_up)
            if self.prefers(pairs, wish) and is_one_for_one:
                there = [z for z, held in map(self.names.__getitem__, pairs) if held == y]
                wasted |= {x} if len(there) < self.seats[y] else set()
                complaining |= {x for z in there if self.classes.get(z, 0) > self.classes.get(x, 0)}
        return len(wasted), len(complaining)


def timetabling_of(rng, **options):
    try:
        programme = Timetabling(rng, **options)
    except FairmatchError as error:
        assume(not re.search("no pair can|fixed pairs exceed|is fixed (where|at)", str(error)))
        raise
    assume(programme.market.has_several_places)
    return programme
