"""Resources of which an individual gets at most one: from their own table, or from their slots."""

import re
from collections import defaultdict
from collections.abc import Iterable

from fairmatch.model.rules import Limit
from fairmatch.notices import quoted
from fairmatch.reading.loading.alignment import resources_in
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.tables import Roster, name_key, words
from fairmatch.reading.tables.names import natural_order

# A semicolon always separates slots. These separate them only if each piece is a slot elsewhere.
_JOINS = re.compile(r"\s*(?:[,+&/|]|\band\b)\s*")


def load_clashes(table: StatedTable, resources: Roster) -> list[Limit]:
    """One clash from all the rows with one name. A row with no name is a clash of its own."""
    columns, problems, rows = table.required("resource"), table.problems, []
    cells = table.cells(columns)
    for row, name in enumerate(table.texts("names")):
        filled = [at for at in range(cells.width) if cells.cells[row, at]] or [0]
        texts = ((cells.text(row, at), cells.where(row, at)) for at in filled)
        listed = [y for text, where in texts for y in resources_in(text, resources, where, table)]
        rows += [(name or ", ".join(sorted(listed)), y) for y in listed]
    clashes = sets_by_name(rows)
    if not table.columns("names") and all(len(clash.resources) == 1 for clash in clashes):
        problems.add(
            table.source,
            "no clash has two resources. Give each resource a row of its own, with the name of "
            "the clash beside it",
            plain="no clash has two options. Give each option a row of its own, with the name of "
            "the clash beside it",
        )
    _require_one_spelling(table, clashes)
    return clashes


def load_slots(table: StatedTable, names: list[str], times: list[str]) -> list[Limit]:
    """The resources in each slot of the capacities. One that takes several slots is in each.

    `times` has the cell of each of these `names`. Slots that differ only in their numbers are
    sorted; others keep the table's order.
    """
    cells = [[part.strip() for part in cell.split(";")] for cell in times]
    alone = {name_key(part) for parts in cells for part in parts}

    def slots_in(part: str) -> list[str]:
        pieces = _JOINS.split(part)
        return pieces if alone.issuperset(map(name_key, pieces)) else [part]

    rows = zip(names, cells, strict=True)
    slots = sets_by_name((slot, y) for y, parts in rows for p in parts for slot in slots_in(p))
    if timeless := [y for y, parts in zip(names, cells, strict=True) if not any(parts)]:
        table.problems.slip(
            table.source,
            "there is no slot for {names}",
            "that leaves it free to combine with any",
            names=quoted(timeless, 5),
        )
    _require_one_spelling(table, slots)
    keys = [name_key(slot.name) for slot in slots]
    are_numbered = len({re.sub(r"\d+", "", key) for key in keys}) == 1
    slots = [slots[at] for at in natural_order(keys)] if are_numbered else slots
    table.problems.note("The slots are {slots}.", slots=quoted([slot.name for slot in slots]))
    return slots


def sets_by_name(rows: Iterable[tuple[str, str]]) -> list[Limit]:
    """The sets of resources, from rows of a set's name and a resource's.

    A blank name says nothing.
    """
    titles: dict[str, str] = {}
    members: dict[str, dict[str, None]] = defaultdict(dict)
    for name, resource in rows:
        if key := name_key(name):
            titles.setdefault(key, name)
            members[key][resource] = None
    return [Limit(titles[key], tuple(members[key])) for key in titles]


def _require_one_spelling(table: StatedTable, sets: list[Limit]) -> None:
    """A slip of punctuation would split a slot in two, and so let someone be booked twice."""
    first_spelt: dict[tuple[str, ...], str] = {}
    for name in (each.name for each in sets if words(each.name)):
        if (first := first_spelt.setdefault(words(name), name)) != name:
            table.problems.add(
                table.source,
                "{first!r} and {name!r} differ only in punctuation or accents; write them alike, "
                "or further apart",
                first=first,
                name=name,
            )
