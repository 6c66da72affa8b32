"""What the keys such as `market.values` say of each table's reading."""

from typing import Any

from fairmatch.errors import ConfigError
from fairmatch.reading.file_keys import FileKeys
from fairmatch.reading.proposing.hints import SharedKeys
from fairmatch.reading.table_reading import LAYOUTS, SHORT_FORMS, Fields
from fairmatch.reading.tables import name_key
from fairmatch.reading.tables.options import DECIMAL_MARKS, DELIMITERS, name_of_mark

READING_KEYS = (
    *("reading", "sheet", "sheets", "encoding", "delimiter", "decimal", "transpose"),
    *("resource_column", "ignore_columns", "grades"),
    *(key for forms in SHORT_FORMS.values() for key in forms.values()),
)
"""The keys under `market` that a whole reading replaces."""


def with_short_forms(keys: FileKeys, table: str, stated: Fields) -> Fields:
    """A key for all tables gives way to the reading. One for this table must agree with it."""
    sheet = keys.sheets.get(table, keys.sheet)
    fields: dict[str, Any] = {"sheet": sheet, "encoding": keys.encoding}
    fields["delimiter"] = name_of_mark(DELIMITERS, keys.delimiter)
    fields["decimal"] = name_of_mark(DECIMAL_MARKS, keys.decimal)
    fields["rows"] = "resources" if table in (keys.transpose or ()) else None
    for name, key in SHORT_FORMS.get(table, {}).items():
        fields[name] = value = _short_value(keys, table, name, key)
        if value is not None and name in stated and _contradicts(value, stated[name]):
            raise ConfigError(
                f"market.{key} is {value!r}, but market.reading.{table}.{name} is "
                f"{stated[name]!r}; give only one of them"
            )
    return {name: value for name, value in fields.items() if value is not None} | dict(stated)


def shared_keys(keys: FileKeys, table: str) -> SharedKeys:
    values = getattr(keys, SHORT_FORMS.get(table, {}).get("values", ""), "auto")
    return SharedKeys(
        individual_column=_headers(keys.individual_column),
        resource_column=_headers(keys.resource_column),
        ignore_columns=None if keys.ignore_columns is None else _headers(keys.ignore_columns),
        grades=_headers(keys.grades),
        values=None if values == "auto" else values,
        strict=keys.strict,
        has_places=keys.places is not None,
    )


def naming_short_forms(message: str, keys: FileKeys) -> str:
    """The message, with each field called by its short form if the user gave it in that form."""
    for table, forms in SHORT_FORMS.items():
        for name, key in forms.items():
            if getattr(keys, key) not in (None, "auto"):
                long_form = f"market.reading.{table}.{name}"
                message = message.replace(f"set {long_form} ", f"set market.{key} ")
    return message


def _short_value(keys: FileKeys, table: str, name: str, key: str) -> Any:
    """None where the key leaves the field open. A column is always a header, never a position."""
    if (value := getattr(keys, key)) is None:
        return None
    if name == "layout":
        return value if value in LAYOUTS[table] else None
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
