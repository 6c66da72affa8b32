"""A market from the user's own tables, and what short keys such as `market.values` say of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from fairmatch.errors import ConfigError, InputError
from fairmatch.model import Floats, Form, Market
from fairmatch.notices import Joined, Key, Notice
from fairmatch.reading.file_keys import FileKeys
from fairmatch.reading.inspection import Inspection
from fairmatch.reading.loading.market import load_market, load_outcomes
from fairmatch.reading.loading.market_tables import MarketTables
from fairmatch.reading.proposing.hints import SharedKeys
from fairmatch.reading.proposing.proposal import Proposal, propose
from fairmatch.reading.showing import note_on_doubt
from fairmatch.reading.sources import Sources
from fairmatch.reading.stated import StatedFields
from fairmatch.reading.table_kinds import TABLES, reading_key
from fairmatch.reading.table_reading import COLUMN_FIELDS, Fields, Question
from fairmatch.reading.tables import Problems, name_key
from fairmatch.reading.tables.aliases import Aliases
from fairmatch.reading.tables.options import DECIMAL_MARKS, DELIMITERS, name_of_mark

READING_KEYS = (
    *("reading", "sheet", "sheets", "encoding", "delimiter", "decimal", "transpose"),
    *("resource_column", "ignore_columns", "grades"),
    *(key for kind in TABLES.values() for key in kind.short_keys.values()),
)
"""The keys under `market` that a whole reading replaces."""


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
        aliases, stated = Aliases.of(self.aliases), self._stated_readings()
        sources = Sources(self._tables(), Problems(self.strict, aliases), aliases)
        fields = {
            table: _with_short_forms(self, table, stated[table].fields) for table in sources.given
        }
        proposal = self._propose(sources, fields)
        asked = [*self._unconfirmed(sources, stated), *proposal.questions]
        asked = [question for question in asked if question.is_on_opening] or asked
        doubts = [question for question in asked if question.can_wait]
        for doubt in doubts:
            sources.problems.keep(note_on_doubt(doubt))
        tables = MarketTables(sources, proposal.readings)
        found = partial(
            Inspection,
            readings=proposal.readings,
            questions=[question for question in asked if not question.can_wait],
            views=tables.views,
            doubts=doubts,
            stated=fields,
            names=tables.names,
            near_spellings=sources.problems.near_spellings,
        )
        try:
            market, form = load_market(tables, self, with_form)
            outcomes = load_outcomes(tables, market)
        except (InputError, ConfigError) as error:
            return found(type(error)(_naming_short_keys(error.notice, self)))
        return found((_with_open_questions(market, len(doubts)), form), outcomes=outcomes)

    def _propose(self, sources: Sources, fields: Mapping[str, Fields]) -> Proposal:
        try:
            return propose(sources, fields, {table: _shared_keys(self, table) for table in fields})
        except InputError as error:
            error.reword(_naming_short_keys(error.notice, self))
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
            for question in own:
                # A guess that she has changed, and left marked, is none that a program relies on.
                is_as_guessed = question.is_answered_by(stated[table].fields)
                questions.append(question if is_as_guessed else replace(question, can_wait=False))
            if rest := [name for name in names if all(name not in q.answers[0] for q in own)]:
                doubted = Joined([reading_key(table, name) for name in rest], ", ")
                asked = Notice(
                    "is our proposal for {names} right?",
                    plain="is our proposal for {keys} right?",
                    where=reading_key(table),
                    keys=doubted,
                    names=", ".join(rest),
                )
                proposed = {name: stated[table].fields.get(name) for name in rest}
                questions.append(Question(table, asked, [proposed]))
        return questions

    def _questions_without_marked(
        self, sources: Sources, stated: Mapping[str, StatedFields]
    ) -> list[Question]:
        """What would be asked if the marked fields were left out."""
        confirmed = {t: _with_short_forms(self, t, stated[t].confirmed) for t in sources.given}
        try:
            return self._propose(replace(sources, problems=Problems()), confirmed).questions
        except InputError:
            return []


def _with_open_questions(market: Market, count: int) -> Market:
    """The count is stored with the market, so that its runs warn even after sealing."""
    if not count:
        return market
    metrics = {**market.provenance.metrics, "questions_open": count}
    return replace(market, provenance=replace(market.provenance, metrics=metrics))


def _with_short_forms(keys: FileKeys, table: str, stated: Fields) -> Fields:
    """A key for all tables gives way to the reading. One for this table must agree with it."""
    sheet = keys.sheets.get(table, keys.sheet)
    fields: dict[str, Any] = {"sheet": sheet, "encoding": keys.encoding}
    fields["delimiter"] = name_of_mark(DELIMITERS, keys.delimiter)
    fields["decimal"] = name_of_mark(DECIMAL_MARKS, keys.decimal)
    fields["rows"] = "resources" if table in (keys.transpose or ()) else None
    for name, key in TABLES[table].short_keys.items():
        fields[name] = value = _short_value(keys, table, name, key)
        if value is not None and name in stated and _contradicts(value, stated[name]):
            raise ConfigError(
                "market.{key} is {value!r}, but market.reading.{table}.{name} is {stated!r}; give "
                "only one of them",
                key=key,
                value=value,
                table=table,
                name=name,
                stated=stated[name],
            )
    return {name: value for name, value in fields.items() if value is not None} | dict(stated)


def _shared_keys(keys: FileKeys, table: str) -> SharedKeys:
    values = getattr(keys, TABLES[table].short_keys.get("values", ""), "auto")
    return SharedKeys(
        individual_column=_headers(keys.individual_column),
        resource_column=_headers(keys.resource_column),
        ignore_columns=None if keys.ignore_columns is None else _headers(keys.ignore_columns),
        grades=_headers(keys.grades),
        values=None if values == "auto" else values,
        strict=keys.strict,
        has_places=keys.places is not None,
    )


def _naming_short_keys(notice: Notice, keys: FileKeys) -> Notice:
    """The notice, naming a key as the user gave it: `market.columns`, say, if she used that."""
    short = {
        reading_key(table, name): Key(f"market.{key}")
        for table, kind in TABLES.items()
        for name, key in kind.short_keys.items()
        if name in COLUMN_FIELDS and getattr(keys, key) is not None
    }
    return notice.with_values(lambda v: short.get(v, v) if isinstance(v, Key) else v)


def _short_value(keys: FileKeys, table: str, name: str, key: str) -> Any:
    """None where the key leaves the field open. A column is always a header, never a position."""
    if (value := getattr(keys, key)) is None:
        return None
    if name == "layout":
        return value if value in TABLES[table].layouts else None
    if name == "values":  # With grades, it depends on whether the cells hold them.
        return None if value == "auto" or keys.grades else value
    if name == "header":
        return int(value)
    return _headers(value) if name in ("names", "columns") else str(value)


def _headers(given: Any) -> list[str]:
    several = given if isinstance(given, list | tuple) else [given]
    return [] if given is None else list(map(str, several))


def _contradicts(short: Any, stated: Any) -> bool:
    """A header cannot be compared with a position, so those are taken to agree."""
    by_header = isinstance(short, list | str)
    items = stated if isinstance(stated, list) else [stated]
    if by_header and not all(isinstance(item, str | None) for item in items):
        return False
    return [*map(name_key, _headers(short))] != [*map(name_key, _headers(stated))]
