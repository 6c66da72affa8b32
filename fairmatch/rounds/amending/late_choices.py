"""Choices that come after the draw: those of a late comer, and changed ones."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from fairmatch.errors import InputError
from fairmatch.model import UNLIMITED
from fairmatch.notices import Joined, Notice, Sentence
from fairmatch.rounds.amending import naming
from fairmatch.rounds.amending.allocation import (
    BY_HAND,
    LAST_RESORT,
    Applicant,
    LiveAllocation,
    Person,
)
from fairmatch.rounds.amending.changes import Change

Choices = Sequence[str | Sequence[str]]
"""From the best. Those that she likes equally share an inner list."""


@dataclass(frozen=True)
class Add(Change):
    KIND, TITLE = "add", Sentence("Late comers")
    CAUSE = Sentence("You applied after the draw, and so came after all who applied before you.")
    name: str
    choices: Choices
    groups: Sequence[str] | None = None
    places: int | None = None
    size: int = 1
    cells: dict[str, str] = field(default_factory=dict)
    """Hers in the form's other columns, by their headers."""
    is_from_form: bool = False

    def checked(self, allocation: LiveAllocation) -> Self:
        places = allocation.usual_places if self.places is None else self.places
        most = UNLIMITED if allocation.market.has_several_places else 1
        return replace(
            self,
            name=naming.newcomer(allocation, self.name),
            choices=naming.choices(allocation, self.choices),
            groups=naming.groups(allocation, self.groups),
            places=naming.number(places, "The number of places", 1, most),
            size=naming.number(self.size, "The size", 1),
            cells=naming.cells(allocation, self.cells),
        )

    def apply(self, allocation: LiveAllocation) -> list[Notice]:
        assert self.groups is not None and self.places is not None
        cells = [self.cells.get(header, "") for header in allocation.form.columns]
        row = allocation.market.shape[0] + allocation.journal_length
        person = Person(self.name, row, {}, self.groups, self.size, cells, self.is_from_form)
        applicant, warnings = _applying_late(allocation, person, self.choices)
        allocation.put(None, applicant._replace(places=self.places))
        if len(allocation.form.not_accepted):
            unchecked = Notice(
                "Marks ruled out some choices before the draw. Those of {name} are not checked.",
                name=self.name,
            )
            warnings.append(unchecked)
        return warnings

    def in_words(self) -> Notice:
        choices = _choices_in_words(self.choices)
        return Notice("{name} comes late, and chooses: {choices}.", name=self.name, choices=choices)


@dataclass(frozen=True)
class ChooseAgain(Change):
    """She keeps each place that she still lists, and her turn on each list that she was on."""

    KIND, TITLE = "choices", Sentence("Changed choices")
    CAUSE = Sentence("You changed your choices.")
    name: str
    choices: Choices

    def checked(self, allocation: LiveAllocation) -> Self:
        name = naming.person(allocation, self.name)
        if len(allocation.applicants[name].members) > 1:
            raise InputError(
                "a whole team shares these choices, so they cannot change for one member"
            )
        if allocation.people[name].row in allocation.form.not_accepted:
            raise InputError(
                "a mark ruled out one of the old choices, and the new ones cannot be checked"
            )
        return replace(self, name=name, choices=naming.choices(allocation, self.choices))

    def apply(self, allocation: LiveAllocation) -> list[Notice]:
        old = allocation.applicants[self.name]
        new, warnings = _applying_late(allocation, old.members[0], self.choices)
        tiers = {**new.tiers, **dict.fromkeys(old.fixed, BY_HAND)}
        kept = {y: old.turns[y] for y in (*old.held, *allocation.wishes(old)) if y in tiers}
        held = old.held.intersection(tiers)
        allocation.put(
            old, Applicant(new.members, tiers, {**new.turns, **kept}, old.places, held, old.fixed)
        )
        return warnings

    def in_words(self) -> Notice:
        choices = _choices_in_words(self.choices)
        return Notice("{name} now chooses: {choices}.", name=self.name, choices=choices)


def _applying_late(
    allocation: LiveAllocation, person: Person, choices: Choices
) -> tuple[Applicant, list[Notice]]:
    """Her application, behind all others; and a warning of each choice that a rule drops."""
    book, resources = allocation.rule_book, allocation.resources
    ranks = {resources.index(y): rank for rank, tied in enumerate(choices, 1) for y in tied}
    wanted: dict[int, float] = {y: n for y, n in ranks.items() if n <= (book.max_rank or n)}
    if book.has_last_resorts:
        wanted |= {y: LAST_RESORT for y in range(len(resources)) if y not in wanted}
    tiers = {y: tier for y, tier in wanted.items() if (person.name, y) not in allocation.forbidden}
    turns = {y: turn for turn, y in enumerate(tiers, allocation.late_turn)}
    warnings = [
        Notice(
            "{option} does not count as a choice of {name}: it is forbidden, or too far down.",
            option=resources[y],
            name=person.name,
        )
        for y, rank in ranks.items()
        if tiers.get(y) != rank
    ]
    return Applicant((person._replace(ranks=ranks),), tiers, turns, places=1), warnings


def _choices_in_words(choices: Choices) -> Joined | str:
    return Joined([Joined(tied, " or ") for tied in choices], ", ") if choices else "nothing"
