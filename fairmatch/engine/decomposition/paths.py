"""Finds someone a seat, by moving a few others along a short path to a vacancy.

The path is found by a breadth-first search ahead from where she could go. Where vacancies are few,
a second search saves time: behind, from who could take one of them, until the two meet.
"""

from typing import NamedTuple

from fairmatch.engine.compiled import inlined
from fairmatch.model import Bools, Ints

NOWHERE = -1


class Support(NamedTuple):
    """The edges of positive weight between holders and places, in the holders' order."""

    holder: Ints
    place: Ints
    remaining: Ints
    live: Bools
    """Whether any weight remains. Searches read this, as it stays in the cache."""
    holder_starts: Ints
    incoming: Ints
    """The edges in the places' order."""
    incoming_holder: Ints
    incoming_starts: Ints


class Seating(NamedTuple):
    """Place y owns seats `seat_starts[y]` to `seat_starts[y + 1]`, and fills them in order."""

    seat_starts: Ints
    first_vacant: Ints
    seat_holder: Ints
    holder_seat: Ints
    holder_place: Ints


class PathSearch(NamedTuple):
    """Scratch arrays of shape (2, places): row 0 for the search ahead, row 1 for that behind."""

    seen: Ints
    edge: Ints
    queue: Ints
    cursor: Ints
    """Its one entry is the place at which to go on looking for vacancies."""


@inlined
def has_vacancy(seating: Seating, place: int) -> bool:
    return bool(seating.first_vacant[place] < seating.seat_starts[place + 1])


@inlined
def sit_down(seating: Seating, holder: int, place: int) -> None:
    seat = seating.first_vacant[place]
    seating.first_vacant[place], seating.seat_holder[seat] = seat + 1, holder
    seating.holder_seat[holder], seating.holder_place[holder] = seat, place


@inlined
def stand_up(seating: Seating, holder: int) -> None:
    """Whoever has the last taken seat of her place moves into hers."""
    place, seat = seating.holder_place[holder], seating.holder_seat[holder]
    seating.first_vacant[place] -= 1
    other = seating.seat_holder[seating.first_vacant[place]]
    seating.seat_holder[seat], seating.holder_seat[other] = other, seat
    seating.holder_place[holder] = NOWHERE


@inlined
def find_path(
    support: Support,
    seating: Seating,
    search: PathSearch,
    seeker: int,
    vacated: int,
    mark: int,
    path: Ints,
) -> int:
    """Fill `path` with live edges, the first of them the seeker's, and give their number.

    Each edge leads to the place of the next one's holder, and the last to a place with a vacancy.
    `vacated` is the place that she left. `mark` must be new in each call.
    """
    middle = _meeting_place(support, seating, search, seeker, vacated, mark)
    length, place = 0, middle
    while place != NOWHERE:
        path[length] = search.edge[0, place]
        place = seating.holder_place[support.holder[path[length]]]
        length += 1
    for i in range(length // 2):
        path[i], path[length - 1 - i] = path[length - 1 - i], path[i]
    while not has_vacancy(seating, middle):
        path[length] = search.edge[1, middle]
        middle = support.place[path[length]]
        length += 1
    return length


@inlined
def _meeting_place(
    support: Support, seating: Seating, search: PathSearch, seeker: int, vacated: int, mark: int
) -> int:
    """A place that the seeker can get someone into, and that has a vacancy or leads to one.

    One exists, since the live edges still carry a fractional assignment and so hold a whole one.
    """
    seen, queue = search.seen, search.queue
    ahead = queued_ahead = behind = queued_behind = seat = last_seat = entry = last_entry = 0
    holder, edge, balance = seeker, 0, 0
    while True:
        for edge in range(support.holder_starts[holder], support.holder_starts[holder + 1]):
            place, balance = support.place[edge], balance + 1
            if support.live[edge] & (seen[0, place] != mark):
                seen[0, place], search.edge[0, place] = mark, edge
                if seen[1, place] == mark or has_vacancy(seating, place):
                    return place
                queue[0, queued_ahead], queued_ahead = place, queued_ahead + 1
        while balance > 0:  # One edge at a time, as the outside has a great many.
            balance, place = balance - 1, NOWHERE
            if entry < last_entry:
                edge, entry = support.incoming[entry], entry + 1
                if support.live[edge]:
                    place = seating.holder_place[support.incoming_holder[entry - 1]]
            elif behind < queued_behind:
                target, behind = queue[1, behind], behind + 1
                entry = support.incoming_starts[target]
                last_entry = support.incoming_starts[target + 1]
            else:
                place = _next_vacancy(seating, search, vacated, mark)
            if place != NOWHERE and seen[1, place] != mark:
                seen[1, place], search.edge[1, place] = mark, edge
                if seen[0, place] == mark:
                    return place
                queue[1, queued_behind], queued_behind = place, queued_behind + 1
        if seat == last_seat:
            if ahead == queued_ahead:
                raise AssertionError("the marginals are not those of any lottery")
            place, ahead = queue[0, ahead], ahead + 1
            seat, last_seat = seating.seat_starts[place], seating.seat_starts[place + 1]
        holder, seat = seating.seat_holder[seat], seat + 1


@inlined
def _next_vacancy(seating: Seating, search: PathSearch, vacated: int, mark: int) -> int:
    """Where the search behind may start anew, or `NOWHERE` if it should ask again."""
    if has_vacancy(seating, vacated) and search.seen[1, vacated] != mark:
        return vacated
    place = search.cursor[0]
    if has_vacancy(seating, place) and search.seen[1, place] != mark:
        return place
    search.cursor[0] = place + 1 if place + 1 < len(seating.first_vacant) else 0
    return NOWHERE
