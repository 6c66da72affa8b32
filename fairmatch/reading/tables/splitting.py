"""Lines that no delimiter splits, such as `Ada North South` or `Ada: North, South`."""

import re
from collections.abc import Callable
from dataclasses import replace

from fairmatch.reading.tables.table import Table


def _at_spaces(line: str) -> list[str]:
    return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)]


SPLITS: dict[str, Callable[[str], list[str]]] = {
    "spaces": _at_spaces,
    "colon": lambda line: line.split(":", 1),
    "first_space": lambda line: line.split(maxsplit=1),
    "last_space": lambda line: line.rsplit(maxsplit=1),
}


def split_first_cells(table: Table, how: str) -> Table:
    """Splits each row's first cell. In a single column, spaces also split what follows a colon."""
    rows = []
    for first, *rest in map(table.row, range(table.height)):
        cells = SPLITS[how](first)
        if how == "colon" and not rest:
            cells[1:] = _at_spaces("".join(cells[1:]))
        rows.append([*cells, *rest])
    split = Table.from_rows(table.name, rows)
    return replace(split, row_numbers=table.row_numbers[split.row_numbers - 1])
