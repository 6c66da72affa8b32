"""Finds a table's header, and whether the table stands on its side, by what its rows hold."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from fairmatch.reading.proposing import vocabulary
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.hints import Hints
from fairmatch.reading.proposing.page import Column, Page, kind_of
from fairmatch.reading.proposing.vocabulary import choice_position, is_heading, is_only, template
from fairmatch.reading.table_reading import COLUMN_FIELDS
from fairmatch.reading.tables import Table, name_key, words
from fairmatch.reading.tables.names import name_keys

_ROWS_SEARCHED, _ROWS_SAMPLED = 30, 200
_MOST_EXTRA_HEADERS = 3
_MOST_ROWS_NAMED = 1000  # A longer table shows its header without the names in other tables.
_MOST_ROWS = 40  # A longer table is not taken to be transposed.
_COLUMNS_SAMPLED = 200


def likeliest_page(table: Table, hints: Hints) -> Page:
    """The table under its likeliest header; or under none, if its first row is like the rest."""
    if (header := hints.stated.get("header")) or (header is None and hints.named_headers):
        return headed_page(table, hints)
    titles = table.row_numbers[: first_untitled_row(table)].tolist()
    bare = Page(table, 0, hints.stated.get("skip", titles), hints.stated.get("blanks", ()))
    known = {*hints.individuals, *hints.resources} if table.height < _MOST_ROWS_NAMED else set()
    return bare if header == 0 or _begins_with_data(bare, known) else headed_page(table, hints)


def headed_page(table: Table, hints: Hints) -> Page:
    """The table under its likeliest header. Only the user can say that it has none."""
    header = hints.stated["header"] if "header" in hints.stated else _named_row(table, hints)
    page = Page(table, header, hints.stated.get("skip", ()), hints.stated.get("blanks", ()))
    body = page.sheet.body
    most = min(_MOST_EXTRA_HEADERS, body.height - 2) if header and "skip" not in hints.stated else 0
    for extra in range(most, 0, -1):
        below = replace(page, skip=body.row_numbers[:extra].tolist())
        if _is_second_header(body.row(extra - 1), below):
            return below
    return page


def header_row(table: Table, is_header: Callable[[list[str]], bool]) -> int:
    """The number of the first row that `is_header`, or else of the first that spans the table."""
    top = _first_wide_row(table)
    known = (row for row in range(min(top + 3, table.height)) if is_header(table.row(row)))
    return int(table.row_numbers[next(known, top)])


def _named_row(table: Table, hints: Hints) -> int:
    """The likeliest header, unless only another row has the headers that the user named."""
    likeliest, wanted = header_row(table, _reads_as_header), hints.named_headers
    rows = enumerate(table.row_numbers[: _ROWS_SEARCHED * bool(wanted)].tolist())
    fitting = [number for row, number in rows if wanted <= set(map(name_key, table.row(row)))]
    return likeliest if likeliest in fitting or not fitting else int(fitting[0])


def _first_wide_row(table: Table) -> int:
    """The first row that is about as full as those below it, and so is no title."""
    filled = (table.cells[: _ROWS_SEARCHED + _ROWS_SAMPLED] != 0).sum(axis=1)
    for row in range(min(_ROWS_SEARCHED, table.height - 1)):
        corner = table.cells[row, 0] == 0
        labels_a_value = next(filter(None, table.row(row))).endswith(":")
        widest = filled[row + 1 :].max()
        if not labels_a_value and filled[row] + corner >= max(2, widest - (widest > 3)):
            return row
    return int(np.argmax(filled > 1))


def first_untitled_row(table: Table) -> int:
    wide = np.flatnonzero((table.cells[:_ROWS_SEARCHED] != 0).sum(axis=1) > 1).tolist()
    return int(next((row for row in wide if not table.text(row, 0).endswith(":")), 0))


def _reads_as_header(row: list[str]) -> bool:
    choices = [position for cell in row if (position := choice_position(cell)) is not None]
    counts_up = len(choices) > 1 and choices == sorted(choices) and any(map(is_heading, row))
    return counts_up or sum(is_only(cell, vocabulary.HEADINGS) for cell in row) > 1


def is_named_alike(name: str, column: Column) -> bool:
    """Whether a name is numbered as those in the column are: pupil1 beside pupil2."""
    shape = re.sub(r"\d+", "#", name)
    return "#" in shape and any(re.sub(r"\d+", "#", text) == shape for text in column.counts)


def _begins_with_data(bare: Page, known: Collection[str]) -> bool:
    """Whether the first row's cells recur below or in other tables, or match their columns."""
    below = [replace(column, cells=column.cells[1:] or [""]) for column in bare.columns]
    top = [(column.cells[0], rest) for column, rest in zip(bare.columns, below, strict=True)]
    top = [(cell, rest) for cell, rest in top if cell]
    if not bare.columns[0].cells[0]:
        return False
    if bare.sheet.body.height == 1:
        return not any(is_heading(cell) for cell, _ in top)
    kinds = [(kind_of(cell), rest.kind) for cell, rest in top if rest.counts]
    clashes = any((first == "text") != (others == "text") for first, others in kinds)
    if clashes or is_heading(bare.sheet.body.text(0, 0)):
        return False
    pool = {text for rest in below if rest.kind != "number" for text in rest.counts}
    recurring = sum(c in pool or c in known or kind_of(c) != "text" for c, _ in top[1:])
    named_alike = top[0][0] in known or is_named_alike(*top[0])
    numbered = len({found[0] for cell, _ in top[1:] if (found := template(cell))}) == 1
    headings = sum(is_heading(cell) or bool(choice_position(cell)) for cell, _ in top)
    mostly_recur = 2 * recurring >= len(top) - 1 > 0
    return named_alike or mostly_recur or (recurring > headings and not numbered)


