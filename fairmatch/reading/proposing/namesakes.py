"""Rows with one name are one person only if nothing else in them says otherwise."""

from itertools import product

import numpy as np

from fairmatch.model import Ints
from fairmatch.reading.loading.responses import repeated_rows
from fairmatch.reading.proposing.columns import Column
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.timestamps import orders_that_sort
from fairmatch.reading.proposing.vocabulary import is_bookkeeping
from fairmatch.reading.table_reading import REPEAT_FIELDS, Fields
from fairmatch.reading.tables import name_key, quoted

_MOST_CLASSES = 30
_NAMES_COMPARED = 20


def ask_whether_one_person(
    draft: DraftReading, repeated: list[list[int]], stamps: Column | None
) -> None:
    """For a table with a row for each name. `repeated` has the rows of each name that recurs."""
    page, names = draft.page, {"names": draft.reading.names}
    for column, rows in product(_telling_columns(draft, stamps), repeated):
        if _differ(draft, rows, column):
            answers = [_joined(draft, column)] if _is_half_of_name(draft, column) else []
            answers.append({**names, "identifier": page.name_of(column)})
            if stamps:
                answers.append({**names, "identifier": None, "latest": page.name_of(stamps)})
            draft.ask(_question(draft, rows, column), *answers)
            if not repeated_rows(draft.row_names()[1]):
                draft.propose(**dict.fromkeys(REPEAT_FIELDS))
            return


def ask_about_namesakes(draft: DraftReading) -> None:
    """For a long table: a column that is steady for most names, but not all, shows namesakes."""
    if not draft.lacks("names"):
        return
    telling = [c for c in _telling_columns(draft, None) if c.can_name and c.filled == 1]
    if not telling:
        return
    who, cells = draft.row_names()[1] + 1, draft.page.sheet.body.cells
    others = [cells[:, column.number] for column in draft.block("resource") + draft.block("rater")]
    for column in telling:
        unsteady = _unsteady(who, cells[:, column.number])
        is_seldom = len(unsteady) <= np.count_nonzero(np.bincount(who) > 1) / 3
        describes_other = any(not len(_unsteady(own, cells[:, column.number])) for own in others)
        for name in unsteady[:_NAMES_COMPARED] if is_seldom and not describes_other else ():
            if _differ(draft, rows := np.flatnonzero(who == name).tolist(), column):
                answers = _joined(draft, column), {"names": draft.reading.names}
                draft.ask(_question(draft, rows, column), *answers)
                return


def _telling_columns(draft: DraftReading, stamps: Column | None) -> list[Column]:
    """Those that could tell people apart, likeliest first: no time, remark or response's number."""

    def is_telling(column: Column) -> bool:
        counts_up = column.kind == "number" and (np.diff(column.numbers) > 0).all()
        numbers_responses = column.is_serial or (counts_up and stamps and orders_that_sort(stamps))
        is_remark = column.is_wordy or (is_bookkeeping(column.header) and column.kind != "email")
        return not (column.is_timestamp or numbers_responses or is_remark)

    def unlikeness(column: Column) -> tuple[bool, bool, float]:
        return column.kind != "text", not _is_beside_names(draft, column), -column.uniqueness

    return sorted(filter(is_telling, draft.unused()), key=unlikeness)


def _unsteady(labels: Ints, cells: Ints) -> Ints:
    """The labels that stand beside more than one value."""
    one_value = np.zeros(labels.max() + 1, dtype=cells.dtype)
    one_value[labels] = cells
    return np.unique(labels[cells != one_value[labels]])


def _differ(draft: DraftReading, rows: list[int], column: Column) -> bool:
    body = draft.page.sheet.body
    return len({name_key(body.text(row, column.number)) for row in rows} - {""}) > 1


def _question(draft: DraftReading, rows: list[int], column: Column) -> str:
    (roster, who), body = draft.row_names(), draft.page.sheet.body
    cells = list(dict.fromkeys(filter(None, (body.text(row, column.number) for row in rows))))
    return (
        f"{body.name}, rows {quoted(body.row_numbers[rows].tolist(), 6)}: duplicate individual "
        f"{quoted([roster.names[who[rows[0]]]])}, but {draft.page.titles([column])} differs: "
        f"{quoted(cells, 3)}. Are they different people, or one?"
    )


def _is_half_of_name(draft: DraftReading, column: Column) -> bool:
    """As a given name may be, unlike a class, of which there are few."""
    is_varied = len(column.counts) > min(len(column.cells) / 3, _MOST_CLASSES)
    is_open = draft.lacks("names")
    return is_open and is_varied and column.kind == "text" and _is_beside_names(draft, column)


def _is_beside_names(draft: DraftReading, column: Column) -> bool:
    return any(abs(column.number - names.number) == 1 for names in draft.block("names"))


def _joined(draft: DraftReading, column: Column) -> Fields:
    parts = sorted([*draft.block("names"), column], key=lambda part: part.number)
    return {"names": draft.page.names_of(parts)}
