"""The tables that a market can be read from. All that is particular to one is declared here."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fairmatch.notices import Key

REPEAT_FIELDS = ("one_per", "identifier", "latest", "day_first", "same_person", "different_people")
"""The fields of a reading that say what to do where a name or an address stands twice."""
FILE_FIELDS = ("sheet", "encoding", "delimiter")
"""The fields that are needed to open a file."""
_SHAPE_FIELDS = ("split", "transposed", "header", "last_row", "skip", "names")
_VALUE_FIELDS = ("values", "numbers", "decimal")
_LAYOUT_FIELDS = {
    "choices": ("columns", "separator", "cell", "places", *REPEAT_FIELDS),
    "matrix": ("columns", "labels", "rows", *_VALUE_FIELDS, "places", *REPEAT_FIELDS),
    "long": ("resource", "rater", "value", "sd", *_VALUE_FIELDS, "places"),
    "single": ("value", "sd", *_VALUE_FIELDS, *REPEAT_FIELDS),
}
# A layout has one of these only in the tables that list it among their `fields`.
_NOT_IN_EVERY_TABLE = ("rater", "sd", "places", "values")
_NUMBER_LAYOUTS = ("single", "matrix", "long")
_MERIT_KEYS = {"layout": "merit_layout", "value": "merit_column", "values": "merit_values"}


@dataclass(frozen=True)
class TableKind:
    title: str
    """What the page calls it."""
    purpose: str
    """What a file of it holds, in an organiser's words."""
    loader: str
    """The code that proposes its reading and loads it. Tables of one shape share theirs."""
    fields: tuple[str, ...] = ()
    """The fields of its reading, besides those that every table has."""
    layouts: tuple[str, ...] = ()
    """The layouts that it comes in, if there are several."""
    choice_fields: tuple[str, ...] = ()
    """More fields, which it has where its layout is choices."""
    optional: tuple[str, ...] = ()
    """Fields for which it may have no column, though other tables need one."""
    several: tuple[str, ...] = ()
    """Fields that may name several columns here, though they mostly name one."""
    headers: tuple[str, str, str] = ("individual", "", "")
    """For a table given as a dictionary: what to call its keys, inner keys and values."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """What the page calls a field in this table, where the field's own label is too vague."""
    short_keys: Mapping[str, str] = field(default_factory=dict)
    """By field, the key under `market` that is short for it."""
    may_be_number: bool = False
    """Whether one number for all may stand in place of the table."""
    is_common: bool = False
    """Whether the page offers it among the first."""
    is_for_rounds: bool = True


