"""What became of a table's rows and columns, as data to show."""

from dataclasses import dataclass, field

from fairmatch.notices import Joined, Location, Notice
from fairmatch.reading.table_reading import ChoiceColumns, ColumnName, TableReading

_LAYOUTS = {
    "matrix": "a matrix of {}",
    "choices": "ranked choices",
    "long": "a long table of {}",
    "single": "a list of {}, one for each individual",
    "preflib": "a PrefLib file",
    "priorities": "classes by {}",
}
_MEANINGS = {"ranks": "ranks (1 is best)", "scores": "scores (higher is better)"}


class TableSummary(Notice):
    """A note that only repeats how a table is read. A door that shows the table leaves it out."""


@dataclass(frozen=True)
class ColumnView:
    position: int
    header: str
    role: str | None
    examples: list[str]
    name: ColumnName
    """What a reading calls it."""


@dataclass
class TableView:
    reading: TableReading
    source: Location
    rows: int = 0
    columns: list[ColumnView] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """On what is left out: blanks and rows."""
    account: TableSummary | None = None
    """The columns' roles and the remarks in one line, without any cell's content."""
    count: Joined | None = None
    """Such as "20 rows, 19 people", with the reason for any difference, once it is loaded."""
    first_rows: dict[int, list[str]] = field(default_factory=dict)
    """The cells of a few rows under the header, by their numbers in the file."""
    uses: dict[str, list[int]] = field(default_factory=dict)
    """By field, the positions of the columns that it names."""
    shared_limits: list[dict[str, int]] = field(default_factory=list)
    """The field `limits`, with each column as its position."""
    choices: list[ChoiceColumns] = field(default_factory=list)
    """Likewise for ranked choices."""
    left_out: list[int] = field(default_factory=list)
    """The numbers of the rows under the header that are not read."""

    @property
    def heading(self) -> TableSummary:
        reading, name = self.reading, self.reading.table
        meaning = _MEANINGS[reading.meaning] if "values" in reading.as_fields() else "values"
        if (name, reading.values) == ("scores", "ranks"):
            meaning = "scores (lower is better)"
        layout = _LAYOUTS.get(reading.layout or name, "").format(meaning)
        layout = "a sign-up sheet" if reading.is_sign_up_sheet else layout
        how = f", read as {layout}" * bool(layout) + ", transposed" * reading.transposed
        title = name.replace("_", " ").capitalize()
        text = "{title}: {source}{how}: {count}." if self.count else "{title}: {source}{how}."
        return TableSummary(text, title=title, source=self.source, how=how, count=self.count)
