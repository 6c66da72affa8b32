"""Several tables in one sheet. Empty rows part them, and each but the first has its own header."""

from itertools import pairwise

import numpy as np

from fairmatch.model import Bools
from fairmatch.notices import Notice, quoted
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.header import first_untitled_row
from fairmatch.reading.proposing.page import kind_of
from fairmatch.reading.tables import Table, name_key

_MOST_GAPS, _FEWEST_ROWS, _ROWS_COMPARED = 50, 3, 200


def ask_about_several_tables(draft: DraftReading) -> None:
    if draft.stated.keys() & {"last_row", "skip"} or draft.stated.get("header") == 0:
        return
    table = draft.cells()
    starts = _header_rows(table)
    headers = {row: int(table.row_numbers[row]) for row in starts}
    if starts and _has_several_cells(table)[: starts[0]].sum() >= _FEWEST_ROWS:
        starts, headers[0] = [0, *starts], 0  # The first table has no header.
    if len({tuple(table.row(row)) for row in starts}) < 2:
        return
    widths = {row: np.count_nonzero(table.cells[row]) for row in starts}
    # What stands above a wider table passes for its title.
    are_titles = max(starts, key=widths.__getitem__) == starts[-1]
    may_be_one = are_titles or _looks_continued(table, *starts[:2])
    if may_be_one and not draft.sources.serves_several(draft.table):
        return
    last_rows = [*(last_row_of_table(table, row) for row in starts[:-1]), None]
    answers = {
        row: {"header": headers[row], "last_row": last}
        for row, last in zip(starts, last_rows, strict=True)
        if draft.stated.get("header") in (None, headers[row])
    }
    order = sorted(answers, key=widths.__getitem__, reverse=draft.table == "preferences")
    if len(order) > 1:
        examples = [
            Notice("It begins with {cells}.", cells=quoted([*filter(None, table.row(row))], 4))
            for row in order
        ]
        question = Notice("it holds several tables. Which is it?", where=table.source)
        draft.ask(question, *map(answers.__getitem__, order), examples=examples)
    if order:
        draft.assume(**answers[order[0]])


def _looks_continued(table: Table, first: int, second: int) -> bool:
    """Whether the second table has in each column only kinds of cell that the first has there."""

    def kinds(start: int, end: int) -> list[set[str]]:
        rows = table.take_rows(slice(start, min(end, start + _ROWS_COMPARED)))
        return [{kind_of(name_key(t)) for t in rows.column(c) if t} for c in range(rows.width)]

    return all(map(set.issubset, kinds(second, table.height), kinds(first + 1, second)))


def _header_rows(table: Table) -> list[int]:
    """The rows that head a table.

    Such a row is the first, but for titles, after an empty row or the top. It has only words, and
    none of them stands again in its column.
    """
    if not 0 < len(gaps := _rows_after_gaps(table)) <= _MOST_GAPS:
        return []
    blocks = pairwise([0, *gaps, table.height])
    tops = [start + first_untitled_row(table.take_rows(slice(start, end))) for start, end in blocks]
    below = np.delete(table.cells, tops, axis=0)

    def is_header(row: int) -> bool:
        texts, recur = [*filter(None, table.row(row))], (below == table.cells[row]) & (below != 0)
        are_words = all(kind_of(name_key(t)) == "text" and not t.endswith(":") for t in texts)
        return len(texts) > 1 and are_words and not recur.any()

    starts = [table.height]
    for row in filter(is_header, reversed(tops)):
        if starts[0] - row >= _FEWEST_ROWS:
            starts.insert(0, row)
    return starts[:-1]


def last_row_of_table(table: Table, header: int) -> int | None:
    """The number of the row before the next table and its titles; or else before the next gap."""
    is_wide = _has_several_cells(table)
    later = [row for row in _header_rows(table) if row > header]
    reached = np.flatnonzero(is_wide[: later[0]]).max(initial=header) if later else header
    ends = [row for row in (*_rows_after_gaps(table), *later) if row > reached]
    return int(table.row_numbers[min(ends) - 1]) if ends else None


def _has_several_cells(table: Table) -> Bools:
    return np.asarray(np.count_nonzero(table.cells, axis=1) > 1)


def _rows_after_gaps(table: Table) -> list[int]:
    return [int(row) + 1 for row in np.flatnonzero(np.diff(table.row_numbers) > 1)]
