"""Who gets a free seat, who loses one that is taken away, and which rules stand broken.

`verify` repeats these choices for stored amendments, so they may never change.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from fairmatch.model import Kind
from fairmatch.model.least_places import least_places
from fairmatch.notices import Notice
from fairmatch.rounds.amending.allocation import LAST_RESORT, Applicant, LiveAllocation


class StepUp(NamedTuple):
    """One applicant's move from a waiting list to a seat."""

    name: str
    """Hers, or that of a team's first member."""
    leaves: int | None
    takes: int


class _Offer(NamedTuple):
    lacks_claim: bool
    """False where the seat is reserved for the applicant's group, which therefore goes first."""
    turn: tuple[int, int]
    tier: float
    step: StepUp


def fill_free_seats(allocation: LiveAllocation) -> list[StepUp]:
    """Goes on until nobody waits for a seat that she could take.

    1. Each resource with a free seat offers it to the first in line whose move keeps every rule.
    2. Of those, the one whose turn is first takes the best that is offered to her.
    3. Any seat that she leaves is now free. Go back to 1.

    Each step moves someone up and nobody down, so it ends.
    """
    steps = []
    while offers := list(_offers(allocation)):
        first = min(offers).step.name
        hers = (offer for offer in offers if offer.step.name == first)
        steps.append(step := min(hers, key=lambda offer: (offer.tier, offer.turn)).step)
        take_step(allocation, step)
    return steps


def take_step(allocation: LiveAllocation, step: StepUp) -> None:
    applicant = allocation.applicants[step.name]
    held = applicant.held - {step.leaves} | {step.takes}
    allocation.put(applicant, applicant._replace(held=held))


def _offers(allocation: LiveAllocation) -> Iterator[_Offer]:
    for y, waiting in enumerate(allocation.waiting):
        is_wanted_and_free = waiting and allocation.taken[y] < allocation.seats[y]
        if is_wanted_and_free and (offer := _first_offer(allocation, y)):
            yield offer


def _first_offer(allocation: LiveAllocation, y: int) -> _Offer | None:
    limits = allocation.rule_book.limits
    unfilled = [n for n in allocation.limits_at[y] if allocation.loads[n] < limits[n].reserve]

    def lacks_claim(applicant: Applicant) -> bool:
        return not any(_claims(allocation, applicant, y, number) for number in unfilled)

    line = allocation.line(y)
    for applicant in sorted(line, key=lacks_claim) if unfilled else line:
        for leaves in [None] * applicant.has_room + applicant.worse_than(y):
            if _keeps_rules(allocation, applicant, y, leaves):
                step = StepUp(applicant.name, leaves, y)
                return _Offer(
                    lacks_claim(applicant), applicant.turn_at(y), applicant.tiers[y], step
                )
    return None


def _keeps_rules(
    allocation: LiveAllocation, applicant: Applicant, takes: int, leaves: int | None
) -> bool:
    """Whether the move breaks no rule, and makes none worse that is broken already."""
    entered = set(allocation.limits_at[takes])
    left = set() if leaves is None else set(allocation.limits_at[leaves])
    return (
        _fits(allocation, applicant, takes)
        and not (applicant.held - {leaves}) & allocation.clashing[takes]
        and not any(allocation.apart_from(each.name, takes) for each in applicant.members)
        and all(_may_enter(allocation, applicant, number) for number in entered - left)
        and all(_may_leave(allocation, applicant, number, leaves) for number in left - entered)
    )


def _fits(allocation: LiveAllocation, applicant: Applicant, y: int) -> bool:
    return allocation.taken[y] + applicant.size() <= allocation.seats[y]


def _may_enter(allocation: LiveAllocation, applicant: Applicant, number: int) -> bool:
    limit, load = allocation.rule_book.limits[number], allocation.loads[number]
    size = applicant.size(limit.group)
    opens_short = limit.kind == Kind.CLOSING and load == 0 and size < limit.least
    return not size or (load + size <= limit.most and not opens_short)


def _may_leave(
    allocation: LiveAllocation, applicant: Applicant, number: int, y: int | None
) -> bool:
    limit = allocation.rule_book.limits[number]
    if not (size := applicant.size(limit.group)):
        return True
    rest = allocation.loads[number] - size
    # A member who waits for the very seat that is left will fill the reserve again.
    awaited = _awaited(allocation, number) if rest < limit.reserve else []
    return rest >= allocation.minimum(limit) and (not awaited or y in awaited)


