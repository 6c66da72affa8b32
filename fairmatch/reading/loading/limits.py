"""The table of limits: minimums, maximums and reserves over one resource or several."""

import re
from collections import defaultdict

from fairmatch.errors import InputError, did_you_mean
from fairmatch.model.rules import Limit
from fairmatch.reading.loading.capacities import BOUNDS, note_unused_numbers
from fairmatch.reading.loading.stated_table import BLANK, StatedTable
from fairmatch.reading.tables import Problems, Roster, name_key


def load_limits(table: StatedTable, resources: Roster) -> list[Limit]:
    """One limit from all the rows with one name. They may repeat a bound, but not differ on it."""
    counts = {
        BOUNDS[field]: table.whole_numbers(column, table.sheet.titles([column]))
        for field in BOUNDS
        for column in table.columns(field)
    }
    advice = f"name it as the minimum, maximum or reserve in {table.key()}"
    if not counts:
        raise InputError(f"{table.name} limits nothing; find the column that should, and {advice}")
    note_unused_numbers(table, advice)
    body, problems, (place_column,) = table.body, table.problems, table.required("resource")
    members: dict[str | int, dict[str, None]] = defaultdict(dict)
    stated: dict[tuple[str | int, str], dict[str, int]] = defaultdict(dict)
    titles: dict[str | int, str] = {}
    rows = zip(*(_texts(table, field) for field in ("resource", "names", "group")), strict=True)
    for row, (place, name, group) in enumerate(rows):
        key, where = name_key(name) or row, body.where(row, place_column)
        members[key] |= dict.fromkeys(_resources_in(place, resources, where, problems))
        titles.setdefault(key, name or ", ".join(members[key]))
        for bound, count in ((b, int(c[row])) for b, c in counts.items() if c[row] != BLANK):
            if stated[key, name_key(group)].setdefault(bound, count) != count:
                problems.add(where, f"the rows of {name!r} give it two different bounds")
            elif bound == "reserve" and count and not group:
                problems.add(where, "a reserve needs a group")
    for key in members.keys() - {key for key, _ in stated}:
        problems.slip(
            table.name, f"{titles[key]!r} has no min, max or reserve", "it limits nothing"
        )
    return [
        Limit(titles[key], tuple(members[key]), group or None, **bounds)
        for (key, group), bounds in stated.items()
        if members[key]
    ]


def _texts(table: StatedTable, field: str) -> list[str]:
    """Each row's text in the columns of a field, joined; empty where there are none."""
    cells = table.cells(table.columns(field))
    return [" ".join(filter(None, cells.row(row))) for row in range(cells.height)]


def _resources_in(cell: str, resources: Roster, where: str, problems: Problems) -> list[str]:
    """One name, or several; a bare number stands for the one name that ends in it."""
    if name_key(cell) in resources.positions:
        return [resources.names[resources.positions[name_key(cell)]]]
    found = []
    for item in re.split(r"\s*[;,|]\s*" if re.search(r"[^\d\s]", cell) else r"\s+", cell):
        names = [resources.names[at] for at in resources.find([item]) if at >= 0]
        if not names and item.isdecimal():
            names = [name for name in resources.names if name.rpartition(" ")[2] == item]
            note = "a number stands for the name that ends in it"
            problems.notes.append(f"{where.partition(', row')[0]}: {note}.")
        if len(names) != 1:
            fault = f"unknown resource {item!r}{did_you_mean(item, resources.names)}"
            problems.add(where, fault if item else "the resource is missing")
        found += names[:1]
    return found
