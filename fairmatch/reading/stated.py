"""What the user states under `market.reading`: checked, and put in one form."""

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from typing import Any, cast

import yaml

from fairmatch.errors import ConfigError
from fairmatch.model.settings import (
    Check,
    at_least,
    one_of,
    require_choice,
    require_flag,
    require_number,
    require_whole,
)
from fairmatch.notices import did_you_mean
from fairmatch.reading.table_kinds import FILE_FIELDS, TABLES, fields_of
from fairmatch.reading.table_reading import FIELDS, ColumnName, Columns
from fairmatch.reading.tables.options import (
    DECIMAL_MARKS,
    DELIMITERS,
    name_of_mark,
    require_encoding,
)
from fairmatch.reading.tables.source import existing_file

QUESTION_MARK = "?"
"""After a field's name, it marks a proposal that the user has not confirmed."""
# YAML turns these words into truth values.
_SPELLINGS = {True: ["yes", "true", "on"], False: ["no", "false", "off"]}


@dataclass(frozen=True)
class StatedFields:
    fields: dict[str, Any] = field(default_factory=dict)
    unconfirmed: tuple[str, ...] = ()
    """Those among them that still have their question mark."""

    @property
    def confirmed(self) -> dict[str, Any]:
        return {name: value for name, value in self.fields.items() if name not in self.unconfirmed}


def stated_readings(reading: Any) -> dict[str, StatedFields]:
    """By table. `reading` is a mapping, the path of a YAML file that holds one, or None."""
    if isinstance(reading, str | os.PathLike):
        reading = _from_file(reading)
    tables = _mapping("market.reading", reading, TABLES)
    return {table: _stated_fields(table, given) for table, given in tables.items()}


def _from_file(source: str | os.PathLike[str]) -> Any:
    """As `fairmatch check` prints it, with or without the lines `market:` and `reading:`."""
    path = existing_file(source, "reading")
    try:
        content = yaml.safe_load(path.read_bytes())
    except (yaml.YAMLError, ValueError) as error:
        raise ConfigError(
            "market.reading: {path} is not YAML in UTF-8: {error}", path=path, error=error
        ) from None
    for key in ("market", "reading"):
        content = content.get(key, content) if isinstance(content, dict) else content
    return unescaped(content)


def escaped_for_hydra(text: str) -> str:
    """Keeps Hydra from taking `${` for an interpolation, or `???` for a missing value."""
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", "??? " if text == "???" else text)


def unescaped(node: Any) -> Any:
    """Takes away the backslashes of `escaped_for_hydra`, for a file that Hydra does not read."""
    if isinstance(node, str):
        return re.sub(r"(\\*)\1\\\$\{", r"\1${", node)
    if isinstance(node, dict):
        return {key: unescaped(value) for key, value in node.items()}
    return list(map(unescaped, node)) if isinstance(node, list) else node


def _stated_fields(table: str, given: Any) -> StatedFields:
    key = f"market.reading.{table}"
    known = [
        name for layout in TABLES[table].layouts or [None] for name in fields_of(table, layout)
    ]
    given = _mapping(key, given, known)
    marked = {name[:-1]: value for name, value in given.items() if name.endswith(QUESTION_MARK)}
    plain = {name: value for name, value in given.items() if not name.endswith(QUESTION_MARK)}
    fields: dict[str, Any] = {}
    for name, value in (marked | plain).items():
        if value is not None:
            fields[name] = _check_of(table, name)(f"{key}.{name}", value)
        elif FIELDS[name].may_be_none or name in TABLES[table].optional:
            fields[name] = None
    if fields.get("cell") == "tied" and fields.get("separator", "") is None:
        del fields["separator"]  # Tied choices share a cell, so something separates them.
    fields = _implied_by(table, fields) | fields
    return StatedFields(fields, tuple(name for name in marked if name not in plain))


def _implied_by(table: str, fields: dict[str, Any]) -> dict[str, Any]:
    """What follows from the stated fields, and so is not to be proposed."""
    key, columns = f"market.reading.{table}", fields.get("columns", ())
    for one, other in ("slots", "columns"), ("seats", "columns"):
        if fields.get(one) and fields.get(other):
            raise ConfigError(
                "{key} has both {one} and {other}; give only one",
                plain="Give the seats in one column, or in a column for each time slot; not both.",
                key=key,
                one=one,
                other=other,
            )
    if fields.get("slots"):
        return {"layout": "choices", "columns": []}
    if any(
        isinstance(each, list) or (isinstance(each, dict) and "join" in each) for each in columns
    ):
        if fields.get("layout", "choices") != "choices" or "choices" not in TABLES[table].layouts:
            raise ConfigError("{key}.columns: only choices can be tied or joined", key=key)
        return {"layout": "choices"}
    return {"seats": None} if columns and table == "capacities" else {}


def _check_of(table: str, name: str) -> Check:
    if name == "layout":
        return one_of(*TABLES[table].layouts)
    if FIELDS[name].form == "option":
        return one_of(*filter(None, FIELDS[name].options))
    if name in FILE_FIELDS:
        return partial(_for_all_or_each, _CHECKS[FIELDS[name].form])
    return _column_or_columns if name in TABLES[table].several else _CHECKS[FIELDS[name].form]


