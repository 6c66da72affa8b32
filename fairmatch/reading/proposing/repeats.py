"""Rows that may not be one person each: namesakes, later responses, totals and repeated headers."""

import re
from collections import defaultdict
from datetime import datetime
from itertools import product

import numpy as np

from fairmatch.model import Ints
from fairmatch.notices import Notice, quoted
from fairmatch.reading.loading.responses import parse_time, repeated_rows
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.page import Column
from fairmatch.reading.proposing.vocabulary import (
    IDENTIFIERS,
    NAMES,
    PEOPLE,
    RESOURCES,
    TOTALS,
    is_bookkeeping,
    is_only,
    mentions,
)
from fairmatch.reading.table_kinds import REPEAT_FIELDS
from fairmatch.reading.table_reading import Fields
from fairmatch.reading.tables import Table, name_key, words

_MOST_CLASSES = 30
_NAMES_COMPARED = 20


def propose_repeats(draft: DraftReading) -> None:
    # With a column of resources, each name is meant to stand in several rows.
    if not draft.lacks(*REPEAT_FIELDS) or draft.block("resource"):
        return
    if not (repeated := repeated_rows(draft.row_names()[1])):
        return
    page = draft.page
    if marks := next(filter(_identifies, draft.unused()), None):
        draft.propose(identifier=page.name_of(marks))
    for marks in draft.block("identifier"):
        repeated = [
            part for rows in repeated for part in _still_alike(page.sheet.body, rows, marks)
        ]
    timestamps = draft.block("latest") or [
        column for column in draft.unused() if column.is_timestamp
    ]
    stamps = timestamps[-1] if timestamps else None
    if repeated and stamps:
        draft.propose(latest=page.name_of(stamps), day_first=_is_day_first(stamps))
    if repeated and draft.lacks("latest"):
        _ask_whether_one_person(draft, repeated, stamps)


def _identifies(column: Column) -> bool:
    is_numbered = is_only(column.header, PEOPLE) and mentions(column.header, IDENTIFIERS)
    return is_numbered or column.kind == "email"


def _still_alike(body: Table, rows: list[int], marks: Column) -> list[list[int]]:
    """Of rows with one name, the sets that this identifier does not tell apart."""
    by_mark = defaultdict(list)
    for row in rows:
        by_mark[name_key(body.text(row, marks.number))].append(row)
    return [rows] if "" in by_mark else [alike for alike in by_mark.values() if len(alike) > 1]


def _ask_whether_one_person(
    draft: DraftReading, repeated: list[list[int]], stamps: Column | None
) -> None:
    """For a table with a row for each name. `repeated` has the rows of each name that recurs."""
    page, names = draft.page, {"names": draft.reading.names}
    for column, rows in product(_telling_columns(draft, stamps), repeated):
        if _rows_differ(draft, rows, column):
            answers = (
                [_with_column_in_names(draft, column)] if _is_half_of_name(draft, column) else []
            )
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
        unsteady = _labels_with_several_values(who, cells[:, column.number])
        is_seldom = len(unsteady) <= np.count_nonzero(np.bincount(who) > 1) / 3
        describes_other = any(
            not len(_labels_with_several_values(own, cells[:, column.number])) for own in others
        )
        for name in unsteady[:_NAMES_COMPARED] if is_seldom and not describes_other else ():
            if _rows_differ(draft, rows := np.flatnonzero(who == name).tolist(), column):
                answers = _with_column_in_names(draft, column), {"names": draft.reading.names}
                draft.ask(_question(draft, rows, column), *answers)
                return


def _telling_columns(draft: DraftReading, stamps: Column | None) -> list[Column]:
    """Those that could tell people apart, likeliest first: no time, remark or response's number."""

    def is_telling(column: Column) -> bool:
        counts_up = column.kind == "number" and (np.diff(column.numbers) > 0).all()
        numbers_responses = column.is_serial or (counts_up and stamps and _orders_that_sort(stamps))
        is_remark = column.is_wordy or (is_bookkeeping(column.header) and column.kind != "email")
        return not (column.is_timestamp or numbers_responses or is_remark)

    def unlikeness(column: Column) -> tuple[bool, bool, float]:
        return column.kind != "text", not _is_beside_names(draft, column), -column.uniqueness

    return sorted(filter(is_telling, draft.unused()), key=unlikeness)


