"""Gives someone another seat, by moving a few others along a short cycle.

The cycle is found by two breadth-first searches that meet: ahead from where she could go, and
behind from who could take her seat.
"""

from typing import NamedTuple

from fairmatch.engine.compiled import inlined
from fairmatch.model import Bools, Ints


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
    """Every seat is taken. Place y owns seats `seat_starts[y]` to `seat_starts[y + 1]`."""

    seat_starts: Ints
    seat_holder: Ints
    holder_seat: Ints
    holder_place: Ints


class CycleSearch(NamedTuple):
    """Scratch arrays of shape (2, places): row 0 for the search ahead, row 1 for that behind."""

    seen: Ints
    edge: Ints
    queue: Ints


@inlined
def find_cycle(
    support: Support, seating: Seating, search: CycleSearch, leaver: int, mark: int, cycle: Ints
) -> int:
    """Fill `cycle` with live edges, the first of them the leaver's, and give their number.

    The holder of each edge takes the seat of the next one's holder, and the last the leaver's.
    `mark` must be new in each call.
    """
    origin = seating.holder_place[leaver]
    middle = _meeting_place(support, seating, search, leaver, mark)
    length, place = 0, middle
    while length == 0 or support.holder[cycle[length - 1]] != leaver:
        cycle[length] = search.edge[0, place]
        place = seating.holder_place[support.holder[cycle[length]]]
        length += 1
    for i in range(length // 2):
        cycle[i], cycle[length - 1 - i] = cycle[length - 1 - i], cycle[i]
    while middle != origin:
        cycle[length] = search.edge[1, middle]
        middle = support.place[cycle[length]]
        length += 1
    return length


@inlined
def _meeting_place(
    support: Support, seating: Seating, search: CycleSearch, leaver: int, mark: int
) -> int:
    """A place that the leaver can displace someone into, and from which her seat can be filled.

    One exists, since the live edges still carry a fractional assignment and so hold a whole one.
    """
    seen, queue = search.seen, search.queue
    origin = seating.holder_place[leaver]
    seen[1, origin], queue[1, 0] = mark, origin
    seat = seating.holder_seat[leaver]
    last_seat, ahead, queued_ahead, behind, queued_behind, balance = seat + 1, 0, 0, 0, 1, 0
    entry = last_entry = 0
    while True:
        if seat == last_seat and ahead < queued_ahead:
            place, ahead = queue[0, ahead], ahead + 1
            seat, last_seat = seating.seat_starts[place], seating.seat_starts[place + 1]
        if entry == last_entry and behind < queued_behind:
            target, behind = queue[1, behind], behind + 1
            entry, last_entry = support.incoming_starts[target], support.incoming_starts[target + 1]
        if seat < last_seat and (balance <= 0 or entry == last_entry):
            holder, seat = seating.seat_holder[seat], seat + 1
            for edge in range(support.holder_starts[holder], support.holder_starts[holder + 1]):
                place, balance = support.place[edge], balance + 1
                if support.live[edge] & (seen[0, place] != mark):
                    seen[0, place], search.edge[0, place] = mark, edge
                    if seen[1, place] == mark:
                        return place
                    queue[0, queued_ahead], queued_ahead = place, queued_ahead + 1
        elif entry < last_entry:  # One edge at a time, as the outside has a great many.
            edge = support.incoming[entry]
            place = seating.holder_place[support.incoming_holder[entry]]
            entry, balance = entry + 1, balance - 1
            if support.live[edge] & (seen[1, place] != mark):
                seen[1, place], search.edge[1, place] = mark, edge
                if seen[0, place] == mark:
                    return place
                queue[1, queued_behind], queued_behind = place, queued_behind + 1
        else:
            raise AssertionError("the marginals are not those of any lottery")
