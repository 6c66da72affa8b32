"""A reading: what the rows and columns of one table mean. See docs/reading.md."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from fairmatch.model.settings import Option, Setting, settings_of
from fairmatch.notices import Notice
from fairmatch.reading.table_kinds import FILE_FIELDS, TABLES, fields_of
from fairmatch.reading.tables.options import TableOptions
from fairmatch.reading.tables.sheet import RowsWith

ColumnName = str | int
"""A header's text, or a position from 1."""
Columns = ColumnName | Mapping[str, Any] | Sequence[Any]
"""An entry of `columns`: one; a span from `first`; some to `join`; or a list of tied choices."""
OfEachFile = str | list[str | None] | None
"""One value for all the files of a table, or a list with one for each."""
Fields = Mapping[str, Any]
"""Some fields of a reading, as a config holds them."""


# fmt: off
_CODE_PAGES = {
    "utf-8": "Unicode", "cp1252": "Western European", "cp1250": "Central European",
    "cp1251": "Cyrillic", "cp1253": "Greek", "cp1254": "Turkish", "cp1255": "Hebrew",
    "cp1256": "Arabic", "cp1257": "Baltic", "cp932": "Japanese", "cp949": "Korean",
    "gb18030": "Chinese, simplified", "cp950": "Chinese, traditional",
}
_SEPARATORS = {
    None: "Nothing: a cell has one", ",": "A comma", ";": "A semicolon", "/": "A slash",
    "|": "A bar", ">": "An arrow, >", " ": "A space", "\n": "A new line",
}
# fmt: on


@dataclass(frozen=True)
class ReadingField(Setting):
    """A setting of one table. Its `help` is the comment beside it in `round.yaml`."""

    form: str = "option"
    """What kind of value it holds. `stated.py` has the check of each form."""
    may_be_none: bool = False
    """Whether null says that there is none. Otherwise null leaves the field to be proposed."""
    role: str = ""
    """What `check` calls a column that it names, where the field's own name will not do."""
    hint: str = ""
    """The hint beside its box on the page. A field that has one is typed in, and not picked."""
    answer: tuple[str, str] | None = None
    """How the page words it in an answer to a question: with a `{value}`, and with none."""


def _field(
    default: Any, form: str, label: str, help: str = "", options: Any = (), **more: Any
) -> Any:
    offered = {value: Option(words) for value, words in dict(options).items()}
    return ReadingField(default, help, label=label, options=offered, form=form, **more).as_field()


def _column(label: str, help: str = "", form: str = "column", **more: Any) -> Any:
    """A field that names a column which a table may well lack."""
    return _field(None, form, label, help, may_be_none=True, **more)


