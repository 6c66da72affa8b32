"""Who sits where, and where each could still go."""

from typing import NamedTuple

import numpy as np

from fairmatch.engine.compiled import inlined
from fairmatch.model.arrays import Ints, grouped, starts_of

NOWHERE = -1


class Support(NamedTuple):
    """The edges between holders and places that have weight left, listed by holder and by place.

    An edge's number is its index in the holders' lists. Both lists close up when one is dropped.
    """

    place: Ints
    remaining: Ints
    entry: Ints
    """For each edge, its index in the places' lists."""
    holder_starts: Ints
    holder_ends: Ints
    entry_edge: Ints
    entry_holder: Ints
    place_starts: Ints
    place_ends: Ints

    @classmethod
    def of(cls, holder: Ints, place: Ints, weight: Ints, places: int) -> "Support":
        """From each edge's holder, place and weight. The edges must be in the holders' order."""
        entry_edge, by_place = grouped(place, places)
        entry, by_holder = np.empty_like(entry_edge), starts_of(np.bincount(holder))
        entry[entry_edge] = np.arange(len(entry))
        indices = [entry, by_holder[:-1], by_holder[1:]]
        indices += [entry_edge, holder[entry_edge], by_place[:-1], by_place[1:]]
        return cls(place.astype(np.int32), weight, *(each.astype(np.int32) for each in indices))


class Seating(NamedTuple):
    """Place y has seats `seat_starts[y]` to `seat_ends[y]`, and fills them in order."""

    seat_starts: Ints
    first_vacant: Ints
    seat_ends: Ints
    seat_holder: Ints
    holder_seat: Ints
    holder_place: Ints

    @classmethod
    def empty(cls, seats: Ints) -> "Seating":
        bounds = starts_of(seats).astype(np.int32)
        nobody = np.full((3, bounds[-1]), NOWHERE, dtype=np.int32)
        return cls(bounds[:-1], bounds[:-1].copy(), bounds[1:].copy(), *nobody)


@inlined
def drop_edge(support: Support, holder: int, edge: int) -> None:
    """The last of each of its two lists takes its position."""
    place, entry = support.place[edge], support.entry[edge]
    last = support.place_ends[place] - 1
    support.place_ends[place], support.entry[support.entry_edge[last]] = last, entry
    support.entry_edge[entry] = support.entry_edge[last]
    support.entry_holder[entry] = support.entry_holder[last]
    last = support.holder_ends[holder] - 1
    support.holder_ends[holder] = last
    if edge != last:
        support.entry[edge], support.entry_edge[support.entry[last]] = support.entry[last], edge
        support.place[edge], support.remaining[edge] = support.place[last], support.remaining[last]


@inlined
def has_vacancy(seating: Seating, place: int) -> bool:
    return bool(seating.first_vacant[place] < seating.seat_ends[place])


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
