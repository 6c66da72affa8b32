"""Who is who: namesakes, later responses, shared addresses, and names in two columns."""

import re
from datetime import datetime
from itertools import product
from typing import Any

import numpy as np

from fairmatch.model import Ints
from fairmatch.notices import Notice, did_you_mean, quoted
from fairmatch.reading.loading.responses import Namesakes, parse_time, repeated_rows
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.page import Block, Column
from fairmatch.reading.proposing.vocabulary import (
    IDENTIFIERS,
    NAMES,
    PEOPLE,
    is_bookkeeping,
    is_only,
    mentions,
)
from fairmatch.reading.table_kinds import fields_of
from fairmatch.reading.table_reading import Fields
from fairmatch.reading.tables import Roster, name_key, words
from fairmatch.reading.tables.names import name_keys
from fairmatch.reading.tables.sheet import one_or_all

_MOST_CLASSES = 30
_NAMES_COMPARED = 20


def propose_repeats(draft: DraftReading) -> None:
    reading = draft.reading
    # With a column of resources, each name is meant to stand in several rows.
    if "latest" not in fields_of(reading.table, reading.layout) or draft.block("resource"):
        return
    if not (draft.lacks("identifier", "latest", "day_first") or _goes_case_by_case(draft)):
        return
    _ask_about_shared_addresses(draft)
    (roster, who), page = draft.row_names(), draft.page
    cases = [Namesakes(roster.names[who[rows[0]]], rows) for rows in repeated_rows(who)]
    if cases and (marks := next(filter(_identifies, draft.unused()), None)):
        draft.propose(identifier=page.name_of(marks))
    for marks in _trusted_identifiers(draft) if cases else ():
        cases = [part for case in cases for part in case.still_alike(page.sheet.body, marks.number)]
    repeated = [case.rows for case in cases]
    for addresses in draft.block("one_per"):
        repeated += _rows_that_share(draft, addresses)
    if stamps := _timestamps(draft, repeated) if repeated else None:
        draft.propose(latest=page.name_of(stamps), day_first=_is_day_first(stamps))
    if cases and (draft.lacks("latest") or (stamps and _goes_case_by_case(draft))):
        _ask_whether_one_person(
            draft, [c for c in cases if not _is_decided(draft, c.label)], stamps
        )


def _goes_case_by_case(draft: DraftReading) -> bool:
    """Whether she has answered for some rows. That answer says nothing of any others."""
    return bool(draft.stated.get("same_person") or draft.stated.get("different_people"))


def _is_decided(draft: DraftReading, label: str) -> bool:
    return name_key(label) in name_keys(
        [*draft.reading.same_person, *draft.reading.different_people]
    )


def _identifies(column: Column) -> bool:
    is_numbered = is_only(column.header, PEOPLE) and mentions(column.header, IDENTIFIERS)
    return is_numbered or column.kind == "email"


def _trusted_identifiers(draft: DraftReading) -> Block:
    """Those that tell namesakes apart unasked. With no times, none can be a second response."""
    is_open = _goes_case_by_case(draft) and any(c.kind == "time" for c in draft.page.columns)
    marks = [column for column in draft.block("identifier") if _identifies(column) or not is_open]
    return list(dict.fromkeys(draft.block("one_per") + marks))


def _timestamps(draft: DraftReading, repeated: list[list[int]]) -> Column | None:
    """The last column of times that all these rows fill. Only edited responses may fill another."""
    times = draft.block("latest") or [column for column in draft.unused() if column.is_timestamp]
    cells = draft.page.sheet.body.cells[np.concatenate(repeated)]
    times = [column for column in times if cells[:, column.number].all()] or times
    return times[-1] if times else None


def _rows_that_share(draft: DraftReading, column: Column) -> list[list[int]]:
    return repeated_rows(Roster.of_column(draft.as_loaded.cells([column.number]), 0)[1])


