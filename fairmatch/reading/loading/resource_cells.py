"""A cell that names one resource or several."""

import re

from fairmatch.errors import did_you_mean
from fairmatch.reading.tables import Problems, Roster, name_key


def resources_in(cell: str, resources: Roster, where: str, problems: Problems) -> list[str]:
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
