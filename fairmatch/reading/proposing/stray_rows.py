"""Rows that are no data: totals, and a header that stands again."""

import numpy as np

from fairmatch.notices import Notice, quoted
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.vocabulary import NAMES, PEOPLE, RESOURCES, TOTALS, mentions
from fairmatch.reading.tables import name_key, words
from fairmatch.reading.tables.sheet import without_repeats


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
        more = without_repeats([sheet.rows_like(row, [column]) for row in sorted(strays)])
        draft.ask(question, {"skip": skip + more}, {"skip": skip})
