"""A user's changes to a reading that she is looking at.

She sees each column with its role, even in a table that cannot be read yet. A new role changes
some fields, and what rested on their old values is left to be proposed again.
"""

from bisect import insort
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from fairmatch.errors import InputError
from fairmatch.notices import Location
from fairmatch.reading.inspection import Inspection
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.loading.viewing import view_of
from fairmatch.reading.proposing.file_options import UnclearOptionError, file_fields
from fairmatch.reading.sources import Sources
from fairmatch.reading.stated import QUESTION_MARK
from fairmatch.reading.table_kinds import FILE_FIELDS, TABLES, fields_of
from fairmatch.reading.table_reading import (
    COLUMN_FIELDS,
    COLUMN_LIST_FORMS,
    FIELDS,
    Fields,
    TableReading,
)
from fairmatch.reading.tables.sheet import one_or_all
from fairmatch.reading.views import TableView

# Fields that often name one column together.
_PAIRED = ("names", "section_of"), ("names", "slot"), ("columns", "categories")
_MOST_RANKS_OFFERED, _MOST_SHARERS_OFFERED = 30, 12
# The fields that decide what the cells are; and those that decide what the columns are.
_OF_CELLS = (*FILE_FIELDS, "split", "transposed")
_OF_COLUMNS = ("header", "layout")
_ChoiceLists = dict[str, list[list[list[int]]]]
"""By slot, the tiers of a list. A tier has tied choices, and a choice its columns' positions."""


@dataclass(frozen=True)
class ColumnRole:
    fields: tuple[str, ...] = ()
    """Those that name the column. With none, and no `bound`, it is not used."""
    rank: int = 0
    """For a column of choices: which choice, from 1."""
    slot: str = ""
    """For such a column: whose list it is in, if each slot has one."""
    link: str = ""
    """In place of a rank: it is "tied" with the choice to its left, or "joined" to it."""
    bound: str = ""
    """For a column of a shared limit: "per", "minimum" or "maximum"."""
    per: int = 0
    """For such a minimum or maximum: the position of the column of those who share it."""


def role_of(view: TableView, position: int) -> ColumnRole:
    fields = tuple(f for f, named in view.uses.items() if position in named and f != "limits")
    ranks_taken = set()
    for columns, rank, slot in view.choices:
        if position in columns[1:]:
            return ColumnRole(fields, link="joined")
        if position in columns and (rank, slot) in ranks_taken:
            return ColumnRole(fields, link="tied")
        if position in columns:
            return ColumnRole(fields, rank, slot)
        ranks_taken.add((rank, slot))
    for limit in view.shared_limits:
        for bound, column in limit.items():
            if column == position:
                return ColumnRole(fields, bound=bound, per=0 if bound == "per" else limit["per"])
    return ColumnRole(fields)


def possible_roles(view: TableView, position: int) -> list[ColumnRole]:
    """What a column of this table can be. Its present role is among them."""
    reading, present = view.reading, role_of(view, position)
    own = [name for name in COLUMN_FIELDS if name in fields_of(reading.table, reading.layout)]
    roles = [ColumnRole()]
    for name in own:
        if name == "columns" and reading.has_ranked_choices:
            roles += _roles_as_choice(view, position)
        elif name not in ("limits", "categories"):
            roles.append(ColumnRole((name,)))
    roles += [ColumnRole(pair) for pair in _PAIRED if set(pair) <= set(own)]
    if "limits" in own:
        others = (column.position for column in view.columns[:_MOST_SHARERS_OFFERED])
        sharers = [p for p in others if p != position and not role_of(view, p).fields]
        roles += [ColumnRole(bound=b, per=p) for p in sharers for b in ("maximum", "minimum")]
    return list(dict.fromkeys([*roles, present]))


def _roles_as_choice(view: TableView, position: int) -> Iterator[ColumnRole]:
    for slot, tiers in _choice_lists(view, without={position}).items():
        ranks = range(1, min(len(tiers) + 1, _MOST_RANKS_OFFERED) + 1)
        yield from (ColumnRole(("columns",), rank, slot) for rank in ranks)
    if any(column < position for choice in view.choices for column in choice.columns):
        yield from (ColumnRole(("columns",), link=link) for link in ("tied", "joined"))


