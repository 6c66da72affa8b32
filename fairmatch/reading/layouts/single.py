"""Lists with one value for each individual."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from fairmatch.reading.layouts.columns import Column
from fairmatch.reading.layouts.entries import Candidate, Entries, Hints
from fairmatch.reading.layouts.page import Page
from fairmatch.reading.layouts.people import likeliest_names
from fairmatch.reading.layouts.responses import respondents
from fairmatch.reading.layouts.values import read_values, spread_column, value_columns


def single_candidates(page: Page, hints: Hints) -> Iterator[Candidate[Callable[[], Entries]]]:
    worded = [column.number for column, points in value_columns(page, hints, ()) if points]
    names = likeliest_names(page, hints, worded)
    for value, points in value_columns(page, hints, names)[:4] if names else []:
        title = page.titles([value.number])
        keys = f'market.merit_layout=single "market.merit_column={title}"'
        points += 3 - 6 * (page.columns[names[0]].uniqueness < 0.6)
        read = partial(_read, page, value, hints)
        yield Candidate(points, f"one value each, in {title}", keys, read)


def _read(page: Page, value: Column, hints: Hints) -> Entries:
    problems, spread = hints.problems, spread_column(page, hints)
    page, individuals, who, _ = respondents(page, hints, {"values from": [value.number, *spread]})
    body, (values, sd, meaning) = page.sheet.body, read_values(page, value.number, spread, hints)
    for row in problems.first_few(np.flatnonzero((body.cells[:, value.number] == 0) & (who >= 0))):
        problems.add(body.where(row, value.number), f"{individuals.names[who[row]]!r} has no value")
    kept = (who >= 0) & ~np.isnan(values)
    found = who[kept], np.zeros_like(who[kept]), values[kept], meaning
    return Entries(body.name, "single", individuals, None, *found, sd if sd is None else sd[kept])
