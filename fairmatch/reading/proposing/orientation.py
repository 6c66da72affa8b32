"""Whether a table stands on its side, with a column for each person or resource."""

import re
from collections.abc import Callable, Collection

from fairmatch.reading.proposing.columns import kind_of
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.hints import Hints
from fairmatch.reading.proposing.page import Page
from fairmatch.reading.table_reading import COLUMN_FIELDS
from fairmatch.reading.tables import Table
from fairmatch.reading.tables.names import name_keys

_MOST_ROWS = 40  # A longer table is not taken to be transposed.
_COLUMNS_SAMPLED = 200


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
