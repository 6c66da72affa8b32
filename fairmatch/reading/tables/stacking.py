"""Several files as one table, such as each class's export of one form."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import count, takewhile

from fairmatch.errors import InputError
from fairmatch.notices import quoted
from fairmatch.reading.tables.names import name_keys
from fairmatch.reading.tables.table import FurtherFile, Table

Heading = tuple[str, int]
"""What tells a column in any export: its header's `name_key`, and how many of that came before.

A column with no header counts under the header to its left.
"""
_ROWS_SEARCHED = 1000


def headings(headers: Sequence[str]) -> list[Heading]:
    found, seen, last = [], Counter[str](), ""
    for key in name_keys(headers):
        last = key or last
        found.append((last, seen[last]))
        seen[last] += 1
    return found


def row_most_like(table: Table, headers: Sequence[str]) -> tuple[int, int]:
    """The row that has most of these headers, and how many it has."""
    wanted = set(name_keys(headers)) - {""}
    rows = range(min(table.height, _ROWS_SEARCHED))
    counts = [len(wanted.intersection(name_keys(table.row(row)))) for row in rows]
    return counts.index(max(counts)), max(counts)


def stacked(first: Table, others: Sequence[Table], header: int, skip: Collection[object]) -> Table:
    """The first table, with the rows of the others below it, and numbered on from its own.

    Columns are matched by their headers; with no `header`, by their positions. Rows that `skip`
    leaves out right below the header count as part of it, in each file.
    """
    top = int(first.row_numbers.searchsorted(header))
    headers = first.row(top) if header and top < first.height else []
    depth = 1 + len(list(takewhile(skip.__contains__, count(header + 1))))
    number_of = dict(zip(headings(headers), first.column_numbers.tolist(), strict=False))
    rows, files = _as_in_the_file(first, first.column_numbers.tolist()), []
    for table in others:
        own = numbers = table.column_numbers.tolist()
        if headers:
            at, _ = row_most_like(table, headers)
            _require_like_headers(first, headers, table, table.row(at))
            for heading, text in zip(headings(table.row(at)), table.row(at), strict=True):
                if heading not in number_of:
                    (head := rows[first.row_numbers[top] - 1]).append(text)
                    number_of[heading] = len(head)
            numbers = [number_of[heading] for heading in headings(table.row(at))]
            table = table.take_rows(slice(at + depth, None))
        files.append(FurtherFile(table.source, len(rows), dict(zip(numbers, own, strict=True))))
        rows += _as_in_the_file(table, numbers)
    return replace(
        Table.from_rows(first.source, rows),
        delimiter=first.delimiter,
        is_transposed=first.is_transposed,
        further_files=tuple(files),
    )


def _as_in_the_file(table: Table, column_numbers: list[int]) -> list[list[str]]:
    """Its rows, with the empty ones, and with each cell in the column of that number."""
    rows = [[""] * max(column_numbers) for _ in range(table.row_numbers.max(initial=0))]
    for row, number in enumerate(table.row_numbers):
        for column, text in zip(column_numbers, table.row(row), strict=True):
            rows[number - 1][column - 1] = text
    return rows


def _require_like_headers(first: Table, ours: list[str], other: Table, theirs: list[str]) -> None:
    """One file may have more columns. If each lacks one of the other's, those may be one column."""

    def only_in(headers: list[str], others: list[str]) -> list[str]:
        known = {"", *name_keys(others)}
        return [h for h, key in zip(headers, name_keys(headers), strict=True) if key not in known]

    if (lacking := only_in(ours, theirs)) and (extra := only_in(theirs, ours)):
        raise InputError(
            "{first} has {lacking}, where {other} has {extra}. To be one table, they need the "
            "same headings",
            first=first.source,
            lacking=quoted(lacking, 5),
            other=other.source,
            extra=quoted(extra, 5),
        )
