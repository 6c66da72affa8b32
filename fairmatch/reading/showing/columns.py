"""Each column of a table with its role and a few of its values, so that a mistake stands out."""

from collections.abc import Iterator
from itertools import groupby

from fairmatch.reading.views import ColumnView, TableView

_WIDEST_HEADER, _WIDEST_ROLE, _WIDEST_EXAMPLE = 30, 36, 20
_LONGEST_RUN = 12


def table_lines(view: TableView) -> list[str]:
    if not view.columns:
        return [view.heading]
    titles = "row" if view.reading.transposed else "column", "header", "read as", "for example"
    rows = [titles, *_rows(view.columns)]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return [view.heading, *(f"  {line}" for line in (*lines, *view.remarks))]


def _rows(columns: list[ColumnView]) -> Iterator[tuple[str, ...]]:
    """Of a long run of columns with one kind of role, only the ends."""
    for _, alike in groupby(columns, lambda column: (column.role or "").partition(" ")[0]):
        if len(run := list(alike)) > _LONGEST_RUN and run[0].role:
            yield from map(_row, run[:4])
            yield "...", f"{len(run) - 6:,} more", "likewise", ""
            run = run[-2:]
        yield from map(_row, run)


def _row(column: ColumnView) -> tuple[str, ...]:
    examples = " | ".join(_short(text, _WIDEST_EXAMPLE) for text in column.examples)
    role = _short(column.role or "not used", _WIDEST_ROLE)
    return str(column.position), _short(column.header, _WIDEST_HEADER), role, examples


def printable(text: str) -> str:
    """On one line, and with nothing that a terminal would act on."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _short(text: str, width: int) -> str:
    text = printable(text)
    return text if len(text) <= width else f"{text[: width - 3]}..."
