"""All that came of reading a market's files, whether or not they gave a market."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from fairmatch.errors import FairmatchError, InputError
from fairmatch.model import Floats, Form, Market
from fairmatch.reading.showing import refusal
from fairmatch.reading.table_reading import Fields, Question, TableReading
from fairmatch.reading.tables.problems import NearSpelling
from fairmatch.reading.views import TableView


@dataclass(frozen=True, eq=False)
class Inspection:
    loaded: tuple[Market, Form] | FairmatchError
    """What the readings give, with the likeliest answer to each question; or why they give none."""
    readings: dict[str, TableReading] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    """Those that must be answered."""
    views: dict[str, TableView] = field(default_factory=dict)
    outcomes: Floats | None = None
    """For each pair, what really happened. Only a study may read it."""
    names: dict[str, Sequence[str]] = field(default_factory=dict)
    """As `MarketTables.names`. They are there even if the tables give no market."""
    near_spellings: dict[str, NearSpelling] = field(default_factory=dict)

    doubts: list[Question] = field(default_factory=list)
    """The questions that can wait. The market has a note on each."""
    stated: dict[str, Fields] = field(default_factory=dict)
    """By table, the fields that the user gave, in any form."""

    @property
    def market(self) -> Market | None:
        return None if isinstance(self.loaded, FairmatchError) else self.loaded[0]

    @property
    def all_questions(self) -> list[Question]:
        return [*self.questions, *self.doubts]

    @property
    def whole_reading(self) -> dict[str, Fields]:
        """Every field of every table, in the form that `market.reading` takes."""
        return {table: reading.as_fields() for table, reading in self.readings.items()}

    @property
    def reading_to_write(self) -> dict[str, Fields]:
        """The whole reading; or, while it is open how to open a file, just what is stated or asked.

        All else was proposed for a guess at the sheet, say, and would not fit another answer.
        """
        if not any(question.is_on_opening for question in self.questions):
            return self.whole_reading
        fields = {table: dict(self.stated.get(table, {})) for table in self.readings}
        for question in self.questions:
            fields[question.table] |= question.answers[0]
        return {table: own for table, own in fields.items() if own}

    def settled(self) -> tuple[Market, Form]:
        """The market and its form. An open question is an error."""
        if self.questions:
            raise InputError(refusal(self.questions, self.reading_to_write, self.views))
        if isinstance(self.loaded, FairmatchError):
            raise self.loaded
        return self.loaded