def _is_second_header(row: list[str], below: Page) -> bool:
    """Whether a row is more labels: no cell recurs below, and at least two cannot be values."""
    labels = [name_key(cell) for cell in row if cell]
    are_words = len(set(labels)) == len(labels) and all(kind_of(cell) == "text" for cell in labels)
    if not are_words or len(below.columns) != len(row):
        return False
    pool = {text for column in below.columns for text in column.counts}
    cells = [(name_key(cell), col) for cell, col in zip(row, below.columns, strict=True) if cell]
    return pool.isdisjoint(labels) and sum(_cannot_be_value(*cell) for cell in cells) > 1


def _cannot_be_value(cell: str, column: Column) -> bool:
    is_long = len(cell) > max(18, 2 * max(map(len, column.counts), default=99))
    repeats_header = words(cell) == words(column.header)
    return is_long or repeats_header or column.kind in ("number", "time", "email")


def recurs_along_rows(draft: DraftReading) -> bool:
    """People give the same answers, so values recur down a column, and not along a row."""

    def recurrences(line: Collection[str]) -> int:
        items = [item for cell in line for item in re.split(r"\s*[;,|>\n]\s*", cell) if item]
        return len(items) - len(set(items))

    rows = _rows_unless_stated(draft)
    return sum(map(recurrences, rows)) > 2 * sum(map(recurrences, zip(*rows, strict=True)))


def propose_page(
    draft: DraftReading, known: Collection[str], find: Callable[[Table, Hints], Page]
) -> None:
    """For a table with one layout. It is transposed if the `known` names stand along a row."""

    def names_in(line: Collection[str]) -> int:
        return len({cell for cell in line if cell in known and kind_of(cell) != "number"})

    rows = _rows_unless_stated(draft)
    most_in_a_column = max([1, *map(names_in, zip(*rows, strict=True))])
    is_turned = any(names_in(row) > most_in_a_column for row in rows)
    draft.propose(**find(draft.cells(transposed=is_turned or None), draft.hints).fields)


def _rows_unless_stated(draft: DraftReading) -> list[list[str]]:
    """No rows if the user has named columns or a header, and so has shown how it stands."""
    table = draft.cells()
    if table.height > _MOST_ROWS or draft.stated.keys() & {"transposed", "header", *COLUMN_FIELDS}:
        return []
    sample = table.take_columns(range(min(table.width, _COLUMNS_SAMPLED)))
    return [name_keys(sample.row(row)) for row in range(table.height)]