@dataclass(frozen=True, kw_only=True)
class TableReading:
    """All that is needed to load one table. Only the `fields_of` its layout count.

    The page shows the fields in this order, and leaves out those with no label.
    """

    table: str
    """Its key under `market`."""

    # The fields that name columns.
    names: Sequence[ColumnName] = _field(
        (),
        "columns",
        "Name",
        "by header, or by position from 1; several are joined",
        role="name",
        answer=("The name is in {value}", "The rows have no names"),
    )
    columns: Sequence[Columns] = _field(
        (), "spans", "Values", answer=("The answers are in {value}", "")
    )
    categories: Sequence[Columns] = _field(
        (), "spans", "Category", answer=("Treat {value} as categories", "")
    )
    resource: ColumnName | Sequence[ColumnName] | None = _field(None, "column", "Option")
    rater: ColumnName | None = _field(None, "column", "Rater")
    group: ColumnName | Sequence[ColumnName] | None = _field(None, "column or columns", "Group")
    value: ColumnName | None = _field(None, "column", "Value")
    sd: ColumnName | None = _column(
        "Likely error", "the column of standard deviations", role="standard deviation"
    )
    seats: ColumnName | None = _column(
        "Seats",
        "null gives each resource one",
        answer=("The seats are in {value}", "Each option has one seat"),
    )
    minimum: ColumnName | None = _column(
        "Minimum", "the column of the fewest people allowed", role="minimum, which is enforced"
    )
    maximum: ColumnName | None = _column("Maximum")
    reserve: ColumnName | None = _column("Reserved seats")
    limits: Sequence[Mapping[str, ColumnName]] = _field(
        (),
        "shared limits",
        "Shared limit",
        "each as {per: COLUMN, maximum: COLUMN}",
        role="shared limit",
        answer=("Enforce {value}", "Enforce no shared limit"),
    )
    one_per: ColumnName | None = _column(
        "One person each",
        "rows with one value in this column are one person",
        role="tells who is who",
        answer=("", "No address says who is who; ask no more"),
    )
    identifier: ColumnName | Sequence[ColumnName] | None = _column(
        "Tells namesakes apart",
        "tells apart people with one name",
        "column or columns",
        role="tells namesakes apart",
        answer=("{value} tells them apart", ""),
    )
    latest: ColumnName | None = _column(
        "Time of response",
        "of several responses, the latest by this column counts",
        role="time of the response",
        answer=("The latest by {value} counts", ""),
    )
    team: ColumnName | None = _field(None, "column", "Team")
    partner: ColumnName | Sequence[ColumnName] | None = _column(
        "Wants to be with",
        "two who name each other in this column are a team",
        "column or columns",
        answer=("{value} names a partner, and two who name each other stay together", ""),
    )
    size: ColumnName | None = _field(None, "column", "Size")
    places: ColumnName | None = _field(
        None,
        "column",
        "Number of places",
        "the column of how many resources each may get",
        role="number of places",
    )
    section_of: ColumnName | None = _column(
        "Workshop",
        "the column of the workshop, if it has several rows",
        role="what it is a section of",
    )
    slot: ColumnName | Sequence[ColumnName] | None = _column(
        "Time slot", "the column of when each runs; nobody gets two at once", "column or columns"
    )

    # The fields that say how the cells are to be taken.
    layout: str | None = _field(
        None,
        "option",
        "Shape of the table",
        options={
            "choices": "Choices, listed best first",
            "matrix": "A grid, with a column for each option",
            "long": "A row for each person and option",
            "single": "One value for each person",
        },
    )
    values: str | Sequence[str | Sequence[str]] = _field(
        "scores",
        "meaning",
        "What the values mean",
        "ranks (1 is best), scores, or the words, best first",
        {"ranks": "Ranks: 1 is best", "scores": "Scores: higher is better"},
    )
    slots: Mapping[str, Sequence[Columns]] | None = _field(
        None,
        "choices by slot",
        "Time slots with a list each",
        "for each slot, its columns of choices",
        may_be_none=True,
        hint="One on each line",
        answer=("There is a list for each time slot: {value}", ""),
    )
    sheet: OfEachFile = _field(None, "text", "Sheet", answer=("The sheet {value}", ""))
    header: int = _field(
        0,
        "row",
        "Row of the headings",
        "its row; 0 for none",
        hint="0 if there is none",
        answer=("Row {value} has the headings", "There are no headings"),
    )
    last_row: int | None = _field(
        None,
        "row",
        "Last row",
        "rows below it are left out",
        may_be_none=True,
        hint="If another table follows",
        answer=("The table ends with row {value}", "The table runs to the end"),
    )
    transposed: bool = _field(
        False,
        "flag",
        "Rows and columns",
        "true swaps rows and columns first",
        {False: "As they stand", True: "Swapped: each column is a person or option"},
    )
    rows: str = _field(
        "individuals",
        "option",
        "Each row is",
        "individuals or resources",
        {"individuals": "A person", "resources": "An option"},
    )
    separator: str | None = _field(
        None,
        "text",
        "Between choices in one cell",
        "between several choices in one cell",
        _SEPARATORS,
        may_be_none=True,
    )
    cell: str = _field(
        "ranked",
        "option",
        "Choices in one cell are",
        "those choices are ranked or tied",
        {"ranked": "Ranked, best first", "tied": "Equally good"},
    )
    skip: Sequence[int | RowsWith] = _field(
        (),
        "rows",
        "Rows to leave out",
        "rows to leave out, by number or as {column: Name, is: Test}",
        hint="Such as 12, 40",
        answer=("Leave out {value}", "Keep every row"),
    )
    decimal: str = _field(
        "point",
        "decimal mark",
        "Decimal mark",
        "point or comma",
        {"point": "A point, as in 1.5", "comma": "A comma, as in 1,5"},
    )
    day_first: bool | None = _field(
        None,
        "flag",
        "Dates",
        "whether 3/4 is the third of April",
        {None: "As the dates show", True: "Day first", False: "Month first"},
        may_be_none=True,
    )
    delimiter: OfEachFile = _field(
        None,
        "delimiter",
        "Between columns",
        options={"comma": "A comma", "semicolon": "A semicolon", "tab": "A tab", "pipe": "A bar"},
    )
    split: str | None = _field(
        None,
        "option",
        "Also split each line",
        "how each line is split further",
        {
            None: "No",
            "spaces": "At spaces",
            "colon": "At the first colon",
            "first_space": "At the first space",
            "last_space": "At the last space",
        },
        may_be_none=True,
    )
    encoding: OfEachFile = _field(None, "encoding", "Text encoding", options=_CODE_PAGES)
    blanks: Sequence[str] = _field(
        (),
        "words",
        "Words that mean no answer",
        "words that stand for an empty cell",
        hint="One on each line",
        answer=("Treat {value} as an empty cell", "Take every cell as it stands"),
    )
    same_person: Sequence[str] = _field(
        (),
        "texts",
        "One person, though in several rows",
        "names or addresses whose rows are one person",
        hint="A name or an address on each line",
        answer=("They are one person", ""),
    )
    different_people: Sequence[str] = _field(
        (),
        "texts",
        "Shared by different people",
        "names or addresses that different people share",
        hint="A name or an address on each line",
        answer=("They are different people", ""),
    )
    adds_people: bool = _field(
        False,
        "flag",
        "Someone who is not among the choices",
        "whether someone who is not in the preferences keeps her place",
        {False: "Is a mistake", True: "Keeps the place, as from an earlier round"},
    )
    labels: Sequence[str] | None = _field(
        None, "texts", "", "what each column is about; null takes the headers", may_be_none=True
    )
    numbers: Mapping[str, float] | None = _field(
        None, "numbers by word", "", "what each word counts as", may_be_none=True
    )

    @property
    def meaning(self) -> str:
        """Either "ranks", where the lowest number is best, or "scores"."""
        is_ordered = self.layout in ("choices", "preflib") or not isinstance(self.values, str)
        return "ranks" if is_ordered else str(self.values)

    @property
    def ranked_words(self) -> list[tuple[str, int]]:
        """Where `values` lists words: each word with its rank, from 1."""
        if isinstance(self.values, str):
            return []
        tiers = ([tier] if isinstance(tier, str) else tier for tier in self.values)
        return [(word, rank) for rank, tier in enumerate(tiers, 1) for word in tier]

    @property
    def rows_are_resources(self) -> bool:
        if (self.layout, self.table) == ("choices", "merits"):
            return True  # Each resource's own list.
        return (self.rows == "resources" and self.layout != "single") or self.table == "capacities"

    @property
    def is_sign_up_sheet(self) -> bool:
        """Whether each row is a resource, with the names of those who want it."""
        return (self.table, self.layout, self.rows) == ("preferences", "choices", "resources")

    @property
    def has_ranked_choices(self) -> bool:
        return self.layout == "choices" and not self.is_sign_up_sheet

    def options_of_file(self, part: int) -> TableOptions:
        """How to open one of the table's files, by its position from 0."""

        def own(name: str) -> Any:
            value = getattr(self, name)
            return dict(enumerate(value)).get(part) if isinstance(value, list) else value

        return TableOptions(**{name: own(name) for name in FILE_FIELDS})

    def label_of(self, name: str) -> str:
        """What the page calls one of its fields."""
        if name == "names" and self.rows_are_resources:
            return "Option"
        if name == "columns" and self.has_ranked_choices:
            return "Choice"
        if name == "columns" and self.table == "preferences":
            return "Person" if self.rows_are_resources else "Option"
        return TABLES[self.table].labels.get(name) or FIELDS[name].label or name

    def as_fields(self) -> dict[str, Any]:
        """Stated again, these give this reading, and leave nothing to propose."""
        found = {name: getattr(self, name) for name in fields_of(self.table, self.layout)}
        found = {name: list(v) if isinstance(v, tuple) else v for name, v in found.items()}
        return {name: v for name, v in found.items() if v is not None or name not in FILE_FIELDS}


