"""Ranked choices: a name, then columns of choices, best first. A cell may hold several."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import count

import numpy as np

from fairmatch.model import Ints
from fairmatch.reading.loading.entries import Entries, carried_columns
from fairmatch.reading.loading.responses import one_row_each
from fairmatch.reading.loading.stated_table import StatedTable, without_blanks
from fairmatch.reading.tables import Roster, Table, name_key, repeats
from fairmatch.reading.tables.numbers import is_number
from fairmatch.reading.tables.table import Texts, require_cells_within_limit

_ROWS_SAMPLED = 200


def load_choices(table: StatedTable) -> Entries:
    table, choosers, who = one_row_each(table)
    cells, ranks = one_choice_per_cell(table)
    row, column = np.nonzero((cells.cells != 0) & (who >= 0)[:, np.newaxis])
    options, chosen = Roster.of_cells(cells, row, column)
    again = repeats(row * len(options.names) + chosen)
    for at in again:
        what = f"{choosers.names[who[row[at]]]!r} chose {options.names[chosen[at]]!r} twice"
        table.problems.slip(cells.where(row[at], column[at]), what, "it counts at its best rank")
    _note_unread_choices(table, options)
    row, column, chosen = (np.delete(values, again) for values in (row, column, chosen))
    found = who[row], chosen, ranks[row, column] * 1.0, "ranks", None, carried_columns(table, who)
    return Entries(table.name, "choices", choosers, options, *found)


def one_choice_per_cell(table: StatedTable) -> tuple[Table, Ints]:
    """The choices, with one in each cell, and each cell's rank."""
    reading, cells = table.reading, table.cells(table.required("columns"))
    ranks = np.arange(1, cells.width + 1)
    if reading.separator is not None:
        cells = spread(cells, reading.separator)
        in_turn = np.cumsum(cells.cells != 0, axis=1)
        ranks = np.repeat(ranks, cells.width // len(ranks)) if reading.cell == "tied" else in_turn
        cells = without_blanks(cells, reading.blanks)
    return cells, np.broadcast_to(ranks, cells.cells.shape)


def items_in(cell: str, separator: str) -> list[str]:
    """The choices in one cell, without any numbering such as "1. "."""
    items = (re.sub(r"^\d{1,2}[.)] ", "", item.strip()) for item in cell.split(separator))
    return [item for item in items if item]


def spread(cells: Table, separator: str) -> Table:
    """With each column widened into as many as the longest cell has items."""
    used, slots = np.unique(cells.cells, return_inverse=True)
    lists = [items_in(text, separator) for text in cells.texts.at(used)]
    longest = max(1, *map(len, lists))
    require_cells_within_limit(cells.name, cells.cells.size * longest)
    code_of: dict[str, int] = defaultdict(count(1).__next__)
    codes = np.zeros((len(used), longest), dtype=np.int32)
    for row, items in zip(codes, lists, strict=True):
        row[: len(items)] = [code_of[item] for item in items]
    wide, places = codes[slots].reshape(cells.height, -1), np.repeat(cells.column_numbers, longest)
    return replace(cells, cells=wide, texts=Texts(["", *code_of]), column_numbers=places)


def _note_unread_choices(table: StatedTable, options: Roster) -> None:
    sample = table.body.take_rows(slice(_ROWS_SAMPLED))
    for column in table.unused():
        texts = list(filter(None, sample.column(column)))
        chosen = sum(name_key(text) in options.positions and not is_number(text) for text in texts)
        if 2 * chosen > len(texts):
            what = f"{table.sheet.titles([column])} holds names of resources"
            decision = f"it was not read as a choice (see {table.key('columns')})"
            table.problems.slip(table.sheet.head.where(0, column), what, decision)
