"""The four layouts of a table of values. Each gives `Entries`.

choices  a name, then columns of choices, best first; a cell may hold several
matrix   a row for each individual, a column for each resource
long     a row for each pair
single   a row for each individual, with one value
"""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import count

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import Ints, texts_at
from fairmatch.model.arrays import Floats, has_repeats, selector
from fairmatch.model.market import require_pairs_within_limit
from fairmatch.reading.loading.entries import Entries, Run, carried_columns
from fairmatch.reading.loading.responses import one_row_each, originals, repeated_rows
from fairmatch.reading.loading.slots import options_by_slot
from fairmatch.reading.loading.stated_table import StatedTable, without_blanks
from fairmatch.reading.tables import Roster, Table, name_key, repeats
from fairmatch.reading.tables.names import require_once_each
from fairmatch.reading.tables.numbers import is_number
from fairmatch.reading.tables.table import Texts, require_cells_within_limit

_ROWS_SAMPLED = 200


def load_choices(table: StatedTable) -> Entries:
    table, choosers, who = one_row_each(table)
    cells, ranks, slots = one_choice_per_cell(table)
    row, column = np.nonzero((cells.cells != 0) & (who >= 0)[:, np.newaxis])
    options, chosen = Roster.of_cells(cells, row, column)
    _note_unread_choices(table, options)
    runs: list[Run] = []
    if table.reading.slots:
        options, chosen, runs = options_by_slot(
            options, chosen, texts_at(slots, column), table.aliases
        )
    again = repeats(row * len(options.names) + chosen)
    for at in again:
        sides = [choosers.names[who[row[at]]], options.names[chosen[at]]]
        x, y = sides[::-1] if table.reading.is_sign_up_sheet else sides
        where = cells.where(row[at], column[at])
        table.problems.slip(
            where, "{who!r} chose {what!r} twice", "it counts at its best rank", who=x, what=y
        )
    row, column, chosen = (np.delete(values, again) for values in (row, column, chosen))
    found = who[row], chosen, ranks[row, column] * 1.0, "ranks", None, carried_columns(table, who)
    return Entries(table.source, "choices", choosers, options, *found, runs)