def _claims(allocation: LiveAllocation, applicant: Applicant, y: int, number: int) -> bool:
    """Whether its move to `y` would give its group more of the seats that this limit reserves."""
    limit = allocation.rule_book.limits[number]
    adds = applicant.has_room or not set(applicant.worse_than(y)) <= set(limit.resources)
    return adds and applicant.size(limit.group) > 0 and applicant.tiers[y] < LAST_RESORT


def _awaited(allocation: LiveAllocation, number: int) -> list[int]:
    """The resources under this reserve for which a member waits who would add to its count."""
    return [
        y
        for y in allocation.rule_book.limits[number].resources
        if any(_claims(allocation, applicant, y, number) for applicant in allocation.line(y))
    ]


def unseat_excess(allocation: LiveAllocation, y: int) -> None:
    """Where a resource has too few seats for its people, they take them again while they fit.

    Fixed places go first, then those whom a group's reserve or minimum needs, and then all others,
    each in the order of the waiting lists. Whoever is left over rejoins the lists.
    """
    if allocation.taken[y] <= allocation.seats[y]:
        return

    def is_needed(applicant: Applicant) -> bool:
        limits = (
            (allocation.rule_book.limits[n], allocation.loads[n]) for n in allocation.limits_at[y]
        )
        return any(
            limit.group is not None
            and applicant.size(limit.group)
            and load < max(limit.least, limit.reserve)
            for limit, load in limits
        )

    holders = sorted(allocation.holders[y].values(), key=lambda applicant: applicant.turn_at(y))
    for each in holders:
        allocation.put(
            each, each._replace(held=each.held - {y}, fixed=each.fixed - {y}, stays=False)
        )
    passes: list[Callable[[Applicant], bool]] = [lambda a: y in a.fixed, is_needed, lambda _: True]
    for is_due in passes:
        for each in holders:
            is_out = each.name not in allocation.holders[y]
            if is_out and is_due(each) and _fits(allocation, each, y):
                allocation.put(allocation.applicants[each.name], each)


class BrokenRule(NamedTuple):
    by: int
    """How many seats it is over or under."""
    notice: Notice


def broken_rules(allocation: LiveAllocation) -> dict[tuple[str, int], BrokenRule]:
    """The seats and the limits that do not hold now, by a key that stays the same over time."""
    broken = {}
    for y, (taken, seats) in enumerate(zip(allocation.taken, allocation.seats, strict=True)):
        if taken > seats:
            over = Notice(
                "{name} is over its seats: {taken:,} are taken, of {seats:,}.",
                name=allocation.resources[y],
                taken=taken,
                seats=seats,
            )
            broken["seats", y] = BrokenRule(taken - seats, over)
    for number, limit in enumerate(allocation.rule_book.limits):
        load, least = allocation.loads[number], allocation.minimum(limit)
        # Sizes or closing may have kept even the draw under a reserve.
        owed = min(limit.reserve, allocation.loads_at_draw[number])
        if load > limit.most:
            over = Notice(
                "{name} has {load:,}, which is over its limit of {most:,}.",
                name=limit.name,
                load=load,
                most=limit.most,
            )
            broken["most", number] = BrokenRule(load - limit.most, over)
        elif load < least and (load or limit.kind != Kind.CLOSING):
            short = Notice(
                "{name} has {load:,}, which is under its minimum of {least:,}. You can let it be, "
                "move people there by hand, or cancel it by taking its seats away.",
                name=limit.name,
                load=load,
                least=least,
            )
            broken["least", number] = BrokenRule(least - load, short)
        elif load < owed and _awaited(allocation, number):
            denied = Notice(
                "{name} has {load:,} of its {reserve:,} reserved seats, while someone of the group "
                "waits.",
                name=limit.name,
                load=load,
                reserve=limit.reserve,
            )
            broken["reserve", number] = BrokenRule(owed - load, denied)
    return broken | _short_of_places(allocation)


def _short_of_places(allocation: LiveAllocation) -> dict[tuple[str, int], BrokenRule]:
    """Those who hold fewer than their least places. A late comer is due none."""
    least_each = least_places(allocation.market)
    if not least_each.any():
        return {}
    broken = {}
    for name, applicant in allocation.applicants.items():
        row = next(each.row for each in applicant.members if each.name == name)
        due = min(least_each[row], applicant.places) if row < len(least_each) else 0
        if len(applicant.held) < due:
            short = Notice(
                "{name} now has {held:,} of at least {due:,} places. You can let it be, add "
                "seats, or give a place by hand.",
                name=name,
                due=due,
                held=len(applicant.held),
            )
            broken["places", row] = BrokenRule(due - len(applicant.held), short)
    return broken
