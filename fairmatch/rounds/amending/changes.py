"""What an amendment is, and its simpler kinds. Each is plain data, with names as a user has them.

A change does only its own part. Free seats are filled afterwards, in the same way for all kinds.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from fairmatch.notices import Counted, Joined, Notice, Sentence
from fairmatch.rounds.amending import naming
from fairmatch.rounds.amending.allocation import LiveAllocation
from fairmatch.rounds.amending.seating import unseat_excess


class Change(ABC):
    KIND: ClassVar[str]
    """Its name where it is stored."""
    TITLE: ClassVar[Notice]
    """What the public page counts it as."""
    CAUSE: ClassVar[Notice | None] = None
    """What a letter tells someone whose place it changed directly."""

    @abstractmethod
    def checked(self, allocation: LiveAllocation) -> Self:
        """With each name spelt as the round has it, and nothing left open. It refuses a mistake."""

    @abstractmethod
    def apply(self, allocation: LiveAllocation) -> list[Notice]:
        """Makes a change that was checked. Gives any warnings about the people in it."""

    @abstractmethod
    def in_words(self) -> Notice: ...


@dataclass(frozen=True)
class Withdraw(Change):
    KIND, TITLE = "withdraw", Sentence("Withdrawals")
    CAUSE = Sentence("You gave up a place.")
    name: str
    resource: str | None = None
    """The one place that she gives up, if she does not leave altogether."""

    def checked(self, allocation: LiveAllocation) -> Self:
        name = naming.person(allocation, self.name)
        place = None if self.resource is None else naming.place(allocation, name, self.resource)
        return replace(self, name=name, resource=place)

    def apply(self, allocation: LiveAllocation) -> list[Notice]:
        warnings = leave_team(allocation, self.name)
        her = allocation.applicants[self.name]
        if self.resource is None:
            allocation.put(her, None)
        else:
            without = her.without(allocation.resources.index(self.resource))
            allocation.put(her, without._replace(places=her.places - 1))
        return warnings

    def in_words(self) -> Notice:
        if self.resource is None:
            return Notice("{name} withdraws.", name=self.name)
        return Notice(
            "{name} gives up the place at {option}.", name=self.name, option=self.resource
        )


@dataclass(frozen=True)
class SetSeats(Change):
    KIND, TITLE = "seats", Sentence("Changed numbers of seats")
    CAUSE = Sentence("An option that you had was cancelled, or has fewer seats now.")
    resource: str
    seats: int

    def checked(self, allocation: LiveAllocation) -> Self:
        resource, seats = naming.resource(allocation, self.resource), self.seats
        return replace(self, resource=resource, seats=naming.number(seats, "The seats", 0))

    def apply(self, allocation: LiveAllocation) -> list[Notice]:
        y, start = allocation.resources.index(self.resource), allocation.journal_length
        allocation.set_seats(y, self.seats)
        unseat_excess(allocation, y)
        if not (losers := allocation.changed_since(start)):
            return []
        lose = Notice(
            "These lose their place at {option}: {names}.",
            option=self.resource,
            names=Joined(list(losers), ", "),
        )
        return [lose]

    def in_words(self) -> Notice:
        if not self.seats:
            return Notice("{option} is cancelled.", option=self.resource)
        seats = Counted("{count:,} seat", "{count:,} seats", count=self.seats)
        return Notice("{option} now has {seats}.", option=self.resource, seats=seats)


@dataclass(frozen=True)
class Stay(Change):
    KIND, TITLE = "stay", Sentence("Left the waiting lists")
    name: str

    def checked(self, allocation: LiveAllocation) -> Self:
        return replace(self, name=naming.person(allocation, self.name))

    def apply(self, allocation: LiveAllocation) -> list[Notice]:
        applicant = allocation.applicants[self.name]
        allocation.put(applicant, applicant._replace(stays=True))
        if len(applicant.members) == 1:
            return []
        team = Joined([each.name for each in applicant.members], ", ")
        return [Notice("A team moves as one, so all of it leaves the lists: {team}.", team=team)]

    def in_words(self) -> Notice:
        return Notice("{name} leaves the waiting lists, and keeps any place.", name=self.name)


@dataclass(frozen=True)
class Undo(Change):
    """Takes back the last amendment that is still in force. The ledger knows which that is."""

    KIND, TITLE = "undo", Sentence("Changes taken back")
    CAUSE = Sentence("An earlier change was taken back.")

    def checked(self, allocation: LiveAllocation) -> Self:
        return self

    def apply(self, allocation: LiveAllocation) -> list[Notice]:
        return []

    def in_words(self) -> Notice:
        return Notice("The last change is taken back.")


def leave_team(allocation: LiveAllocation, name: str) -> list[Notice]:
    """She has no list but her team's, so on her own she waits for nothing."""
    team, her = allocation.applicants[name], allocation.people[name]
    if not (others := tuple(each for each in team.members if each is not her)):
        return []
    allocation.put(team, team._replace(members=others))
    allocation.put(None, team._replace(members=(her,), stays=True))
    names = Joined([each.name for each in others], ", ")
    return [Notice("This parts {name} from the team with {others}.", name=name, others=names)]