FIELDS: dict[str, ReadingField] = settings_of(TableReading)
COLUMN_LIST_FORMS = ("columns", "spans")
_COLUMN_FORMS = ("column", "column or columns", "shared limits", *COLUMN_LIST_FORMS)
COLUMN_FIELDS = tuple(name for name, each in FIELDS.items() if each.form in _COLUMN_FORMS)
"""The fields that name columns."""


class ChoiceColumns(NamedTuple):
    """Where each row has one of its choices."""

    columns: list[int]
    """Several are joined."""
    rank: int
    slot: str
    """Empty unless there is a list for each slot."""


@dataclass(frozen=True)
class Question:
    """Something that a table does not show, and that only its owner can tell."""

    table: str
    notice: Notice
    answers: Sequence[Fields]
    """Each as the fields that would state it. The first is the likeliest, and holds for now."""
    examples: Sequence[Notice] = ()
    """For each answer, what it would mean for someone in the table."""
    can_wait: bool = False
    """Whether a program goes on with the first answer, and a note. Only the page insists.

    Releases read such a table unasked, and a program that relies on that must keep working.
    """

    @property
    def is_on_opening(self) -> bool:
        """Whether the answer decides what the table's cells are."""
        return not self.answers[0].keys().isdisjoint((*FILE_FIELDS, "last_row"))

    def is_answered_by(self, fields: Fields) -> bool:
        """Whether they hold its first answer."""
        return all(fields.get(name) == value for name, value in self.answers[0].items())


class Unconfirmed(Notice):
    """A note that a question which can wait is still open. A door that asks it leaves this out."""