def _mapping(key: str, value: Any, known: Collection[str]) -> dict[str, Any]:
    names = ", ".join(dict.fromkeys(known))
    if not isinstance(value, Mapping | None):
        raise ConfigError(
            "{key} must be a mapping with some of {names}; not {value!r}",
            key=key,
            names=names,
            value=value,
        )
    for name in map(str, value or ()):
        if name.removesuffix(QUESTION_MARK) not in known:
            hint = did_you_mean(name, known)
            raise ConfigError(
                "{key}.{name} is not a key{hint}; {key} takes {names}",
                key=key,
                name=name,
                hint=hint,
                names=names,
            )
    return dict(value or {})


def _is_list(value: Any) -> bool:
    return hasattr(value, "__iter__") and not isinstance(value, str | Mapping)


def _each(check: Check, key: str, value: Any) -> list[Any]:
    """A list, where one item may stand for a list of one."""
    return [check(key, item) for item in (value if _is_list(value) else [value])]


def _for_all_or_each(check: Check, key: str, value: Any) -> Any:
    """One value for all the files of a table, or a list with one or null for each."""
    if _is_list(value):
        return [None if item is None else check(key, item) for item in value]
    return check(key, value)


def _mark(marks: Mapping[str, str], key: str, value: Any) -> str:
    """A mark by its name, given either that or the mark itself."""
    return require_choice(key, name_of_mark(marks, value), marks)


def _text(key: str, value: Any) -> str:
    if value in (None, "") or isinstance(value, bool | Mapping) or _is_list(value):
        raise ConfigError(
            "{key} needs some text, not {value!r}; put it in quotes", key=key, value=value
        )
    return str(value)


def _column(key: str, value: Any) -> ColumnName:
    is_position = isinstance(value, Integral) and not isinstance(value, bool)
    return require_whole(key, value, 1) if is_position else _text(key, value)


def _column_or_columns(key: str, value: Any) -> ColumnName | list[ColumnName]:
    return _each(_column, key, value) if _is_list(value) else _column(key, value)


def _entry_of_columns(key: str, value: Any) -> Columns:
    if _is_list(value):
        return _each(_entry_of_columns, key, value)
    if not isinstance(value, Mapping):
        return _column(key, value)
    if set(value) == {"join"}:
        return {"join": _each(_column, key, value["join"])}
    if set(value) != {"first", "last"}:
        raise ConfigError(
            "a span of columns is {{first: A, last: B}}, and one choice in several is "
            "{{join: [A, B]}}; not {value!r}",
            where=key,
            value=value,
        )
    last = None if value["last"] is None else _column(key, value["last"])
    return {"first": _column(key, value["first"]), "last": last}


def _choices_by_slot(key: str, value: Any) -> dict[str, list[Columns]]:
    if not isinstance(value, Mapping):
        raise ConfigError(
            "{key} must give each slot its columns, as {{Morning: [2, 3]}}; not {value!r}",
            key=key,
            value=value,
        )
    return {_text(key, slot): _each(_entry_of_columns, key, value[slot]) for slot in value}


def _rows(key: str, value: Any) -> int | dict[str, Any]:
    if not isinstance(value, Mapping):
        return require_whole(key, value, 1)
    if set(value) != {"column", "is"}:
        raise ConfigError(
            "each is a row's number, or like {{column: Name, is: Test}}; not {value!r}",
            where=key,
            value=value,
        )
    return {"column": _column_or_columns(key, value["column"]), "is": _text(key, value["is"])}


def _limit(key: str, value: Any) -> dict[str, ColumnName]:
    limit = _mapping(key, value, ("per", "minimum", "maximum"))
    if "per" not in limit or len(limit) < 2:
        raise ConfigError(
            "each is like {{per: Supervisor, maximum: Load}}, not {value!r}", where=key, value=value
        )
    return {name: _column(f"{key}.{name}", column) for name, column in limit.items()}


def _word(key: str, value: Any) -> str | list[str]:
    """A word, or a list of words that are equal."""
    if _is_list(value):
        return _words(key, value)
    return list(_SPELLINGS[value]) if isinstance(value, bool) else _text(key, value)


def _words(key: str, value: Any) -> list[str]:
    found = _each(_word, key, value)
    return [word for each in found for word in ([each] if isinstance(each, str) else each)]


def _values(key: str, value: Any) -> str | list[Any]:
    if _is_list(value) and len(value):
        return _each(_word, key, value)
    if value not in ("ranks", "scores"):
        raise ConfigError(
            "{key} must be ranks, scores, or a list of words; not {value!r}", key=key, value=value
        )
    return str(value)


def _numbers(key: str, value: Any) -> dict[str, float]:
    if not isinstance(value, Mapping):
        raise ConfigError(
            "{key} must give each word its number, as {{keen: 4}}; not {value!r}",
            key=key,
            value=value,
        )
    for word, number in value.items():
        require_number(f"{key}.{word}", number)
    return {word: cast(float, value[given]) for given in value for word in _words(key, given)}


# By the form of a field.
_CHECKS: dict[str, Check] = {
    "column": _column,
    "column or columns": _column_or_columns,
    "columns": partial(_each, _column),
    "spans": partial(_each, _entry_of_columns),
    "choices by slot": _choices_by_slot,
    "shared limits": partial(_each, _limit),
    "meaning": _values,
    "text": _text,
    "texts": partial(_each, _text),
    "row": at_least(0),
    "rows": partial(_each, _rows),
    "flag": require_flag,
    "decimal mark": partial(_mark, DECIMAL_MARKS),
    "delimiter": partial(_mark, DELIMITERS),
    "encoding": require_encoding,
    "words": _words,
    "numbers by word": _numbers,
}
