"""Who holds and who waits for what, as amendments change it. Any change can be taken back.

An amendment touches a few people, so this is plain Python, and no array is made anew.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from statistics import mode
from typing import Any, NamedTuple

from fairmatch.model import Form, Kind, Market
from fairmatch.model.rule_book import RuleBook
from fairmatch.model.rules import Limit

LAST_RESORT = math.inf
"""The tier of a resource that she did not list, and may be put in all the same."""
BY_HAND = -1
"""The tier of a place that was given by hand. Nothing is better, so no list takes her from it."""
Places = frozenset[int]


class Person(NamedTuple):
    name: str
    row: int
    """Her position in the market. A late comer's is higher than all before her."""
    ranks: Mapping[int, int]
    """By resource, the number that she gave it on her form."""
    groups: Sequence[str]
    size: int
    cells: Sequence[str]
    """Hers in the form's other columns."""
    is_from_form: bool = True
    """Whether a later export of the form should still have her."""


class Applicant(NamedTuple):
    """One person, or a team that moves as one."""

    members: tuple[Person, ...]
    tiers: Mapping[int, float]
    """By each resource that is open to it, how good that is. Lower is better."""
    turns: Mapping[int, int]
    """By the same resources, its turn in the one order of all waiting lists. Lower goes first."""
    places: int
    held: Places = frozenset()
    fixed: Places = frozenset()
    """Those of `held` that were fixed before the draw, or by hand. No waiting list changes them."""
    stays: bool = False
    """Whether it has left the waiting lists."""

    @property
    def name(self) -> str:
        return self.members[0].name

    @property
    def has_room(self) -> bool:
        return len(self.held) < self.places

    @property
    def best_first(self) -> list[int]:
        """The resources that it holds, from the best."""
        if len(self.held) < 2:
            return list(self.held)
        return sorted(self.held, key=lambda y: (self.tiers[y], y))

    def size(self, group: str | None = None) -> int:
        """The seats that it takes; with a group, those that its members in that group take."""
        return sum(each.size for each in self.members if group is None or group in each.groups)

    def turn_at(self, resource: int) -> tuple[int, int]:
        """What a line is sorted by. Those who were one team share a turn, and go by their rows."""
        return self.turns[resource], self.members[0].row

    def without(self, place: int | None) -> "Applicant":
        """With that place given up, and struck off its list, so that it is not offered again."""
        tiers = {y: tier for y, tier in self.tiers.items() if y != place}
        return self._replace(tiers=tiers, held=self.held - {place}, fixed=self.fixed - {place})

    def worse_than(self, resource: int) -> list[int]:
        """The places that it would give for this one, from the worst."""
        worse = (y for y in self.held - self.fixed if self.tiers[y] > self.tiers[resource])
        return sorted(worse, key=lambda y: (self.tiers[y], self.turns[y]), reverse=True)


