"""A market from the user's own tables."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from fairmatch.errors import ConfigError, InputError
from fairmatch.model import Floats, Form, Market
from fairmatch.reading.file_keys import FileKeys
from fairmatch.reading.inspection import Inspection
from fairmatch.reading.loading.market import load_market, load_outcomes
from fairmatch.reading.loading.market_tables import MarketTables
from fairmatch.reading.proposing.proposal import Proposal, propose
from fairmatch.reading.short_forms import naming_short_forms, shared_keys, with_short_forms
from fairmatch.reading.sources import Sources
from fairmatch.reading.stated import StatedFields
from fairmatch.reading.table_reading import Fields, Question
from fairmatch.reading.tables import Problems


def read_market(
    preferences: Any = None, merits: Any = None, capacities: Any = None, **keys: Any
) -> Market:
    """A market from paths, pandas frames, dictionaries or lists of rows, matched by name.

    Where a table does not show what it means, the error asks, and shows a reading to give.

    Args:
        preferences: What individuals want.
        merits: How good each is. By default all are tied.
        capacities: A table of seats, or one number for all. By default, one seat each.
        keys: The other keys of `market=files`, such as `history` and `features`; see docs/input.md.
            `reading` states any part of what each table's columns mean; see docs/reading.md.

    >>> lists = {"Ada": ["north", "south"], "Ben": ["north"]}
    >>> read_market(lists, {"Ada": 71, "Ben": 64}, {"north": 1, "south": 2})
    2 individuals, 2 resources, 3 seats, 3 acceptable pairs
    >>> rows = [["Given", "Family", "Wish"], ["Ada", "Voss", "north"], ["Ben", "Voss", "none"]]
    >>> reading = {"preferences": {"names": [1, 2], "columns": ["Wish"], "blanks": ["none"]}}
    >>> read_market(rows, reading=reading).individuals
    ('Ada Voss', 'Ben Voss')
    """
    return Files(preferences=preferences, merits=merits, capacities=capacities, **keys).load()


@dataclass(frozen=True, eq=False, kw_only=True)
class Files(FileKeys):
    """`market=files`: a market from your own tables. It takes the keys of docs/input.md.

    >>> Files(preferences={"Ada": ["north", "south"], "Ben": ["north"]}, capacities=2).load()
    2 individuals, 2 resources, 4 seats, 3 acceptable pairs
    """

    def load(self) -> Market:
        return self._inspect(with_form=False).settled()[0]

    def load_with_form(self) -> tuple[Market, Form]:
        return self._inspect(with_form=True).settled()

    def true_merits(self) -> Floats | None:
        """For a study: each pair's entry in `outcomes`."""
        return self._inspect(with_form=False).outcomes

    def inspect_files(self) -> Inspection:
        """For fairmatch's own commands: the readings too, and questions in place of a refusal."""
        return self._inspect(with_form=True)

    def _inspect(self, with_form: bool) -> Inspection:
        sources, stated = Sources(self._tables(), Problems(self.strict)), self._stated_readings()
        proposal = self._propose(sources, {table: stated[table].fields for table in stated})
        questions = [*self._unconfirmed(sources, stated), *proposal.questions]
        tables = MarketTables(sources, proposal.readings)
        try:
            loaded = load_market(tables, self._market_options(), with_form)
            outcomes = load_outcomes(tables, loaded[0])
        except (InputError, ConfigError) as error:
            fault = type(error)(naming_short_forms(str(error), self))
            return Inspection(fault, proposal.readings, questions, tables.views)
        return Inspection(loaded, proposal.readings, questions, tables.views, outcomes)

    def _propose(self, sources: Sources, stated: Mapping[str, Fields]) -> Proposal:
        fields = {table: with_short_forms(self, table, stated[table]) for table in sources.given}
        try:
            return propose(sources, fields, {table: shared_keys(self, table) for table in fields})
        except InputError as error:
            error.args = (naming_short_forms(str(error), self),)
            raise

    def _unconfirmed(self, sources: Sources, stated: Mapping[str, StatedFields]) -> list[Question]:
        """Questions on the fields that still end in `?`.

        Where proposing raises the question that led to the mark again, that one is asked.
        """
        marked = {table: names for table in sources.given if (names := stated[table].unconfirmed)}
        original = self._questions_without_marked(sources, stated) if marked else []
        questions = []
        for table, names in marked.items():
            own = [q for q in original if q.table == table and q.answers[0].keys() & set(names)]
            questions += own
            if rest := [name for name in names if all(name not in q.answers[0] for q in own)]:
                text = f"market.reading.{table}: is our proposal for {', '.join(rest)} right?"
                proposed = {name: stated[table].fields.get(name) for name in rest}
                questions.append(Question(table, text, [proposed]))
        return questions

    def _questions_without_marked(
        self, sources: Sources, stated: Mapping[str, StatedFields]
    ) -> list[Question]:
        """What would be asked if the marked fields were left out."""
        confirmed = {table: stated[table].confirmed for table in stated}
        try:
            return self._propose(replace(sources, problems=Problems()), confirmed).questions
        except InputError:
            return []