def fields_for_roles(view: TableView, roles: Mapping[int, ColumnRole]) -> dict[str, Any]:
    """What to state, so that the columns at these positions take these roles.

    A role that only one column can have is taken from the column that had it.
    """
    changed = {at: role for at, role in roles.items() if role != role_of(view, at)}
    # These fields are no flat lists of columns, and are worked out below.
    nested = {"limits", "columns"} if view.reading.has_ranked_choices else {"limits"}
    before = {name: named for name, named in view.uses.items() if name not in nested}
    after = {name: [at for at in named if at not in changed] for name, named in before.items()}
    for position, role in changed.items():
        for name in set(role.fields) - nested:
            named = after.get(name, []) if _takes_several(view.reading, name) else []
            insort(named, position)
            after[name] = named
    # Seats are in one column, or in one for each slot. The kind that she has just chosen wins.
    if after.get("seats") and after.get("columns"):
        if after["columns"] != before.get("columns"):
            after["columns"], after["seats"] = sorted(after["columns"] + after["seats"]), []
        else:
            after["columns"] = []
    names = {column.position: column.name for column in view.columns}
    fields = {
        name: _as_field(name, [names[position] for position in named])
        for name, named in after.items()
        if named != before.get(name)
    }
    if (limits := _shared_limits(view, changed)) != view.shared_limits:
        fields["limits"] = [{part: names[at] for part, at in limit.items()} for limit in limits]
    if view.reading.has_ranked_choices:
        lists = _changed_choice_lists(view, changed)
        if lists != _choice_lists(view):
            fields |= _choice_fields(view, lists)
    return fields


def fields_for_slots(view: TableView, slots: list[str]) -> dict[str, Any]:
    """What to state, so that there is a list for each of these slots; with none, one list.

    A slot keeps its columns. A new one takes those of a slot that is gone, if there is one.
    """
    lists = _choice_lists(view)
    spare = (tiers for slot, tiers in lists.items() if slot not in slots)
    moved = {slot: lists[slot] if slot in lists else next(spare, []) for slot in slots or [""]}
    return _choice_fields(view, moved)


def _choice_lists(view: TableView, without: Collection[int] = ()) -> _ChoiceLists:
    lists: dict[str, dict[int, list[list[int]]]] = {slot: {} for slot in view.reading.slots or [""]}
    for choice in view.choices:
        if kept := [position for position in choice.columns if position not in without]:
            lists[choice.slot].setdefault(choice.rank, []).append(kept)
    return {slot: list(tiers.values()) for slot, tiers in lists.items()}


def _changed_choice_lists(view: TableView, changed: Mapping[int, ColumnRole]) -> _ChoiceLists:
    lists = _choice_lists(view, without=changed)
    for position, role in sorted(changed.items(), key=lambda entry: entry[1].rank):
        if role.rank:
            lists[role.slot].insert(role.rank - 1, [[position]])
    for position in sorted(position for position, role in changed.items() if role.link):
        choices = [(own, tier) for tiers in lists.values() for tier in tiers for own in tier]
        if to_the_left := [each for each in choices if max(each[0]) < position]:
            choice, tier = max(to_the_left, key=lambda each: max(each[0]))
            if changed[position].link == "joined":
                choice.append(position)
            else:
                tier.append([position])
    return lists


def _choice_fields(view: TableView, lists: _ChoiceLists) -> dict[str, Any]:
    names = {column.position: column.name for column in view.columns}

    def entry(tier: list[list[int]]) -> Any:
        choices = ([names[position] for position in columns] for columns in tier)
        return one_or_all([{"join": own} if len(own) > 1 else own[0] for own in choices])

    entries = {slot: list(map(entry, tiers)) for slot, tiers in lists.items()}
    if "" not in entries:
        return {"columns": [], "slots": entries}
    return {"columns": entries[""], **({"slots": None} if view.reading.slots else {})}


def _takes_several(reading: TableReading, field: str) -> bool:
    is_list = FIELDS[field].form in COLUMN_LIST_FORMS or field == "identifier"
    return is_list or field in TABLES[reading.table].several


