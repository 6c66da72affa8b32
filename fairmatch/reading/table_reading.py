"""A reading: what the rows and columns of one table mean. See docs/reading.md."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

TABLES = (
    *("preferences", "merits", "scores", "capacities", "utilities", "sigmas", "groups"),
    *("rating_counts", "limits", "priorities", "fixed", "forbidden", "together", "apart", "sizes"),
    *("places", "clashes", "features", "history", "outcomes"),
)
# The tables that come in several layouts.
LAYOUTS = {
    "preferences": ("choices", "matrix", "long", "preflib"),
    "merits": ("single", "matrix", "long", "choices"),
    "scores": ("long", "matrix"),
    "utilities": ("single", "matrix", "long"),
    "sigmas": ("single", "matrix", "long"),
    "outcomes": ("single", "matrix", "long"),
}
_OF_MERITS = {"layout": "merit_layout", "value": "merit_column", "values": "merit_values"}
# By table and field, the key under `market` that is short for it.
SHORT_FORMS = {
    "preferences": {
        "layout": "layout",
        "header": "header_row",
        "names": "individual_column",
        "columns": "columns",
        "value": "value_column",
        "values": "values",
    },
    "merits": _OF_MERITS,
    "scores": {**_OF_MERITS, "rater": "rater_column"},
    "capacities": {"seats": "capacity_column"},
}

ColumnName = str | int
"""A header's text, or a position from 1."""
Span = Mapping[str, ColumnName]
"""The columns from `first` to `last`."""
Fields = Mapping[str, Any]
"""Some fields of a reading, as a config holds them."""

FILE_FIELDS = ("sheet", "encoding", "delimiter")
REPEAT_FIELDS = ("identifier", "latest", "day_first")
COLUMN_FIELDS = (
    *("names", "columns", "categories", "resource", "rater", "group", "value", "sd"),
    *("seats", "minimum", "maximum", "reserve", "limits", "identifier", "latest", "team", "size"),
    *("places", "section_of", "slot"),
)
"""The fields that name columns."""
_SHAPE_FIELDS = ("split", "transposed", "header", "skip", "names")
_VALUE_FIELDS = ("values", "numbers", "decimal")
# By layout, or by table where it has only one.
_OWN_FIELDS = {
    "choices": ("columns", "separator", "cell", "places", *REPEAT_FIELDS),
    "matrix": ("columns", "labels", "rows", *_VALUE_FIELDS, "places", *REPEAT_FIELDS),
    "long": ("resource", "rater", "value", "sd", *_VALUE_FIELDS, "places"),
    "single": ("value", "sd", *_VALUE_FIELDS, *REPEAT_FIELDS),
    "capacities": ("seats", "minimum", "limits", "section_of", "slot", "decimal"),
    "groups": ("group", "separator", *REPEAT_FIELDS),
    "rating_counts": ("columns", "decimal"),
    "limits": ("resource", "group", "minimum", "maximum", "reserve", "decimal"),
    "priorities": ("resource", "value", *_VALUE_FIELDS),
    "fixed": ("resource",),
    "forbidden": ("resource",),
    "together": ("team",),
    "apart": ("team",),
    "sizes": ("size", "decimal", *REPEAT_FIELDS),
    "places": ("places", "decimal", *REPEAT_FIELDS),
    "clashes": ("resource",),
    "features": ("resource", "columns", "categories", "decimal", *REPEAT_FIELDS),
    "history": ("resource", "columns", "categories", "decimal"),
}
_ONLY_IN = {
    "rater": ("scores",),
    "sd": ("merits",),
    "places": ("preferences", "places"),
    "values": ("preferences", "merits", "scores", "priorities"),
}


@dataclass(frozen=True, kw_only=True)
class TableReading:
    """All that is needed to load one table. Only the `fields_of` its layout count."""

    table: str
    """Its key under `market`."""
    layout: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    split: str | None = None
    transposed: bool = False
    header: int = 0
    skip: Sequence[int] = ()
    names: Sequence[ColumnName] = ()
    columns: Sequence[ColumnName | Span] = ()
    categories: Sequence[ColumnName | Span] = ()
    labels: Sequence[str] | None = None
    rows: str = "individuals"
    separator: str | None = None
    cell: str = "ranked"
    resource: ColumnName | Sequence[ColumnName] | None = None
    rater: ColumnName | None = None
    group: ColumnName | Sequence[ColumnName] | None = None
    team: ColumnName | None = None
    size: ColumnName | None = None
    places: ColumnName | None = None
    section_of: ColumnName | None = None
    slot: ColumnName | Sequence[ColumnName] | None = None
    value: ColumnName | None = None
    sd: ColumnName | None = None
    seats: ColumnName | None = None
    minimum: ColumnName | None = None
    maximum: ColumnName | None = None
    reserve: ColumnName | None = None
    limits: Sequence[Mapping[str, ColumnName]] = ()
    """Each has a column `per`, such as the supervisor, and one of its `minimum` or `maximum`."""
    values: str | Sequence[str | Sequence[str]] = "scores"
    numbers: Mapping[str, float] | None = None
    decimal: str = "point"
    blanks: Sequence[str] = ()
    identifier: ColumnName | None = None
    latest: ColumnName | None = None
    day_first: bool | None = None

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
        if self.layout == "choices":
            return self.table == "merits"  # Each resource's own list.
        return (self.rows == "resources" and self.layout != "single") or self.table == "capacities"

    def as_fields(self) -> dict[str, Any]:
        """Stated again, these give this reading, and leave nothing to propose."""
        found = {name: getattr(self, name) for name in fields_of(self.table, self.layout)}
        found = {name: list(v) if isinstance(v, tuple) else v for name, v in found.items()}
        return {name: v for name, v in found.items() if v is not None or name not in FILE_FIELDS}


@dataclass(frozen=True)
class Question:
    """Something that a table does not show, and that only its owner can tell."""

    table: str
    text: str
    answers: Sequence[Fields]
    """Each as the fields that would state it. The first is the likeliest, and is in the reading."""


def fields_of(table: str, layout: str | None) -> tuple[str, ...]:
    """The fields that a reading of this table has, in the order in which they are shown."""
    if layout == "preflib":
        return "layout", "encoding"
    own = _OWN_FIELDS.get(layout or table, ())
    own = tuple(name for name in own if table in _ONLY_IN.get(name, TABLES))
    choice = ("layout",) if table in LAYOUTS else ()
    return *choice, *FILE_FIELDS, *_SHAPE_FIELDS, *own, "blanks"
