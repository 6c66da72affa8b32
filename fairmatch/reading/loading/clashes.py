"""Resources of which an individual gets at most one: from their own table, or from their slots."""

import re
from collections import defaultdict
from collections.abc import Iterable

from fairmatch.model.rules import Limit
from fairmatch.reading.loading.alignment import note_lookalikes
from fairmatch.reading.loading.resource_cells import resources_in
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.tables import Roster, name_key, quoted
from fairmatch.reading.tables.names import natural_order
from fairmatch.reading.tables.numbers import is_number

_ADVICE = "Give each resource a row of its own, with the name of the clash beside it"
# A semicolon always parts slots. These do only where each part is also a slot on its own.
_JOINS = re.compile(r"\s*(?:[,+&/|]|\band\b)\s*")


def load_clashes(table: StatedTable, resources: Roster) -> list[Limit]:
    """One clash from all the rows with one name. A row with no name is a clash of its own."""
    (column,), problems, rows = table.required("resource"), table.problems, []
    for row, (name, cell) in enumerate(zip(*map(table.texts, ("names", "resource")), strict=True)):
        listed = resources_in(cell, resources, table.body.where(row, column), problems)
        rows += [(name or ", ".join(listed), y) for y in listed]
    clashes = sets_by_name(rows)
    for clash in clashes:
        is_outsider = name_key(clash.name) not in map(name_key, clash.resources)
        is_prefix = all(name_key(y).startswith(name_key(clash.name)) for y in clash.resources)
        names_resource = name_key(clash.name) in resources.positions and not is_number(clash.name)
        if names_resource and is_outsider and not is_prefix:
            problems.add(table.name, f"{clash.name!r} is a resource, not a clash. {_ADVICE}")
    _note_lookalikes(table, clashes, "clash")
    return clashes


def load_slots(table: StatedTable, names: list[str]) -> list[Limit]:
    """The resources in each slot of the capacities. One that takes several slots is in each.

    Slots that differ only in their numbers are sorted; others keep the table's order.
    """
    if not table.columns("slot"):
        return []
    cells = [[part.strip() for part in cell.split(";")] for cell in table.texts("slot")]
    alone = {name_key(part) for parts in cells for part in parts}

    def slots_in(part: str) -> list[str]:
        pieces = _JOINS.split(part)
        return pieces if alone.issuperset(map(name_key, pieces)) else [part]

    rows = zip(names, cells, strict=True)
    slots = sets_by_name((slot, y) for y, parts in rows for p in parts for slot in slots_in(p))
    if timeless := [y for y, parts in zip(names, cells, strict=True) if not any(parts)]:
        fault = f"there is no slot for {quoted(timeless, 5)}"
        table.problems.slip(table.name, fault, "that leaves it free to combine with any")
    _note_lookalikes(table, slots, "slot")
    keys = [name_key(slot.name) for slot in slots]
    are_numbered = len({re.sub(r"\d+", "", key) for key in keys}) == 1
    return [slots[at] for at in natural_order(keys)] if are_numbered else slots


def sets_by_name(rows: Iterable[tuple[str, str]]) -> list[Limit]:
    """From rows of a set's name and a resource's. A blank name says nothing."""
    titles: dict[str, str] = {}
    members: dict[str, dict[str, None]] = defaultdict(dict)
    for name, resource in rows:
        if key := name_key(name):
            titles.setdefault(key, name)
            members[key][resource] = None
    return [Limit(titles[key], tuple(members[key])) for key in titles]


def _note_lookalikes(table: StatedTable, sets: list[Limit], side: str) -> None:
    labels = Roster([each.name for each in sets], lambda _: table.name)
    note_lookalikes(labels, side, table.problems, likeness=1)