class LiveAllocation:
    """Only `put` and `set_seats` change it. They keep the lists and the counts up to date."""

    def __init__(
        self, market: Market, form: Form, book: RuleBook, applicants: Iterable[Applicant]
    ) -> None:
        self.market, self.form, self.rule_book = market, form, book
        self.resources = resources = market.resources
        self.seats: list[int] = market.capacities.tolist()
        self.forbidden = {(market.individuals[x], y) for x, y in book.forbidden}
        self.kept_apart: dict[str, set[str]] = {}
        for members in book.apart:
            names = {market.individuals[x] for x in members}
            for name in names:
                self.kept_apart.setdefault(name, set()).update(names - {name})
        self.limits_at: list[list[int]] = [[] for _ in resources]
        """For each resource, the positions in `rule_book.limits` of the limits that count it."""
        for number, limit in enumerate(book.limits):
            for y in limit.resources:
                self.limits_at[y].append(number)
        self.clashing: list[set[int]] = [set() for _ in resources]
        for clash in book.clashes:
            for y in clash.resources:
                self.clashing[y].update(set(clash.resources) - {y})

        self.people: dict[str, Person] = {}
        self.applicants: dict[str, Applicant] = {}
        """Both are by the name of each who takes part."""
        self.holders: list[dict[str, Applicant]] = [{} for _ in resources]
        self.waiting: list[dict[str, Applicant]] = [{} for _ in resources]
        self.taken, self.loads = [0] * len(resources), [0] * len(book.limits)
        """The seats taken at each resource, and under each limit."""
        self._journal: list[tuple[Callable[[Any, Any], None], Any, Any]] = []
        """Each change, as a function with its old and its new value. Swapped, they undo it."""
        for applicant in applicants:
            self._exchange(None, applicant)
        self.loads_at_draw = tuple(self.loads)

    def wishes(self, applicant: Applicant) -> list[int]:
        """The resources on whose waiting lists it stands: those that it prefers to what it holds.

        It does not wait for one that clashes with a place of its own that is as good.
        """
        if applicant.stays:
            return []
        held, tiers = applicant.held, applicant.tiers
        has_room, worst = applicant.has_room, max((tiers[y] for y in held), default=-math.inf)
        return [
            y
            for y, tier in tiers.items()
            if (has_room or tier < worst)
            and y not in held
            and not any(tiers[rival] <= tier for rival in held & self.clashing[y])
        ]

    def apart_from(self, name: str, resource: int) -> list[str]:
        """Those at the resource from whom she is to be kept apart."""
        others = self.kept_apart.get(name, ())
        return sorted(other for other in others if resource in (self.places_of(other) or ()))

    def line(self, resource: int) -> list[Applicant]:
        """Its waiting list. A resource with no seats has none."""
        waiting = self.waiting[resource].values() if self.seats[resource] else ()
        return sorted(waiting, key=lambda applicant: applicant.turn_at(resource))

    def people_in_line(self, resource: int) -> list[Person]:
        return [person for applicant in self.line(resource) for person in applicant.members]

    @property
    def closed(self) -> list[int] | None:
        """The resources that have seats, but are under a closing rule that holds nobody.

        None where nothing can close.
        """
        limits = zip(self.rule_book.limits, self.loads, strict=True)
        closing = [(limit, load) for limit, load in limits if limit.kind == Kind.CLOSING]
        empty = [limit for limit, load in closing if not load and limit.group is None]
        closed = {y for limit in empty for y in limit.resources if self.seats[y]}
        return sorted(closed) if closing else None

    @property
    def counted_groups(self) -> list[str]:
        return sorted({limit.group for limit in self.rule_book.limits if limit.group is not None})

    @property
    def usual_places(self) -> int:
        """As many as most people may get."""
        places = self.market.places
        return 1 if places is None else mode(places[places > 0].tolist())

    def minimum(self, limit: Limit) -> int:
        """It lapses once all the limit's resources are cancelled."""
        return limit.least if limit.least and any(self.seats[y] for y in limit.resources) else 0

    @property
    def late_turn(self) -> int:
        """A turn behind all that were given so far. One for each resource is free from there."""
        return (
            self.market.pairs
            + len(self.rule_book.seatless)
            + self.journal_length * len(self.resources)
        )

    def put(self, old: Applicant | None, new: Applicant | None) -> None:
        """Puts one applicant in place of another. None stands for nobody."""
        self._do(self._exchange, old, new)

    def set_seats(self, resource: int, seats: int) -> None:
        self._do(partial(self._set_seats, resource), self.seats[resource], seats)

    @property
    def journal_length(self) -> int:
        """The changes made so far. It marks a *moment*, to compare with or to go back to."""
        return len(self._journal)

    def take_back(self, start: int, stop: int) -> None:
        """Reverses what was done between two moments, as a further change."""
        for change, old, new in reversed(self._journal[start:stop]):
            self._do(change, new, old)

    def go_back(self, moment: int) -> None:
        """Leaves no trace of what was done since."""
        self.take_back(moment, self.journal_length)
        del self._journal[moment:]

    def changed_since(self, moment: int) -> dict[str, tuple[Places | None, Places | None]]:
        """By name, the places before and now, where those differ. None if she took no part."""
        before: dict[str, Places | None] = {}
        for change, old, new in self._journal[moment:]:
            if change == self._exchange:
                for person in old.members if old else ():
                    before.setdefault(person.name, old.held)
                for person in new.members if new else ():
                    before.setdefault(person.name, None)
        now = {name: self.places_of(name) for name in before}
        return {name: (before[name], now[name]) for name in before if before[name] != now[name]}

    def places_of(self, name: str) -> Places | None:
        return self.applicants[name].held if name in self.applicants else None

    def _do(self, change: Callable[[Any, Any], None], old: object, new: object) -> None:
        change(old, new)
        self._journal.append((change, old, new))

    def _set_seats(self, resource: int, _: int, seats: int) -> None:
        self.seats[resource] = seats

    def _exchange(self, old: Applicant | None, new: Applicant | None) -> None:
        if old:
            self._count(old, -1)
            for person in old.members:
                del self.people[person.name], self.applicants[person.name]
            for y in old.held:
                del self.holders[y][old.name]
            for y in self.wishes(old):
                del self.waiting[y][old.name]
        if new:
            self._count(new, 1)
            for person in new.members:
                self.people[person.name], self.applicants[person.name] = person, new
            for y in new.held:
                self.holders[y][new.name] = new
            for y in self.wishes(new):
                self.waiting[y][new.name] = new

    def _count(self, applicant: Applicant, sign: int) -> None:
        for y in applicant.held:
            self.taken[y] += sign * applicant.size()
            for number in self.limits_at[y]:
                self.loads[number] += sign * applicant.size(self.rule_book.limits[number].group)
