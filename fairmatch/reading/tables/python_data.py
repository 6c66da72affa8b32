"""Python's dictionaries and lists, and so JSON, as the tables that they stand for."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fairmatch.errors import InputError
from fairmatch.notices import Location, Notice, quoted
from fairmatch.reading.table_kinds import TABLES, tables_loaded_by
from fairmatch.reading.tables.problems import Problems
from fairmatch.reading.tables.table import Table

_SEVERAL = (list, tuple, set, frozenset, np.ndarray)


def read_json(path: Path, role: str, encoding: str, problems: Problems) -> Table | None:
    """The table that a JSON file stands for; None for a file that only begins as JSON does."""

    def once_each(entries: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(entries)) < len(entries):
            keys = [key for key, _ in entries]
            raise InputError(
                "{path}: the key {key!r} stands twice", path=path, key=max(keys, key=keys.count)
            )
        return found

    text = path.read_text(encoding)
    try:
        source, data = Location(str(path)), json.loads(text, object_pairs_hook=once_each)
        table = python_table(source, role, _without_nesting(source, role, data, problems))
        are_lists = isinstance(data, dict) and all(isinstance(own, list) for own in data.values())
        return replace(table, has_known_scale=are_lists)
    except (json.JSONDecodeError, RecursionError) as error:
        if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
            raise InputError("{path} is not valid JSON: {error}", path=path, error=error) from None
    return None


def _without_nesting(source: Location, role: str, data: Any, problems: Problems) -> Any:
    """Nesting in a dictionary is refused. In a list of rows it is left out, and may not matter."""
    if isinstance(data, dict):
        may_hold_lists = role in ("limits", "features", "history")
        for key, entry in data.items():
            inner = [*entry.values()] if isinstance(entry, dict) else []
            holds_lists = any(isinstance(each, list) for each in inner) and not may_hold_lists
            if holds_lists or _holds_objects(inner if isinstance(entry, dict) else entry):
                raise InputError(_nested(source, [key]))
        return data
    records = [row for row in data if isinstance(row, dict)]
    if nested := {key: None for row in records for key in row if _holds_objects(row[key])}:
        problems.likely_causes[role] = _nested(source, list(nested))
        return [{key: row[key] for key in row if key not in nested} for row in records]
    return data


def _holds_objects(value: Any) -> bool:
    return isinstance(value, dict) or (isinstance(value, list) and any(map(_holds_objects, value)))


def _nested(source: Location, keys: list[str]) -> Notice:
    return Notice(
        "the JSON under {keys} is nested, and cannot be read. What is needed is flat: rows, as "
        '[{{"name": "Ada", "choice 1": "North"}}], or an entry for each name, as '
        '{{"Ada": ["North", "South"]}}. Or export the form as CSV.',
        where=source,
        keys=quoted(keys, 5),
    )


def python_table(source: Location, role: str, data: Any) -> Table:
    """A dictionary by name; or a list of rows, each a dictionary by column or a tuple."""
    if isinstance(data, Mapping) and role in ("features", "history"):
        data = _records(source, data)
    if isinstance(data, Mapping):
        table = Table.from_rows(source, _mapping_rows(source, role, data))
        return replace(table, has_known_scale=True)
    rows = list(data)
    if rows and all(isinstance(row, Mapping) for row in rows):
        header = list(dict.fromkeys(key for row in rows for key in row))
        rows = [header, *([row.get(key) for key in header] for row in rows)]
    cells = (row if isinstance(row, _SEVERAL) else [row] for row in rows)
    return Table.from_rows(source, (list(map(_text, row)) for row in cells))


def _records(source: Location, mapping: Mapping[Any, Any]) -> list[Any]:
    """The rows of a dictionary of columns, or of one with a dictionary for each individual."""
    kinds = {_kind(entry) for entry in mapping.values()}
    if kinds == {"mapping"}:
        return [{"individual": key, **entry} for key, entry in mapping.items()]
    if kinds == {"list"} and len(set(map(len, mapping.values()))) == 1:
        return [list(mapping), *zip(*mapping.values(), strict=True)]
    raise InputError(
        "the values must be all columns of one length, or all dictionaries", where=source
    )


def _mapping_rows(source: Location, role: str, mapping: Mapping[Any, Any]) -> list[list[str]]:
    """Values are all single, all dictionaries, or all lists, best first. A list within is a tie."""
    label, other, value = TABLES[role].headers
    kinds = {_kind(entry) for entry in mapping.values()}
    is_by_set = role in tables_loaded_by("teams", "clashes")
    if is_by_set and all(isinstance(x, _SEVERAL) for x in mapping.values()):
        return [[label, value], *([str(x), str(team)] for team in mapping for x in mapping[team])]
    if role in ("fixed", "forbidden", "groups") and "mapping" not in kinds:
        lists = {
            x: ys if isinstance(ys, _SEVERAL) or _kind(ys) == "list" else [ys]
            for x, ys in mapping.items()
        }
        return [[label, value], *([str(x), _text(y)] for x, ys in lists.items() for y in ys)]
    if kinds == {"plain"} and role != "preferences":
        return [[label, value], *([str(key), _text(entry)] for key, entry in mapping.items())]
    if role == "limits" and kinds == {"mapping"}:
        header = list(dict.fromkeys(key for entry in mapping.values() for key in entry))
        rows = ([str(k), *(_text(entry.get(h)) for h in header)] for k, entry in mapping.items())
        return [["limit" if "resource" in header else "resource", *header], *rows]
    if kinds == {"list"} and role == "merits":  # Each resource's own list of individuals.
        return [[other, label, "rank"], *_pairs(source, mapping)]
    if kinds == {"mapping"} or (kinds == {"list"} and role == "preferences"):
        return [[label, other, "rank" if kinds == {"list"} else value], *_pairs(source, mapping)]
    forms = "lists, best first, or all" if role == "preferences" else "single values, or all"
    raise InputError(
        "the values must be all {forms} dictionaries by {other}",
        where=source,
        forms=forms,
        other=other or "name",
    )


def _kind(entry: object) -> str:
    if isinstance(entry, Mapping):
        return "mapping"
    ordered = isinstance(entry, list | tuple) or np.ndim(entry) > 0  # type: ignore[arg-type]
    return "list" if ordered else "plain"


def _pairs(source: Location, mapping: Mapping[Any, Any]) -> Iterator[list[str]]:
    for owner, entry in mapping.items():
        if isinstance(entry, Mapping):
            listed = list(entry.items())
        else:
            tiers = (t if isinstance(t, _SEVERAL) or _kind(t) == "list" else [t] for t in entry)
            listed = [(other, rank) for rank, tier in enumerate(tiers, 1) for other in tier]
        for other, value in listed or [("", None)]:
            if isinstance(other, (*_SEVERAL, Mapping)):
                raise InputError(
                    "the list of {owner!r} holds {other!r} in place of a name",
                    where=source,
                    owner=owner,
                    other=other,
                )
            yield [str(owner), _text(other), _text(value) if _text(other) else ""]


def _text(value: object) -> str:
    if isinstance(value, _SEVERAL):
        return ";".join(map(str, value))
    return "" if value is None or value != value else str(value)
