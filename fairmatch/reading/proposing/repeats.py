"""A name that stands in several rows: the columns that tell namesakes apart, or date a response."""

from collections import defaultdict

from fairmatch.reading.loading.responses import repeated_rows
from fairmatch.reading.proposing.columns import Column
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.namesakes import ask_whether_one_person
from fairmatch.reading.proposing.timestamps import is_day_first
from fairmatch.reading.proposing.vocabulary import IDENTIFIERS, PEOPLE, is_only, mentions
from fairmatch.reading.table_reading import REPEAT_FIELDS
from fairmatch.reading.tables import Table, name_key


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
        draft.propose(latest=page.name_of(stamps), day_first=is_day_first(stamps))
    if repeated and draft.lacks("latest"):
        ask_whether_one_person(draft, repeated, stamps)


def _identifies(column: Column) -> bool:
    is_numbered = is_only(column.header, PEOPLE) and mentions(column.header, IDENTIFIERS)
    return is_numbered or column.kind == "email"


def _still_alike(body: Table, rows: list[int], marks: Column) -> list[list[int]]:
    """Of rows with one name, the sets that this identifier does not tell apart."""
    by_mark = defaultdict(list)
    for row in rows:
        by_mark[name_key(body.text(row, marks.number))].append(row)
    return [rows] if "" in by_mark else [alike for alike in by_mark.values() if len(alike) > 1]