def _labels_with_several_values(labels: Ints, cells: Ints) -> Ints:
    """The labels that stand beside more than one value."""
    one_value = np.zeros(labels.max() + 1, dtype=cells.dtype)
    one_value[labels] = cells
    return np.unique(labels[cells != one_value[labels]])


def _rows_differ(draft: DraftReading, rows: list[int], column: Column) -> bool:
    body = draft.page.sheet.body
    return len({name_key(body.text(row, column.number)) for row in rows} - {""}) > 1


def _question(draft: DraftReading, rows: list[int], column: Column) -> Notice:
    (roster, who), body = draft.row_names(), draft.page.sheet.body
    cells = list(dict.fromkeys(filter(None, (body.text(row, column.number) for row in rows))))
    return Notice(
        "{source}, rows {rows}: duplicate individual {name}, but {columns} differs: {cells}. Are "
        "they different people, or one?",
        plain="{name} stands in rows {rows}, but {columns} differs: {cells}. Are they different "
        "people, or one?",
        source=body.source,
        rows=quoted(body.row_numbers[rows].tolist(), 6),
        name=quoted([roster.names[who[rows[0]]]]),
        columns=draft.page.titles([column]),
        cells=quoted(cells, 3),
    )


def _is_half_of_name(draft: DraftReading, column: Column) -> bool:
    """As a given name may be, unlike a class, of which there are few."""
    is_varied = len(column.counts) > min(len(column.cells) / 3, _MOST_CLASSES)
    is_open = draft.lacks("names")
    return is_open and is_varied and column.kind == "text" and _is_beside_names(draft, column)


def _is_beside_names(draft: DraftReading, column: Column) -> bool:
    return any(abs(column.number - names.number) == 1 for names in draft.block("names"))


def _with_column_in_names(draft: DraftReading, column: Column) -> Fields:
    parts = sorted([*draft.block("names"), column], key=lambda part: part.number)
    return {"names": draft.page.names_of(parts)}


def _is_day_first(stamps: Column) -> bool | None:
    """Whether these dates have the day before the month; None where they allow both orders."""
    dates = list(filter(None, map(re.compile(r"(\d\d?)([-/.])(\d\d?)\2").match, stamps.counts)))
    if not dates or any(int(found[3]) > 12 for found in dates):
        return False
    if any(int(found[1]) > 12 or found[2] == "." for found in dates):
        return True
    # Forms are exported in order of time, which often only one order bears out.
    orders = _orders_that_sort(stamps)
    return orders[0] if len(orders) == 1 else None


def _orders_that_sort(stamps: Column) -> list[bool]:
    """The values of "day first" under which the rows are in order of time."""
    orders = False, True
    times = {
        order: [parse_time(t, order) or datetime.min for t in stamps.cells] for order in orders
    }
    return [order for order in orders if times[order] == sorted(times[order])]


def ask_about_stray_rows(draft: DraftReading) -> None:
    if not draft.lacks("skip"):
        return
    sheet, names = draft.page.sheet, draft.as_loaded.columns("names")
    body, strays = sheet.body, {}
    # In a table without names, a row's label is its first cell that is not empty.
    column = names[0] if names else int(np.argmax(body.cells[-1] > 0))
    last, header = words(body.text(body.height - 1, column)), name_key(sheet.headers[column])
    if body.height > 1 and last and set(last) <= TOTALS | {"grand"}:
        strays[body.height - 1] = "{name} looks like a row of totals. Is it to be left out?"
    if names and mentions(header, PEOPLE | RESOURCES | NAMES):
        roster, who = draft.row_names()
        if header in roster.positions:
            rows = np.flatnonzero(who == roster.positions[header]).tolist()
            strays |= dict.fromkeys(rows, "{name} repeats the header. Is it to be left out?")
    if strays and len(strays) < body.height:
        first, skip = min(strays), list(draft.reading.skip)
        name = quoted([body.text(first, column)])
        question = Notice(strays[first], where=body.where(first, column), name=name)
        more = body.row_numbers[sorted(strays)].tolist()
        draft.ask(question, {"skip": skip + more}, {"skip": skip})
