"""Finds someone a seat, by moving a few others along a short path to a vacancy.

The path is found by a breadth-first search ahead from where she could go. Where vacancies are few,
a second search saves time: behind, from who could take one of them, until the two meet.
"""

from typing import NamedTuple

from fairmatch.engine.compiled import LOOKAHEAD, inlined, prefetch
from fairmatch.engine.decomposition.seating import NOWHERE, Seating, Support, has_vacancy
from fairmatch.model import Ints

# The search behind reads its edges in a row, and so can afford more of them.
_EDGES_BEHIND_FOR_ONE_AHEAD = 2
# The outside has a great many edges, and the search ahead should not wait for them all.
_MOST_EDGES_AT_ONCE = 64


class PathSearch(NamedTuple):
    """Scratch arrays, with an entry for each place."""

    seen: Ints
    """The search's mark if it reached the place ahead, and minus the mark if behind."""
    way_in: Ints
    """Ahead: the edge by which someone would move in."""
    way_out: Ints
    """Behind: the entry of the edge by which someone would move out."""
    queue_ahead: Ints
    queue_behind: Ints
    cursor: Ints
    """Its first entry is the place at which to go on looking for vacancies."""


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
    """Fill `path` with entries of edges, the first of them the seeker's, and give their number.

    Each edge leads to the place of the next one's holder, and the last to a place with a vacancy.
    `vacated` is the place that she left. `mark` must be positive, and new in each call.
    """
    middle = _meeting_place(support, seating, search, seeker, vacated, mark)
    length, place = 0, middle
    while place != NOWHERE:
        path[length] = support.entry[search.way_in[place]]
        place = seating.holder_place[support.entry_holder[path[length]]]
        length += 1
    for i in range(length // 2):
        path[i], path[length - 1 - i] = path[length - 1 - i], path[i]
    while not has_vacancy(seating, middle):
        path[length] = search.way_out[middle]
        middle = support.place[support.entry_edge[path[length]]]
        length += 1
    return length


@inlined
def _meeting_place(
    support: Support, seating: Seating, search: PathSearch, seeker: int, vacated: int, mark: int
) -> int:
    """A place that the seeker can get someone into, and that has a vacancy or leads to one.

    One exists, since the edges still carry a fractional assignment and so hold a whole one.
    """
    seen = search.seen
    ahead = queued_ahead = behind = queued_behind = seat = last_seat = entry = last_entry = 0
    holder, balance = seeker, 0
    while True:
        for edge in range(support.holder_starts[holder], support.holder_ends[holder]):
            place, balance = support.place[edge], balance + _EDGES_BEHIND_FOR_ONE_AHEAD
            if seen[place] != mark:
                search.way_in[place] = edge
                if seen[place] == -mark or has_vacancy(seating, place):
                    return place
                seen[place], search.queue_ahead[queued_ahead] = mark, place
                queued_ahead += 1
        while balance > 0:
            if entry == last_entry:
                if behind < queued_behind:
                    place, behind = search.queue_behind[behind], behind + 1
                else:
                    place, balance = _next_vacancy(seating, search, vacated, mark), balance - 1
                if place == NOWHERE:
                    continue
                entry, last_entry = support.place_starts[place], support.place_ends[place]
            first, entry = entry, min(last_entry, entry + _MOST_EDGES_AT_ONCE)
            for each in range(first, entry):
                place, balance = seating.holder_place[support.entry_holder[each]], balance - 1
                if place != NOWHERE and seen[place] != -mark:
                    search.way_out[place] = each
                    if seen[place] == mark:
                        return place
                    seen[place], search.queue_behind[queued_behind] = -mark, place
                    queued_behind += 1
        while seat == last_seat:
            if ahead == queued_ahead:
                raise AssertionError("the marginals are not those of any lottery")
            place, ahead = search.queue_ahead[ahead], ahead + 1
            seat, last_seat = seating.seat_starts[place], seating.seat_ends[place]
            for each in range(seat, min(last_seat, seat + LOOKAHEAD)):
                prefetch(support.place, support.holder_starts[seating.seat_holder[each]])
        holder, seat = seating.seat_holder[seat], seat + 1


@inlined
def _next_vacancy(seating: Seating, search: PathSearch, vacated: int, mark: int) -> int:
    """Where the search behind may start anew, or `NOWHERE` if it should ask again."""
    place = vacated
    if not has_vacancy(seating, place) or search.seen[place] == -mark:
        place = search.cursor[0]
    if has_vacancy(seating, place) and search.seen[place] != -mark:
        search.seen[place] = -mark
        return place
    search.cursor[0] = place + 1 if place + 1 < len(seating.first_vacant) else 0
    return NOWHERE
