"""Python dictionaries, as the tables that they stand for."""

from collections.abc import Iterator, Mapping
from typing import Any

from fairmatch.errors import InputError
from fairmatch.reading.tables.table import Table

_HEADERS = {
    "preferences": ("individual", "score"),
    "merits": ("individual", "merit"),
    "utilities": ("individual", "utility"),
    "sigmas": ("individual", "sigma"),
    "capacities": ("resource", "capacity"),
    "groups": ("individual", "group"),
    "rating_counts": ("individual", "count"),
}


def mapping_table(role: str, mapping: Mapping[Any, Any]) -> Table:
    """Values are all numbers, all {resource: number}, or all lists, best first.

    A list, tuple or set within a list is a tie.
    """
    label, value = _HEADERS[role]
    kinds = {_kind(entry) for entry in mapping.values()}
    if kinds == {"plain"} and role != "preferences":
        rows = [[label, value], *([str(key), _text(entry)] for key, entry in mapping.items())]
    elif kinds == {"mapping"} or (kinds == {"list"} and role == "preferences"):
        rows = [[label, "resource", "rank" if kinds == {"list"} else value], *_pairs(mapping)]
    else:
        forms = "lists, best first, or all" if role == "preferences" else "single values, or all"
        raise InputError(f"{role}: the values must be all {forms} dictionaries by resource")
    return Table.from_rows(role, rows)


def _kind(entry: object) -> str:
    if isinstance(entry, Mapping):
        return "mapping"
    return "list" if isinstance(entry, list | tuple) else "plain"


def _pairs(mapping: Mapping[Any, Any]) -> Iterator[list[str]]:
    for individual, entry in mapping.items():
        if isinstance(entry, Mapping):
            listed = list(entry.items())
        else:
            tiers = (t if isinstance(t, list | tuple | set | frozenset) else [t] for t in entry)
            listed = [(resource, rank) for rank, tier in enumerate(tiers, 1) for resource in tier]
        for resource, value in listed or [("", None)]:
            yield [str(individual), str(resource), _text(value)]


def _text(value: object) -> str:
    return "" if value is None or value != value else str(value)
