"""A move by hand. It may break any rule, and says which it does."""

from dataclasses import dataclass, replace
from typing import Self

from fairmatch.errors import InputError
from fairmatch.notices import Joined, Notice, Sentence
from fairmatch.rounds.amending import naming
from fairmatch.rounds.amending.allocation import BY_HAND, LiveAllocation
from fairmatch.rounds.amending.changes import Change, leave_team


@dataclass(frozen=True)
class Move(Change):
    KIND, TITLE = "move", Sentence("Moves by hand")
    CAUSE = Sentence("The organisers moved you by hand.")
    name: str
    resource: str
    instead_of: str | None = None
    """The place that she leaves for it, if she does."""
    swap_with: str | None = None
    """Someone at `resource`, who gets that place before any waiting list does."""

    def checked(self, allocation: LiveAllocation) -> Self:
        name = naming.person(allocation, self.name)
        resource = _not_held(allocation, name, naming.resource(allocation, self.resource))
        if self.instead_of is None:
            left = _place_to_leave(allocation, name, resource)
        else:
            left = naming.place(allocation, name, self.instead_of)
        other = None if self.swap_with is None else naming.person(allocation, self.swap_with)
        if other:
            naming.place(allocation, other, resource)
            if left is None:
                raise InputError("{name} leaves no place, so there is none to swap", name=name)
            _not_held(allocation, other, left)
        return replace(self, name=name, resource=resource, instead_of=left, swap_with=other)

    def apply(self, allocation: LiveAllocation) -> list[Notice]:
        takes = allocation.resources.index(self.resource)
        leaves = None if self.instead_of is None else allocation.resources.index(self.instead_of)
        moves = [(self.name, takes, leaves)]
        if self.swap_with is not None and leaves is not None:
            moves.append((self.swap_with, leaves, takes))
        warnings = [warning for move in moves for warning in _move_by_hand(allocation, *move)]
        for name, y, _ in moves:  # Only now, as the two of a swap may be kept apart.
            warnings += (
                Notice("{name} is to be kept apart from {other}.", name=name, other=other)
                for other in allocation.apart_from(name, y)
            )
        return warnings

    def in_words(self) -> Notice:
        if self.swap_with is None:
            return Notice(
                "{name} is moved by hand to {option}.", name=self.name, option=self.resource
            )
        return Notice(
            "{name} is moved by hand to {option}, and {other} to {left}.",
            name=self.name,
            option=self.resource,
            other=self.swap_with,
            left=self.instead_of,
        )


def _not_held(allocation: LiveAllocation, name: str, resource: str) -> str:
    if allocation.resources.index(resource) in allocation.applicants[name].held:
        raise InputError("{name} has a place at {option} already", name=name, option=resource)
    return resource


def _place_to_leave(allocation: LiveAllocation, name: str, resource: str) -> str | None:
    """The one that clashes, or her only one. None if she has room for another."""
    applicant, y = allocation.applicants[name], allocation.resources.index(resource)
    in_the_way = applicant.held & allocation.clashing[y]
    if not (in_the_way or applicant.has_room):
        in_the_way = applicant.held
    if len(names := sorted(allocation.resources[each] for each in in_the_way)) > 1:
        raise InputError(
            "say which place {name} is to leave for it, by instead_of: {places}",
            plain="Say which place {name} is to leave for it: {places}.",
            name=name,
            places=Joined(names, " or "),
        )
    return names[0] if names else None


def _move_by_hand(
    allocation: LiveAllocation, name: str, takes: int, leaves: int | None
) -> list[Notice]:
    """Gives each rule on her own places that this breaks."""
    broken = leave_team(allocation, name)
    old, option = allocation.applicants[name], allocation.resources[takes]
    new = old.without(leaves)
    if (name, takes) in allocation.forbidden:
        broken.append(Notice("{option} is forbidden for {name}.", option=option, name=name))
    elif takes not in old.members[0].ranks and takes not in old.tiers:
        broken.append(Notice("{name} did not list {option}.", name=name, option=option))
    elif takes not in old.tiers:
        broken.append(Notice("{option} is not open to {name}.", option=option, name=name))
    if leaves is not None and leaves in old.fixed:
        left = allocation.resources[leaves]
        broken.append(Notice("The place of {name} at {left} was fixed.", name=name, left=left))
    for y in sorted(new.held & allocation.clashing[takes]):
        other = allocation.resources[y]
        broken.append(
            Notice(
                "{option} clashes with {other}, which {name} has.",
                option=option,
                other=other,
                name=name,
            )
        )
    if not new.has_room:
        broken.append(Notice("{name} already has as many places as allowed.", name=name))
    moved = new._replace(
        tiers={**new.tiers, takes: BY_HAND},
        turns={takes: allocation.late_turn, **new.turns},
        places=max(new.places, len(new.held) + 1),
        held=new.held | {takes},
        fixed=new.fixed | {takes},
    )
    allocation.put(old, moved)
    return broken