def one_choice_per_cell(table: StatedTable) -> tuple[Table, Ints, list[str]]:
    """The choices, with one in each cell; each cell's rank; and each column's slot."""
    table.required("columns")
    reading, choices = table.reading, table.choices()
    cells = table.cells([choice.columns[0] for choice in choices])
    for number, choice in enumerate(choices):
        if len(choice.columns) > 1:
            parts = table.cells(choice.columns)
            cells = cells.with_column(number, parts.joined(range(parts.width)))
    if reading.separator is not None:
        cells = spread(cells, reading.separator)
    choices = [choice for choice in choices for _ in range(cells.width // len(choices))]
    ranks, slots = np.array([each.rank for each in choices]), [each.slot for each in choices]
    if reading.is_sign_up_sheet:
        ranks[:] = 1
    elif reading.separator is not None and reading.cell == "ranked":
        in_each_slot = (cells.cells[:, np.array(slots) == slot] for slot in dict.fromkeys(slots))
        ranks = np.hstack([np.cumsum(own != 0, axis=1) for own in in_each_slot])
    cells = table.as_meant(without_blanks(cells, reading.blanks))
    return cells, np.broadcast_to(ranks, cells.cells.shape), slots


def items_in(cell: str, separator: str) -> list[str]:
    """The choices in one cell, without any numbering such as "1. "."""
    items = (re.sub(r"^\d{1,2}[.)] ", "", item.strip()) for item in cell.split(separator))
    return [item for item in items if item]


def spread(cells: Table, separator: str) -> Table:
    """With each column widened into as many as the longest cell has items."""
    used, slots = np.unique(cells.cells, return_inverse=True)
    lists = [items_in(text, separator) for text in cells.texts.at(used)]
    longest = max(1, *map(len, lists))
    require_cells_within_limit(cells.source, cells.cells.size * longest)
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
            table.problems.slip(
                table.sheet.head.where(0, column),
                "{columns} holds names of resources",
                "it was not read as a choice (see {key})",
                plain="{columns} holds names of options, but was not read as a choice. If it is "
                "one, give it that role.",
                columns=table.sheet.titles([column]),
                key=table.key("columns"),
            )


def load_matrix(table: StatedTable) -> Entries:
    columns = table.required("columns")
    require_pairs_within_limit(int(np.count_nonzero(table.body.cells[:, columns])))
    table, individuals, who = one_row_each(table)
    resources, what = _column_names(table, columns)
    values = np.ascontiguousarray(table.values(columns))
    is_given = ~np.isnan(values) & (who >= 0)[:, np.newaxis] & (what >= 0)
    sides = np.repeat(who, is_given.sum(axis=1)), np.broadcast_to(what, values.shape)[is_given]
    given, meaning = values[is_given], table.reading.meaning
    if len(resources.names) < len(columns):  # Of two columns that aliases merge, the better counts.
        keys = sides[0] * np.int64(len(resources.names)) + sides[1]
        worse = _worse_repeats(keys, given if meaning == "ranks" else -given)
        sides, given = (
            (np.delete(sides[0], worse), np.delete(sides[1], worse)),
            np.delete(given, worse),
        )
    found = *sides, given, meaning
    carried = carried_columns(table, who)
    return Entries(table.source, "matrix", individuals, resources, *found, carried=carried)


def column_labels(table: StatedTable) -> list[str]:
    """What each column of values is about."""
    columns, labels = table.columns("columns"), table.reading.labels
    if labels is not None and len(labels) != len(columns):
        raise InputError(
            "{key} has {count} names for {columns} columns; give one for each, in the same order",
            where=table.source,
            key=table.key("labels"),
            count=len(labels),
            columns=len(columns),
        )
    return [table.sheet.headers[column] for column in columns] if labels is None else list(labels)


def _column_names(table: StatedTable, columns: list[int]) -> tuple[Roster, Ints]:
    labels, places = column_labels(table), np.arange(len(columns))
    codes = np.where(list(map(bool, labels)), places + 1, 0)[np.newaxis]
    head = replace(table.sheet.head.take_columns(columns), cells=codes, texts=Texts(["", *labels]))
    roster, what = Roster.of_cells(head, 0 * places, places)
    side = "individual" if table.reading.rows_are_resources else "resource"
    side = "rater" if table.reading.table == "scores" else side
    require_once_each(roster, what, lambda column: head.where(0, column), side, table.problems)
    return (
        Roster.of_cells(table.as_meant(head), 0 * places, places)
        if table.aliases
        else (roster, what)
    )


def load_long(table: StatedTable) -> Entries:
    require_pairs_within_limit(table.body.height)
    as_given, (place,) = table, table.required("resource")
    table, names = table.with_names_joined()
    body, problems, reading = table.body, table.problems, table.reading
    individuals, who = Roster.of_column(body, names)
    places = table.cells([place])
    resources, what = Roster.of_column(places, 0)
    values, sd = _values_and_spreads(table)
    for row in problems.first_few(np.flatnonzero(who < 0)):
        problems.add(
            body.where(row, names),
            "the individual's name is missing",
            plain="the person's name is missing",
        )
    for row in problems.first_few(np.flatnonzero((body.cells[:, place] == 0) & ~np.isnan(values))):
        problems.add(
            body.where(row, place),
            "the resource's name is missing",
            plain="the option's name is missing",
        )
    kept = (who >= 0) & (what >= 0) & ~np.isnan(values)
    keys = who * np.int64(len(resources.names))
    keys += what
    keys[~kept] = -1
    ranked = reading.table == "preferences" and reading.meaning == "ranks"
    again = _worse_repeats(keys, values)
    if len(again) and not (is_original := originals(table, names, repeated_rows(keys))).all():
        return load_long(as_given.with_body(as_given.body.take_rows(is_original)))
    for row in again if ranked else problems.first_few(again):
        pair = {"who": individuals.names[who[row]], "what": resources.names[what[row]]}
        where, twice = body.where(row, place), "the pair of {who!r} and {what!r} is listed twice"
        if ranked:
            problems.slip(where, twice, "it counts at its best rank", **pair)
        else:
            problems.add(where, twice, **pair)
    kept[again] = False
    rows = selector(kept)
    found = who[rows], what[rows], values[rows], reading.meaning, sd if sd is None else sd[rows]
    return Entries(body.source, "long", individuals, resources, *found, carried_columns(table, who))


def load_single(table: StatedTable) -> Entries:
    table, individuals, who = one_row_each(table)
    body, (value,), (values, sd) = table.body, table.required("value"), _values_and_spreads(table)
    for row in table.problems.first_few(np.flatnonzero((body.cells[:, value] == 0) & (who >= 0))):
        table.problems.add(
            body.where(row, value), "{who!r} has no value", who=individuals.names[who[row]]
        )
    kept = (who >= 0) & ~np.isnan(values)
    found = who[kept], np.zeros_like(who[kept]), values[kept], table.reading.meaning
    return Entries(body.source, "single", individuals, None, *found, sd if sd is None else sd[kept])


def _values_and_spreads(table: StatedTable) -> tuple[Floats, Floats | None]:
    """The values, and their standard deviations if the table has any."""
    values, spreads = table.values(table.required("value"))[:, 0], table.cells(table.columns("sd"))
    if not spreads.cells.any():
        return values, None
    sd, lacking = table.numbers(spreads)[:, 0], (spreads.cells[:, 0] == 0) & ~np.isnan(values)
    for row in table.problems.first_few(np.flatnonzero(lacking | (sd < 0))):
        table.problems.add(spreads.where(row, 0), "a standard deviation of 0 or more is needed")
    return values, sd


def _worse_repeats(keys: Ints, values: Floats) -> Ints:
    """The rows that repeat a pair, leaving the one with the lowest value."""
    if not has_repeats(keys[selector(keys >= 0)]):
        return keys[:0]
    order = np.argsort(values, kind="stable")
    return np.sort(order[repeats(keys[order])])
