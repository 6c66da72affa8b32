"""The table of limits: minimums, maximums and reserves over one resource or several."""

from collections import defaultdict

from fairmatch.errors import InputError
from fairmatch.model.rules import Limit
from fairmatch.reading.loading.capacities import BOUNDS, note_unused_numbers
from fairmatch.reading.loading.resource_cells import resources_in
from fairmatch.reading.loading.stated_table import BLANK, StatedTable
from fairmatch.reading.tables import Roster, name_key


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
    rows = zip(*map(table.texts, ("resource", "names", "group")), strict=True)
    for row, (place, name, group) in enumerate(rows):
        key, where = name_key(name) or row, body.where(row, place_column)
        members[key] |= dict.fromkeys(resources_in(place, resources, where, problems))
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
