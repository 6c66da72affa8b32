"""Completes a matrix: its labels and names, which side its rows are, and columns to leave out."""

from collections.abc import Collection
from dataclasses import replace
from itertools import combinations

import numpy as np

from fairmatch.model import Floats
from fairmatch.notices import Notice, did_you_mean
from fairmatch.reading.loading.layouts import column_labels
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.hints import Hints
from fairmatch.reading.proposing.matrix import WIDEST_SEARCHED, likeliest_labels
from fairmatch.reading.proposing.meaning import worded_numbers
from fairmatch.reading.proposing.names import heading_points, propose_names
from fairmatch.reading.proposing.page import Block, Column, rows_in_sequence
from fairmatch.reading.proposing.vocabulary import TOTALS
from fairmatch.reading.table_reading import Fields
from fairmatch.reading.tables import name_key
from fairmatch.reading.tables.numbers import parse_number

# Fewer rows show a pattern by chance too often.
_ENOUGH_ROWS = 5


def complete_matrix(draft: DraftReading, hints: Hints) -> None:
    if draft.reading.rows_are_resources:
        hints = replace(hints.with_sides_swapped(), keys=hints.keys)
    labels = likeliest_labels(draft.page, hints)
    if draft.lacks("columns"):
        _set_apart_odd_columns(draft, labels, hints)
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
    doubts = {
        "header": (headers, "these are values, not names: is the header row missing?"),
        "names": (first.cells, "these are values, not names: is the column of names missing?"),
    }
    for field, (texts, doubt) in doubts.items():
        if 2 * sum(parse_number(text, ".") % 1 > 0 for text in texts) > len(texts):
            question = Notice(doubt, where=draft.page.where(first))
            draft.ask(question, {field: getattr(draft.reading, field)})


def _ask_about_sides(draft: DraftReading, hints: Hints) -> None:
    rows = draft.row_names()[0].positions
    columns = set(map(name_key, column_labels(draft.as_loaded)))

    def overlap(known: Collection[str], names: Collection[str]) -> float:
        return sum(map(known.__contains__, names)) / max(len(known), len(names), 1)

    as_it_is = overlap(hints.individuals, rows) + overlap(hints.resources, columns)
    if overlap(hints.individuals, columns) + overlap(hints.resources, rows) > as_it_is + 0.1:
        draft.ask(
            Notice(
                "the matrix looks transposed. Are its rows the resources "
                "(market.transpose=[{table}])?",
                plain="the table seems to stand on its side. Is each row an option?",
                where=draft.source,
                table=draft.table,
            ),
            {"rows": "resources"},
            {"rows": "individuals"},
        )


def _set_apart_odd_columns(draft: DraftReading, labels: list[str], hints: Hints) -> None:
    """Leaves them out, and asks unless other tables or the remaining ranks leave no doubt."""
    block = draft.block("columns")
    unknown = [c for c in block if name_key(labels[c.number]) not in hints.resources]
    if hints.keys.ignore_columns is None and (odd := _pattern_breakers(block, unknown, hints)):
        rest = [worded_numbers(column, hints) for column in block if column not in odd]
        if hints.resources or (len(rest[0]) >= _ENOUGH_ROWS and rows_in_sequence(rest) > 0.9):
            draft.propose(**_without(draft, odd))
        else:
            _ask_to_leave_out(
                draft, odd, "{columns} is unlike the other columns. Is it to be left out?"
            )
    block = draft.block("columns")
    unknown = [column for column in unknown if column in block]
    if block[-1] in unknown and block[-1].header.casefold() in TOTALS:
        _ask_to_leave_out(
            draft, block[-1:], "{columns} looks like a column of totals. Is it to be left out?"
        )
    elif hints.has_capacities and 0 < len(unknown) <= len(block) / 2:
        # A near spelling of a resource that has no column is a slip, which loading reports.
        absent = set(hints.resources) - {name_key(labels[column.number]) for column in block}
        odd = [c for c in unknown if c.header and not did_you_mean(labels[c.number], absent, 0.8)]
        _ask_to_leave_out(
            draft,
            odd,
            "{columns} stands among the resources, but is not in the capacities. Is it to be left "
            "out?",
            "{columns} stands among the options, but has no seats. Is it to be left out?",
        )


def _without(draft: DraftReading, odd: Block) -> Fields:
    kept = [column for column in draft.block("columns") if column not in odd]
    return {"columns": draft.page.names_of(kept)}


def _ask_to_leave_out(draft: DraftReading, odd: Block, text: str, plain: str | None = None) -> None:
    if 0 < len(odd) < len(draft.block("columns")):
        question = Notice(text, plain, draft.page.where(odd[0]), columns=draft.page.titles(odd))
        draft.ask(question, _without(draft, odd), _without(draft, []))


def _pattern_breakers(block: Block, unknown: Block, hints: Hints) -> Block:
    """The columns on another scale, or the few without which each row reads 1, 2, 3, ..."""
    doubted = [column for column in unknown if column.counts]
    if len(block) < 3 or not 0 < len(doubted) <= WIDEST_SEARCHED:
        return []
    numbers, rows = {column: worded_numbers(column, hints) for column in block}, len(block[0].cells)

    def without(columns: Collection[Column]) -> list[Floats]:
        return [values for column, values in numbers.items() if column not in columns]

    tops = [np.nanmax(np.append(values, -np.inf)) for values in numbers.values()]
    usual = max(float(np.median(tops)), 1)
    lows = {column: np.nanmin(np.append(numbers[column], np.inf)) for column in doubted}
    far = [column for column in doubted if 2 * usual < lows[column] < np.inf and rows > 2]
    if rows_in_sequence(without(far)) < 0.6 and rows > 3:
        rest = [column for column in doubted if column not in far]
        for count in (1, 2) if len(rest) <= 20 else (1,):
            left = {few: without([*far, *few]) for few in combinations(rest, count)}
            fitting = [
                k for k, kept in left.items() if len(kept) > 1 and rows_in_sequence(kept) > 0.9
            ]
            if fitting:
                breakers = [*far, *{column: None for few in fitting for column in few}]
                return breakers if len(breakers) < len(block) else far
    return far