def _as_field(field: str, columns: list[Any]) -> Any:
    if FIELDS[field].form in COLUMN_LIST_FORMS or len(columns) > 1:
        return columns
    return columns[0] if columns else None


def _shared_limits(view: TableView, changed: Mapping[int, ColumnRole]) -> list[dict[str, int]]:
    """As they are after the change. A limit goes once it loses its `per`, or its last bound."""
    kept = ({k: at for k, at in limit.items() if at not in changed} for limit in view.shared_limits)
    added = [{"per": role.per, role.bound: at} for at, role in changed.items() if role.per]
    return [*(limit for limit in kept if "per" in limit and len(limit) > 1), *added]


def restated(
    stated: Fields, shown: TableReading, changes: Fields, doubted: Collection[str] = ()
) -> dict[str, Any]:
    """`stated` with the `changes` that she made while looking at the reading `shown`.

    What rested on a changed field is forgotten: a column's role says nothing of another sheet.
    The fields `doubted` are those of open questions, which only a change to them may settle.
    """
    differing = {name for name, value in changes.items() if value != getattr(shown, name)}
    kept = dict(stated)
    if differing.intersection(_OF_CELLS):
        kept = {name: value for name, value in kept.items() if name in _OF_CELLS}
    elif differing.intersection(_OF_COLUMNS):
        kept = {name: value for name, value in kept.items() if name in (*_OF_CELLS, *_OF_COLUMNS)}
    elif "rows" in differing and shown.layout == "choices":
        kept = {
            name: value for name, value in kept.items() if name not in (*COLUMN_FIELDS, "slots")
        }
    if "columns" in differing:
        kept.pop("labels", None)
    if changes.keys() & set(COLUMN_FIELDS) and not differing.intersection(_OF_CELLS):
        kept |= {k: v for k, v in _columns_as_shown(shown).items() if k not in doubted}
    result = kept | dict(changes)
    return {
        name: value
        for name, value in result.items()
        if not (name.endswith(QUESTION_MARK) and name.removesuffix(QUESTION_MARK) in result)
    }


def _columns_as_shown(shown: TableReading) -> dict[str, Any]:
    """A role is given to a column as she sees it, so what makes that column must stay."""
    layout = {"layout": shown.layout} if shown.layout else {}
    layout |= {"rows": shown.rows} if shown.is_sign_up_sheet else {}
    return {**layout, "transposed": shown.transposed, "header": shown.header}


def with_every_view(inspection: Inspection, sources: Mapping[str, Any]) -> Inspection:
    """With a reading and a view of each of these tables, however little is known of it."""
    views = {
        table: inspection.views.get(table)
        or partial_view(source, inspection.readings.get(table, TableReading(table=table)))
        for table, source in sources.items()
    }
    return replace(inspection, readings={t: view.reading for t, view in views.items()}, views=views)


def partial_view(source: Any, reading: TableReading) -> TableView:
    """Under as much of the reading as fits. It has no columns if the file does not open at all."""
    if reading.layout is None and (layouts := TABLES[reading.table].layouts):
        reading = replace(reading, layout=layouts[0])
    with suppress(InputError):
        reading = with_file_options(source, reading)
    sources = Sources({reading.table: source})
    for simpler in _ever_simpler(reading):
        with suppress(InputError):
            return view_of(StatedTable.opened(simpler, sources))
    return TableView(reading, Location(str(source)))


def with_file_options(source: Any, reading: TableReading) -> TableReading:
    """With the likeliest answer to any question on how to open the file."""
    try:
        return replace(reading, **file_fields(source, reading))
    except UnclearOptionError as unclear:
        likeliest: dict[str, Any] = {unclear.option: unclear.values[0]}
        return with_file_options(source, replace(reading, **likeliest))


def _ever_simpler(reading: TableReading) -> Iterator[TableReading]:
    """The reading; then without the columns' roles; then without the header either."""
    yield reading
    kept = "table", "layout", *FILE_FIELDS, "split", "transposed"
    bare = TableReading(**{name: getattr(reading, name) for name in kept})
    yield replace(bare, header=reading.header, last_row=reading.last_row)
    yield bare
