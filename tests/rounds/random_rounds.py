"""Random rounds that mix all rules, and what is true of each, worked out apart from the product."""

import re
import shutil
from functools import cached_property

import numpy as np

import fairmatch
from fairmatch.model.lottery import resources_of

OPTIONS = ["Art", "Bees", "Clay", "Drums", "Etching"]
_UNSOLVABLE = "no pair can|no matching can|is fixed (where|at)|kept apart by|cannot honour"


class RandomRound:
    def __init__(self, rng, folder, may_reserve):
        def sometimes(chance=0.3):
            return bool(rng.random() < chance)

        def some(low, high):
            return int(rng.integers(low, high + 1))

        def any_of(items, count):
            return [str(item) for item in rng.choice(items, count, replace=False)]

        self.people = people = [f"Pupil {letter}" for letter in "abcdefg"]
        # The first fills every column. Others leave gaps, and the last may give no answer.
        cells = {x: any_of(OPTIONS, 4) for x in people}
        for x in people[1:]:
            cells[x] = [y if sometimes(0.7) else "" for y in cells[x]]
        cells[people[-1]] = [""] * 4 if sometimes() else cells[people[-1]]
        self.form = {x: {y: at + 1 for at, y in enumerate(cells[x]) if y} for x in people}
        self.seats = {y: some(1, 3) if sometimes(0.9) else 0 for y in OPTIONS}
        self.least = (
            {y: 2 for y in OPTIONS if self.seats[y] > 1 and sometimes()} if sometimes(0.5) else {}
        )
        self.closes = bool(self.least) and sometimes(0.6)
        self.marks = {x: some(1, 9) for x in people} if sometimes(0.6) else {}
        self.threshold = 1 if self.marks and sometimes() else None
        self.classes = {x: some(1, 2) for x in people} if sometimes() else {}
        self.places = (
            {x: some(0, 3) if sometimes() else 2 for x in people} if sometimes(0.4) else {}
        )
        self.slots = (
            {y: ["am", "pm"][some(0, 1)] for y in OPTIONS} if self.places and sometimes(0.7) else {}
        )
        self.team = people[1:3] if sometimes(0.5) else []
        self.apart = people[2:5] if sometimes() else []
        self.sizes = {x: some(1, 2) for x in people} if sometimes(0.2) else {}
        self.fixed = {people[some(1, 3)]: any_of(OPTIONS, 1)[0]} if sometimes() else {}
        self.forbidden = {x: any_of(OPTIONS, 1)[0] for x in people if sometimes(0.15)}
        self.group, self.capped = people[::2], any_of(OPTIONS, 2) if sometimes() else []
        self.max_rank = 3 if sometimes(0.15) else None
        self.is_last_resort_allowed = sometimes(0.25)
        self.reserved = any_of(OPTIONS, some(1, 2)) if may_reserve and sometimes(0.4) else []

        seats = [["Option", "Seats", "Minimum", "Slot"]]
        seats += [[y, self.seats[y], self.least.get(y, 0), self.slots.get(y)] for y in OPTIONS]
        market = {
            "preferences": [
                ["Name", *(f"Choice {n}" for n in "1234")],
                *([x, *cells[x]] for x in people),
            ],
            "capacities": [row[: 4 if self.slots else 3] for row in seats],
            "merits": self.marks,
            "merit_threshold": self.threshold,
            "priorities": self.classes,
            "places": self.places,
            "together": dict.fromkeys(self.team, "Red"),
            "apart": dict.fromkeys(self.apart, "Loud"),
            "sizes": self.sizes,
            "fixed": self.fixed,
            "forbidden": self.forbidden,
            "groups": {x: "girls" if x in self.group else "boys" for x in people},
            "limits": [
                *({"limit": "Cap", "resource": y, "group": "girls", "max": 1} for y in self.capped),
                *(
                    {"limit": "Kept", "resource": y, "group": "boys", "reserve": 1}
                    for y in self.reserved
                ),
            ],
            "max_rank": self.max_rank,
            "under_minimum": "close" if self.closes else "fill",
            "unlisted": "last" if self.is_last_resort_allowed else "unacceptable",
        }
        config = {
            "market": {k: v for k, v in market.items() if v},
            "estimator.samples": 8,
            "audit": False,
        }
        config |= {"gamma.sigma": some(0, 2)} if self.marks else {}
        config |= [{}, {}, {"policy": "thompson"}, {"objective": "merit", "phi": 0.5}][some(0, 3)]
        self.round = fairmatch.Round.create(folder, config)
        self.round.seal()
        self.round.solve("first")
        self.round.draw(seed := f"second {some(0, 99)}")
        lottery = fairmatch.load_lottery(folder / "run")
        self.drawn = self._as_sets(lottery.draw(seed))
        self._total = lottery.total
        self._matchings = [
            (int(w), self._as_sets(m)) for w, (_, m) in zip(lottery.weights, lottery, strict=True)
        ]

    def _as_sets(self, matching):
        return {x: set(resources_of(matching[x])) for x in self.people}

    def mean(self, measure):
        return sum(weight * measure(matching) for weight, matching in self._matchings) / self._total

    def chance(self, x, options):
        """Her chance of at least one of these."""
        return self.mean(lambda matching: not matching[x].isdisjoint(options))

    def with_team(self, x):
        return self.team if x in self.team else [x]

    def most_places(self, x):
        return min(self.places.get(member, 1) for member in self.with_team(x))

    @cached_property
    def has_several_places(self):
        return max(map(self.most_places, self.people)) > 1

    def size(self, people):
        return sum(self.sizes.get(x, 1) for x in people)

    def holders(self, y, matching=None):
        return [x for x in self.people if y in (matching or self.drawn)[x]]

    def listers(self, y):
        return [x for x in self.people if y in self.form[x]]

    def full_name(self, y):
        return f"{y} ({self.slots[y]})" if self.slots else y

    def clash(self, y, other):
        return y != other and bool(self.slots) and self.slots[y] == self.slots[other]

    def is_ruled_out(self, x, y):
        is_under = self.threshold is not None and self.marks[x] <= self.threshold
        is_past = self.form[x].get(y, 0) > (self.max_rank or 4)
        return self.forbidden.get(x) == y or is_under or is_past

    def class_of(self, x):
        return max(self.classes.get(member, 0) for member in self.with_team(x))

    def mark_of(self, x):
        return sum(self.marks.get(member, 0) for member in self.with_team(x)) / len(
            self.with_team(x)
        )


def random_round(seed, folder, may_reserve=False):
    """The first from this seed whose rules can all be met."""
    rng = np.random.default_rng(seed)
    while True:
        try:
            return RandomRound(rng, folder, may_reserve)
        except fairmatch.FairmatchError as error:
            if not re.search(_UNSOLVABLE, str(error)):
                raise
            shutil.rmtree(folder, ignore_errors=True)