# By key under `market`, in the order in which they are read.
TABLES = {
    "preferences": TableKind(
        "Choices",
        "what each person wants",
        loader="values",
        fields=("places", "values"),
        choice_fields=("slots", "rows"),
        layouts=("choices", "matrix", "long", "preflib"),
        optional=("places",),
        headers=("individual", "resource", "score"),
        short_keys={
            "layout": "layout",
            "header": "header_row",
            "names": "individual_column",
            "columns": "columns",
            "value": "value_column",
            "values": "values",
        },
        is_common=True,
    ),
    "merits": TableKind(
        "Marks",
        "how strong each person is",
        loader="values",
        fields=("sd", "values"),
        layouts=(*_NUMBER_LAYOUTS, "choices"),
        headers=("individual", "resource", "merit"),
        labels={"value": "Mark"},
        short_keys=_MERIT_KEYS,
        is_common=True,
    ),
    "scores": TableKind(
        "Panel scores",
        "several raters' scores, in place of marks",
        loader="scores",
        fields=("rater", "values"),
        layouts=("long", "matrix"),
        optional=("resource",),
        headers=("individual", "rater", "score"),
        short_keys={**_MERIT_KEYS, "rater": "rater_column"},
    ),
    "capacities": TableKind(
        "Seats",
        "how many each option takes",
        loader="capacities",
        fields=("seats", "columns", "minimum", "limits", "section_of", "slot", "decimal"),
        several=("slot",),
        headers=("resource", "", "capacity"),
        labels={"columns": "Seats in this time slot"},
        short_keys={"seats": "capacity_column"},
        may_be_number=True,
        is_common=True,
    ),
    "utilities": TableKind(
        "Values",
        "what each placement is worth to you",
        loader="values",
        layouts=_NUMBER_LAYOUTS,
        headers=("individual", "resource", "utility"),
    ),
    "sigmas": TableKind(
        "Errors of the marks",
        "how far each mark may be off",
        loader="values",
        layouts=_NUMBER_LAYOUTS,
        headers=("individual", "resource", "sigma"),
    ),
    "groups": TableKind(
        "Groups",
        "who belongs to which group",
        loader="groups",
        fields=("group", "separator", *REPEAT_FIELDS),
        several=("group",),
        headers=("individual", "", "group"),
    ),
    "rating_counts": TableKind(
        "Rating counts",
        "how often each person got each rating",
        loader="rating_counts",
        fields=("columns", "decimal"),
        headers=("individual", "resource", "count"),
    ),
    "limits": TableKind(
        "Limits",
        "shared limits, caps and reserved seats",
        loader="limits",
        fields=("resource", "group", "minimum", "maximum", "reserve", "decimal"),
        optional=("group",),
        headers=("resource", "", "max"),
    ),
    "priorities": TableKind(
        "Priorities",
        "who goes before others, whatever the marks",
        loader="pairs",
        fields=("resource", "value", *_VALUE_FIELDS),
        optional=("resource",),
        headers=("individual", "resource", "priority"),
        labels={"value": "Priority"},
        is_common=True,
    ),
    "fixed": TableKind(
        "Fixed places",
        "who has a place already",
        loader="pairs",
        fields=("resource", "adds_people"),
        headers=("individual", "resource", "resource"),
        is_common=True,
    ),
    "forbidden": TableKind(
        "Forbidden places",
        "who may not have which option",
        loader="pairs",
        fields=("resource",),
        headers=("individual", "resource", "resource"),
        is_common=True,
    ),
    "together": TableKind(
        "Teams",
        "who must stay together",
        loader="teams",
        fields=("team", "partner", *REPEAT_FIELDS),
        several=("partner",),
        headers=("individual", "", "team"),
        is_common=True,
    ),
    "apart": TableKind(
        "Kept apart",
        "who must not share an option",
        loader="teams",
        fields=("team",),
        headers=("individual", "", "team"),
        is_common=True,
    ),
    "sizes": TableKind(
        "Sizes",
        "how many seats each person takes",
        loader="sizes",
        fields=("size", "decimal", *REPEAT_FIELDS),
        headers=("individual", "", "size"),
    ),
    "places": TableKind(
        "Numbers of places",
        "how many options each person may get",
        loader="places",
        fields=("places", "decimal", *REPEAT_FIELDS),
        headers=("individual", "", "places"),
        may_be_number=True,
    ),
    "least_places": TableKind(
        "Least places",
        "how many options each person must get",
        loader="least_places",
        fields=("places", "decimal", *REPEAT_FIELDS),
        headers=("individual", "", "least places"),
        may_be_number=True,
    ),
    "clashes": TableKind(
        "Clashes",
        "which options do not go together",
        loader="clashes",
        fields=("resource",),
        several=("resource",),
        headers=("resource", "", "clash"),
    ),
    "features": TableKind(
        "Features",
        "the same facts as of the past people, for today's",
        loader="features",
        fields=("resource", "columns", "categories", "decimal", *REPEAT_FIELDS),
        optional=("resource",),
    ),
    "history": TableKind(
        "Past people",
        "earlier years, with how each did",
        loader="history",
        fields=("resource", "columns", "categories", "decimal"),
        optional=("resource",),
    ),
    "outcomes": TableKind(
        "Outcomes",
        "how today's people really did",
        loader="values",
        layouts=_NUMBER_LAYOUTS,
        headers=("individual", "resource", "outcome"),
        is_for_rounds=False,
    ),
}


def tables_loaded_by(*loaders: str) -> list[str]:
    """The keys of the tables that have these loaders, in the order of the loaders."""
    return [key for loader in loaders for key, kind in TABLES.items() if kind.loader == loader]


def fields_of(table: str, layout: str | None) -> tuple[str, ...]:
    """The fields that a reading of this table has, in the order in which they are written."""
    kind = TABLES[table]
    if layout == "preflib":
        return "layout", "encoding"
    if not kind.layouts:
        return *FILE_FIELDS, *_SHAPE_FIELDS, *kind.fields, "blanks"
    of_layout = _LAYOUT_FIELDS.get(layout or "", ())
    own = (name for name in of_layout if name in kind.fields or name not in _NOT_IN_EVERY_TABLE)
    more = kind.choice_fields if layout == "choices" else ()
    return "layout", *FILE_FIELDS, *_SHAPE_FIELDS, *own, *more, "blanks"


def reading_key(table: str, field: str = "") -> Key:
    """The config key of a field of a table's reading, or of that whole reading."""
    return Key(f"market.reading.{table}.{field}".removesuffix("."))
