"""A reading in the making: what is stated, what has been proposed so far, and what is asked."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from fairmatch.errors import InputError
from fairmatch.model import Ints
from fairmatch.notices import Location, Notice
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.proposing.hints import Hints, SharedKeys
from fairmatch.reading.proposing.page import Block, Page
from fairmatch.reading.sources import Sources
from fairmatch.reading.table_kinds import fields_of, reading_key
from fairmatch.reading.table_reading import Fields, Question, TableReading
from fairmatch.reading.tables import Problems, Roster, Table
from fairmatch.reading.tables.sheet import without_repeats

CLEAR_LEAD = 1
_ANSWERS_OFFERED = 4


@dataclass(frozen=True)
class Candidate:
    """One way to read something, with points for the clues that it explains."""

    points: float
    fields: Fields


@dataclass(eq=False)
class DraftReading:
    table: str
    stated: Fields
    keys: SharedKeys
    sources: Sources
    find_hints: Callable[["DraftReading"], Hints]
    """Called only when needed, as other tables' names take time to gather."""
    proposed: dict[str, Any] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    _pages: dict[object, Page] = field(default_factory=dict)
    _rosters: dict[object, tuple[Roster, Ints]] = field(default_factory=dict)

    @property
    def reading(self) -> TableReading:
        return TableReading(table=self.table, **{**self.proposed, **self.stated})

    @cached_property
    def hints(self) -> Hints:
        return self.find_hints(self)

    def lacks(self, *names: str) -> bool:
        """Whether any of these is a field of this layout that the user has left to us."""
        own = fields_of(self.table, self.reading.layout)
        return any(name in own and name not in self.stated for name in names)

    def propose(self, **fields: Any) -> None:
        """Proposes values for some fields. What the user has stated is never replaced."""
        self.proposed |= fields

    def ask(
        self,
        question: Notice,
        *answers: Fields,
        examples: Sequence[Notice] = (),
        can_wait: bool = False,
    ) -> None:
        """Proposes the first answer, and records the question unless the user has answered it."""
        self.propose(**answers[0])
        left = [{k: v for k, v in answer.items() if k not in self.stated} for answer in answers]
        distinct = without_repeats([answer for answer in left if answer])
        if can_wait and self.asks_about(*left[0]):
            return
        if left[0] and (len(distinct) > 1 or len(answers) == 1):
            offered = distinct[:_ANSWERS_OFFERED]
            self.questions.append(Question(self.table, question, offered, examples, can_wait))

    def asks_about(self, *names: str) -> bool:
        """Whether an earlier question is on any of these fields."""
        return any(name in asked.answers[0] for asked in self.questions for name in names)

    def ask_first(self, question: Notice, *answers: Fields) -> None:
        """As `ask`, where all else rests on the answer. The first then counts as stated."""
        self.ask(question, *answers)
        self.assume(**answers[0])

    def assume(self, **fields: Any) -> None:
        """Takes these fields as stated, so that no later step proposes otherwise."""
        self.stated = {**fields, **self.stated}
        vars(self).pop("hints", None)

    def ask_further(self, question: Notice, *answers: Fields, can_wait: bool = False) -> None:
        """Asks of a case that the stated fields do not cover. Each answer extends them."""
        self.questions.append(Question(self.table, question, answers, can_wait=can_wait))

    def choose(self, doubt: Notice, candidates: Iterable[Candidate]) -> None:
        """Proposes the candidate with most points. If another is close behind, asks the `doubt`."""
        if not (close := leading(candidates)):
            raise InputError(
                "{doubt}; see {key}",
                plain="{doubt} None seems to fit; set the roles yourself.",
                where=self.source,
                doubt=doubt,
                key=reading_key(self.table),
            )
        self.propose(**close[0].fields)
        if len(close) > 1:
            question = Notice("{doubt}.", plain="{doubt}", where=self.source, doubt=doubt)
            self.ask(question, *(each.fields for each in close))

    def choose_column(self, name: str, what: str, columns: Sequence[int]) -> None:
        """For one field, among columns that are equally likely. With none, nothing is proposed."""
        if columns and name not in self.stated:
            names = map(self.page.sheet.name_of, columns)
            self.choose(
                self.which_column(name, what), (Candidate(0, {name: each}) for each in names)
            )

    def which_column(self, name: str, what: str) -> Notice:
        """The question of which column to take for the field `name`, which holds `what`."""
        return Notice(
            "cannot tell which column has {what}",
            plain="which column has the role {key}?",
            key=reading_key(self.table, name),
            what=what,
        )

    def cells(self, transposed: bool | None = None) -> Table:
        """All the cells, or those of the first of several files.

        By default they stand the way round that the reading has them so far.
        """
        turned = self.reading.transposed if transposed is None else transposed
        return self.sources.table(replace(self.reading, transposed=turned))

    @property
    def source(self) -> Location:
        return self.cells().source

    @property
    def page(self) -> Page:
        """The table's header and columns, under the reading so far."""
        reading = self.reading
        key = reading.transposed, reading.header, reading.last_row, repr(reading.skip)
        if key not in self._pages:
            blanks = self.stated.get("blanks", ())
            table = self.sources.whole_table(reading)
            self._pages[key] = Page(table, reading.header, reading.skip, blanks)
        return self._pages[key]

    @property
    def as_loaded(self) -> StatedTable:
        """As loading would see it under the reading so far. Loading reports its faults."""
        return StatedTable.of(self.reading, self.page.sheet, Problems(), self.sources.aliases)

    def block(self, name: str) -> Block:
        """The columns that a field names so far."""
        return [self.page.columns[column] for column in self.as_loaded.columns(name)]

    def required_block(self, name: str) -> Block:
        """As `block`; an error if the field names none."""
        return [self.page.columns[column] for column in self.as_loaded.required(name)]

    def unused(self) -> Block:
        return [self.page.columns[column] for column in self.as_loaded.unused()]

    def row_names(self) -> tuple[Roster, Ints]:
        """The names of all rows, and each row's position among them."""
        if (key := (self.page, tuple(self.reading.names))) not in self._rosters:
            joined, column = self.as_loaded.with_names_joined()
            self._rosters[key] = Roster.of_column(joined.body, column)
        return self._rosters[key]


def leading(candidates: Iterable[Candidate]) -> list[Candidate]:
    """The best, and those that it does not clearly beat, best first."""
    ranked = sorted(candidates, key=lambda candidate: -candidate.points)
    return [each for each in ranked if each.points > ranked[0].points - CLEAR_LEAD]
