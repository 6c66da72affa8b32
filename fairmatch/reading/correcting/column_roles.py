"""A reading seen column by column: each one's role, and the fields that a new role changes."""

from bisect import bisect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fairmatch.reading.table_reading import COLUMN_FIELDS, TableReading, fields_of
from fairmatch.reading.views import TableView

# The fields that are always a list of columns; and, by table, those that may be one.
_LISTS = "names", "columns", "categories"
_ONE_OR_SEVERAL = ("capacities", "slot"), ("groups", "group"), ("clashes", "resource")
# Fields that often name one column together.
_PAIRED = ("names", "section_of"), ("names", "slot"), ("columns", "categories")
_MOST_RANKS_OFFERED, _MOST_SHARERS_OFFERED = 30, 12


@dataclass(frozen=True)
class ColumnRole:
    fields: tuple[str, ...] = ()
    """Those that name the column. With none, and no `bound`, it is not used."""
    rank: int = 0
    """For a column of choices: which choice, from 1."""
    bound: str = ""
    """For a column of a shared limit: "per", "minimum" or "maximum"."""
    per: int = 0
    """For such a minimum or maximum: the position of the column of those who share it."""


def role_of(view: TableView, position: int) -> ColumnRole:
    fields = tuple(f for f, named in view.uses.items() if position in named and f != "limits")
    is_choice = view.reading.layout == "choices" and "columns" in fields
    rank = view.uses["columns"].index(position) + 1 if is_choice else 0
    for limit in view.shared_limits:
        for bound, column in limit.items():
            if column == position:
                return ColumnRole(fields, rank, bound, per=0 if bound == "per" else limit["per"])
    return ColumnRole(fields, rank)


def possible_roles(view: TableView, position: int) -> list[ColumnRole]:
    """What a column of this table can be. Its present role is among them."""
    reading, present = view.reading, role_of(view, position)
    own = [name for name in COLUMN_FIELDS if name in fields_of(reading.table, reading.layout)]
    roles = [ColumnRole()]
    for name in own:
        if name == "columns" and reading.layout == "choices":
            ranks = len(view.uses.get("columns", ())) + (0 if present.rank else 1)
            ranks = min(ranks, _MOST_RANKS_OFFERED)
            roles += [ColumnRole((name,), rank) for rank in range(1, ranks + 1)]
        elif name not in ("limits", "categories"):
            roles.append(ColumnRole((name,)))
    roles += [ColumnRole(pair) for pair in _PAIRED if set(pair) <= set(own)]
    if "limits" in own:
        others = (column.position for column in view.columns[:_MOST_SHARERS_OFFERED])
        sharers = [p for p in others if p != position and not role_of(view, p).fields]
        roles += [ColumnRole(bound=b, per=p) for p in sharers for b in ("maximum", "minimum")]
    return list(dict.fromkeys([*roles, present]))


def fields_for_roles(view: TableView, roles: Mapping[int, ColumnRole]) -> dict[str, Any]:
    """What to state, so that the columns at these positions take these roles.

    A role that only one column can have is taken from the column that had it.
    """
    changed = {at: role for at, role in roles.items() if role != role_of(view, at)}
    before = {name: named for name, named in view.uses.items() if name != "limits"}
    after = {name: [at for at in named if at not in changed] for name, named in before.items()}
    for position, role in sorted(changed.items(), key=lambda entry: entry[1].rank):
        for name in role.fields:
            named = after.get(name, []) if _takes_several(view.reading, name) else []
            named.insert(role.rank - 1 if role.rank else bisect(named, position), position)
            after[name] = named
    names = {column.position: column.name for column in view.columns}
    fields = {
        name: _as_field(name, [names[position] for position in named])
        for name, named in after.items()
        if named != before.get(name)
    }
    if (limits := _shared_limits(view, changed)) != view.shared_limits:
        fields["limits"] = [{part: names[at] for part, at in limit.items()} for limit in limits]
    return fields


def _takes_several(reading: TableReading, field: str) -> bool:
    return field in _LISTS or (reading.table, field) in _ONE_OR_SEVERAL


def _as_field(field: str, columns: list[Any]) -> Any:
    if field in _LISTS or len(columns) > 1:
        return columns
    return columns[0] if columns else None


def _shared_limits(view: TableView, changed: Mapping[int, ColumnRole]) -> list[dict[str, int]]:
    """As they are after the change. A limit goes once it loses its `per`, or its last bound."""
    kept = ({k: at for k, at in limit.items() if at not in changed} for limit in view.shared_limits)
    added = [{"per": role.per, role.bound: at} for at, role in changed.items() if role.per]
    return [*(limit for limit in kept if "per" in limit and len(limit) > 1), *added]
