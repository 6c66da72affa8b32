"""Rows that have a name's place but name nobody: totals, and the header once more."""

import numpy as np

from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.vocabulary import NAMES, PEOPLE, RESOURCES, TOTALS, mentions
from fairmatch.reading.tables import name_key, quoted, words


def ask_about_stray_rows(draft: DraftReading) -> None:
    if not draft.lacks("skip"):
        return
    sheet, names = draft.page.sheet, draft.as_loaded.columns("names")
    body, strays = sheet.body, {}
    # In a table without names, a row's label is its first cell that is not empty.
    column = names[0] if names else int(np.argmax(body.cells[-1] > 0))
    last, header = words(body.text(body.height - 1, column)), name_key(sheet.headers[column])
    if body.height > 1 and last and set(last) <= TOTALS | {"grand"}:
        strays[body.height - 1] = "looks like a row of totals"
    if names and mentions(header, PEOPLE | RESOURCES | NAMES):
        roster, who = draft.row_names()
        if header in roster.positions:
            rows = np.flatnonzero(who == roster.positions[header]).tolist()
            strays |= dict.fromkeys(rows, "repeats the header")
    if strays and len(strays) < body.height:
        first, skip = min(strays), list(draft.reading.skip)
        fault = f"{body.where(first, column)}: {quoted([body.text(first, column)])} {strays[first]}"
        more = body.row_numbers[sorted(strays)].tolist()
        draft.ask(f"{fault}. Is it to be left out?", {"skip": skip + more}, {"skip": skip})
