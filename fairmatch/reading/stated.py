"""What the user states under `market.reading`: checked, and put in one form."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from typing import Any, cast

import yaml

from fairmatch.errors import ConfigError, did_you_mean
from fairmatch.model.settings import require_choice, require_flag, require_number, require_whole
from fairmatch.reading.table_reading import LAYOUTS, TABLES, ColumnName, fields_of
from fairmatch.reading.tables.delimited import SPLITS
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
# Where null says that there is none. Any other field that is null is left to be proposed.
_MAY_BE_NONE = (
    *("split", "labels", "separator", "numbers", "sd", "identifier", "latest", "day_first"),
    *("seats", "minimum", "maximum", "reserve", "section_of", "slot"),
)
_MAY_BE_NONE_IN = {
    "limits": ("group",),
    "preferences": ("places",),
    **dict.fromkeys(("priorities", "scores", "features", "history"), ("resource",)),
}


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
        raise ConfigError(f"market.reading: {path} is not YAML in UTF-8: {error}") from None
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
    known = [name for layout in LAYOUTS.get(table, [None]) for name in fields_of(table, layout)]
    given = _mapping(key, given, known)
    marked = {name[:-1]: value for name, value in given.items() if name.endswith(QUESTION_MARK)}
    plain = {name: value for name, value in given.items() if not name.endswith(QUESTION_MARK)}
    fields: dict[str, Any] = {}
    for name, value in (marked | plain).items():
        if value is not None:
            check = partial(_one_of, LAYOUTS[table]) if name == "layout" else _CHECKS[name]
            check = _column_or_columns if (table, name) == ("clashes", "resource") else check
            fields[name] = check(f"{key}.{name}", value)
        elif name in (*_MAY_BE_NONE, *_MAY_BE_NONE_IN.get(table, ())):
            fields[name] = None
    if fields.get("cell") == "tied" and fields.get("separator", "") is None:
        del fields["separator"]  # Tied choices share a cell, so something separates them.
    return StatedFields(fields, tuple(name for name in marked if name not in plain))


def _mapping(key: str, value: Any, known: Sequence[str]) -> dict[str, Any]:
    names = ", ".join(dict.fromkeys(known))
    if not isinstance(value, Mapping | None):
        raise ConfigError(f"{key} must be a mapping with some of {names}; not {value!r}")
    for name in map(str, value or ()):
        if name.removesuffix(QUESTION_MARK) not in known:
            hint = did_you_mean(name, known)
            raise ConfigError(f"{key}.{name} is not a key{hint}; {key} takes {names}")
    return dict(value or {})


def _is_list(value: Any) -> bool:
    return hasattr(value, "__iter__") and not isinstance(value, str | Mapping)


def _each(check: Callable[[str, Any], Any], key: str, value: Any) -> list[Any]:
    """A list, where one item may stand for a list of one."""
    return [check(key, item) for item in (value if _is_list(value) else [value])]


def _one_of(choices: Sequence[str], key: str, value: Any) -> str:
    require_choice(key, value, choices)
    return str(value)


def _mark(marks: Mapping[str, str], key: str, value: Any) -> str:
    """A mark by its name, given either that or the mark itself."""
    return _one_of(list(marks), key, name_of_mark(marks, value))


def _flag(key: str, value: Any) -> bool:
    require_flag(key, value)
    return bool(value)


def _whole(low: int, key: str, value: Any) -> int:
    require_whole(key, value, low)
    return int(value)


def _text(key: str, value: Any) -> str:
    if value in (None, "") or isinstance(value, bool | Mapping) or _is_list(value):
        raise ConfigError(f"{key} needs some text, not {value!r}; put it in quotes")
    return str(value)


def _encoding(key: str, value: Any) -> str:
    require_encoding(key, value)
    return str(value)


def _column(key: str, value: Any) -> ColumnName:
    is_position = isinstance(value, Integral) and not isinstance(value, bool)
    return _whole(1, key, value) if is_position else _text(key, value)


def _column_or_columns(key: str, value: Any) -> ColumnName | list[ColumnName]:
    return _each(_column, key, value) if _is_list(value) else _column(key, value)


def _column_or_span(key: str, value: Any) -> ColumnName | dict[str, ColumnName]:
    if not isinstance(value, Mapping):
        return _column(key, value)
    if set(value) != {"first", "last"}:
        raise ConfigError(f"{key}: a span of columns is {{first: A, last: B}}, not {value!r}")
    return {end: _column(key, value[end]) for end in ("first", "last")}


def _limit(key: str, value: Any) -> dict[str, ColumnName]:
    limit = _mapping(key, value, ("per", "minimum", "maximum"))
    if "per" not in limit or len(limit) < 2:
        raise ConfigError(f"{key}: each is like {{per: Supervisor, maximum: Load}}, not {value!r}")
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
        raise ConfigError(f"{key} must be ranks, scores, or a list of words; not {value!r}")
    return str(value)


def _numbers(key: str, value: Any) -> dict[str, float]:
    if not isinstance(value, Mapping):
        raise ConfigError(f"{key} must give each word its number, as {{keen: 4}}; not {value!r}")
    for word, number in value.items():
        require_number(f"{key}.{word}", number)
    return {word: cast(float, value[given]) for given in value for word in _words(key, given)}


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    **dict.fromkeys(("resource", "rater", "value", "sd", "identifier", "latest"), _column),
    **dict.fromkeys(("seats", "minimum", "maximum", "reserve", "team", "size"), _column),
    **dict.fromkeys(("places", "section_of"), _column),
    **dict.fromkeys(("group", "slot"), _column_or_columns),
    "sheet": _text,
    "encoding": _encoding,
    "delimiter": partial(_mark, DELIMITERS),
    "split": partial(_one_of, list(SPLITS)),
    "transposed": _flag,
    "header": partial(_whole, 0),
    "skip": partial(_each, partial(_whole, 1)),
    "names": partial(_each, _column),
    **dict.fromkeys(("columns", "categories"), partial(_each, _column_or_span)),
    "labels": partial(_each, _text),
    "rows": partial(_one_of, ("individuals", "resources")),
    "separator": _text,
    "cell": partial(_one_of, ("ranked", "tied")),
    "limits": partial(_each, _limit),
    "values": _values,
    "numbers": _numbers,
    "decimal": partial(_mark, DECIMAL_MARKS),
    "blanks": _words,
    "day_first": _flag,
}