def _ask_about_shared_addresses(draft: DraftReading) -> None:
    """Two names with one address may be two spellings, or two siblings."""
    is_stated = not draft.lacks("one_per")
    columns = [c for c in draft.unused() + draft.block("identifier") if c.kind == "email"]
    if is_stated:
        columns = draft.block("one_per") * _goes_case_by_case(draft)
    if not columns:
        return
    column, (roster, who) = max(columns, key=lambda c: c.uniqueness), draft.row_names()
    body, cases = draft.page.sheet.body, []
    for rows in _rows_that_share(draft, column):
        names = [roster.names[x] for x in dict.fromkeys(who[rows].tolist()) if x >= 0]
        if len(names) > 1 and not _is_decided(draft, address := body.text(rows[0], column.number)):
            cases.append((not (is_stated or _may_be_one_name(*names[:2])), rows, address, names))
    if not cases:
        return
    can_wait, rows, address, names = min(cases)
    same = _one_person(draft, address, _timestamps(draft, [rows]))
    same |= {"one_per": draft.page.name_of(column)}
    different = {"different_people": [*draft.reading.different_people, address]}
    question = Notice(
        "{names} have one address, {address!r}, in rows {rows}. Are they one person, or several?",
        where=body.source,
        names=quoted(names, 3),
        address=address,
        rows=quoted(body.row_numbers[rows].tolist(), 6),
    )
    if can_wait:
        draft.ask_further(question, different, same, {"one_per": None}, can_wait=True)
    else:
        draft.propose(**same)
        draft.ask_further(question, same, different)


def _may_be_one_name(*names: str) -> bool:
    """Whether each word of the shorter begins a word of the other, or is a slip for one."""
    shorter, longer = sorted(map(words, names), key=lambda own: (len(own), len("".join(own))))
    spelt = [word for word in longer if word.isalpha()]
    return all(
        word in longer or any(w.startswith(word) for w in spelt) or did_you_mean(word, spelt, 0.75)
        for word in shorter
    )


def _one_person(draft: DraftReading, label: str, stamps: Column | None) -> dict[str, Any]:
    latest = {"latest": draft.page.name_of(stamps)} if stamps else {}
    return {"same_person": [*draft.reading.same_person, label], **latest}


def _ask_whether_one_person(
    draft: DraftReading, cases: list[Namesakes], stamps: Column | None
) -> None:
    """For a table with a row for each name. It asks of the first case, and no other."""
    page, reading, identifiers = draft.page, draft.reading, draft.block("identifier")
    doubted = [column for column in identifiers if column not in _trusted_identifiers(draft)]
    for column, (label, rows) in product(doubted + _telling_columns(draft, stamps), cases):
        if _rows_differ(draft, rows, column):
            marks = [page.name_of(each) for each in dict.fromkeys([*identifiers, column])]
            different = {"different_people": [*reading.different_people, label]}
            answers: list[Fields] = [{**different, "identifier": one_or_all(marks)}]
            if _is_half_of_name(draft, column):
                answers.insert(0, _with_column_in_names(draft, column))
            if times := stamps or (column if column.kind == "time" else None):
                answers.append(_one_person(draft, label, times))
            draft.propose(**answers[0])
            draft.ask_further(_question(draft, rows, column), *answers)
            if not repeated_rows(draft.row_names()[1]):
                draft.propose(identifier=None, latest=None, day_first=None)
            return


def ask_about_other_half_of_name(draft: DraftReading) -> None:
    """Names of one word that all differ, beside another such column, may be given names."""
    if not draft.lacks("names") or draft.reading.rows_are_resources:
        return
    names, known = draft.block("names"), draft.hints.elsewhere
    if len(names) != 1 or not _is_like_half_a_name(names[0]) or names[0].share_in(known) > 0.5:
        return
    halves = [c for c in draft.unused() if _is_half_of_name(draft, c) and _is_like_half_a_name(c)]
    # Such as "First name" and "Surname".
    alike = [c for c in halves if all(_ends_as_name(each.header) for each in (c, *names))]
    if (column := next(iter(alike + halves), None)) and not draft.asks_about("names"):
        answers = [{"names": draft.reading.names}, _with_column_in_names(draft, column)]
        draft.ask(
            Notice(
                "is {columns} a part of each name?",
                where=draft.source,
                columns=draft.page.titles([column]),
            ),
            *(answers[::-1] if alike else answers),
            can_wait=not alike,
        )


def _is_like_half_a_name(column: Column) -> bool:
    are_words = [text.replace("-", "").isalpha() for text in column.counts]
    return column.kind == "text" and column.filled > 0.9 and 2 * sum(are_words) > len(are_words)


def _ends_as_name(header: str) -> bool:
    return "".join(words(header)).endswith(tuple(NAMES))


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
