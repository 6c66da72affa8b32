"""Completes the reading of a matrix: its labels, its names, and which side its rows are."""

from collections.abc import Collection
from dataclasses import replace

from fairmatch.reading.loading.matrix import column_labels
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.hints import Hints
from fairmatch.reading.proposing.matrix import likeliest_labels
from fairmatch.reading.proposing.names import heading_points, propose_names
from fairmatch.reading.proposing.odd_columns import set_apart_odd_columns
from fairmatch.reading.tables import name_key
from fairmatch.reading.tables.numbers import parse_number


def complete_matrix(draft: DraftReading, hints: Hints) -> None:
    if draft.reading.rows_are_resources:
        hints = replace(hints.with_sides_swapped(), keys=hints.keys)
    labels = likeliest_labels(draft.page, hints)
    if draft.lacks("columns"):
        set_apart_odd_columns(draft, labels, hints)
    block = draft.block("columns")
    own = [labels[column.number] for column in block]
    draft.propose(labels=own if own != [column.header for column in block] else None)
    propose_names(draft, hints)
    _ask_about_missing_labels(draft)
    if draft.lacks("rows") and draft.table != "scores" and (hints.individuals or hints.resources):
        _ask_about_sides(draft, hints)


def _ask_about_missing_labels(draft: DraftReading) -> None:
    """Where the names of the rows or of the columns look like values, such as 1.1."""
    first = draft.required_block("names")[0]
    if not first.header or heading_points(first.header) > 0:
        return
    headers = [column.header for column in draft.block("columns")]
    parts = ("header", "header row", headers), ("names", "column of names", first.cells)
    for field, part, texts in parts:
        if 2 * sum(parse_number(text, ".") % 1 > 0 for text in texts) > len(texts):
            text = f"these are values, not names: is the {part} missing?"
            draft.ask(f"{draft.page.where(first)}: {text}", {field: getattr(draft.reading, field)})


def _ask_about_sides(draft: DraftReading, hints: Hints) -> None:
    rows = draft.row_names()[0].positions
    columns = set(map(name_key, column_labels(draft.as_loaded)))

    def overlap(known: Collection[str], names: Collection[str]) -> float:
        return sum(map(known.__contains__, names)) / max(len(known), len(names), 1)

    as_it_is = overlap(hints.individuals, rows) + overlap(hints.resources, columns)
    if overlap(hints.individuals, columns) + overlap(hints.resources, rows) > as_it_is + 0.1:
        key = f"market.transpose=[{draft.table}]"
        text = f"{draft.name}: the matrix looks transposed. Are its rows the resources ({key})?"
        draft.ask(text, {"rows": "resources"}, {"rows": "individuals"})
