"""Lists with one value for each individual."""

from collections.abc import Iterator

from fairmatch.reading.proposing.draft import Candidate
from fairmatch.reading.proposing.hints import Hints
from fairmatch.reading.proposing.names import likeliest_names
from fairmatch.reading.proposing.page import Page
from fairmatch.reading.proposing.value_columns import value_columns


def single_candidates(page: Page, hints: Hints) -> Iterator[Candidate]:
    worded = [column.number for column, points in value_columns(page, hints, ()) if points]
    names = likeliest_names(page, hints, worded)
    for value, points in value_columns(page, hints, names)[:4] if names else []:
        points += 3 - 6 * (page.columns[names[0]].uniqueness < 0.6)
        yield Candidate(points, {"layout": "single", **page.fields, "value": page.name_of(value)})
