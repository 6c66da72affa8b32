"""Which column names the individuals."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from fairmatch.errors import InputError
from fairmatch.reading.layouts.columns import Column
from fairmatch.reading.layouts.entries import AGREEMENT, Candidate, Hints, clear_winner
from fairmatch.reading.layouts.page import Page
from fairmatch.reading.layouts.vocabulary import (
    IDENTIFIERS,
    NAMES,
    PEOPLE,
    RESOURCES,
    is_bookkeeping,
    is_only,
    is_question,
    mentions,
)
from fairmatch.reading.tables.table import Texts

_KIND_POINTS = {"text": 1.5, "number": 0, "email": -1.5}


def given_name_columns(page: Page, hints: Hints) -> list[int]:
    """The columns in `market.individual_column`. Only the preferences must have them."""
    given = hints.individual_column
    wanted = [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
    if hints.is_preferences:
        return [page.sheet.required(name, "market.individual_column") for name in wanted]
    found = [column for name in wanted if (column := page.sheet.named(name)) is not None]
    return found if len(found) == len(wanted) else []


def heading_points(header: str) -> float:
    """How much a header says that individuals stand under it."""
    if is_bookkeeping(header) or is_only(header, RESOURCES):
        return -2
    if mentions(header, NAMES) and not mentions(header, RESOURCES):
        return 4
    return 3 if is_only(header, PEOPLE) else 2.5 * mentions(header, PEOPLE | IDENTIFIERS)


def name_points(column: Column, hints: Hints) -> float:
    """How much a column is like one with each individual's name, once."""
    known = hints.individuals or (hints.elsewhere if column.kind != "number" else ())
    wordy = sum(map(str.count, column.counts, " " * len(column.counts))) > 3 * len(column.counts)
    return (
        _KIND_POINTS[column.kind]
        + heading_points(column.header) * (not is_question(column.header) or column.kind == "text")
        + AGREEMENT * column.share_in(known)
        - 8 * (1 - column.filled)
        - 6 * (1 - column.uniqueness)
        - 2.5 * column.is_serial
        - 3 * wordy
    )


def name_candidates(page: Page, hints: Hints, taken: Collection[int]) -> Iterator[Candidate[int]]:
    for column in page.columns:
        may_name = (column.can_name or column.number == 0) and column.kind in _KIND_POINTS
        if may_name and column.number not in taken:
            points = name_points(column, hints) + (column.number < min(taken, default=0))
            header = column.header
            key = f'"market.individual_column={header!r}"' if header else "add a header"
            yield Candidate(points, page.titles([column.number]), key, column.number)


def likeliest_names(page: Page, hints: Hints, taken: Collection[int]) -> list[int]:
    """The best guess at the columns of names. Unlike `with_name_column`, it never refuses."""
    if given := given_name_columns(page, hints):
        return given
    best = max(name_candidates(page, hints, taken), key=lambda r: r.points, default=None)
    return [best.answer] if best else []


def with_name_column(page: Page, hints: Hints, taken: Collection[int]) -> tuple[Page, list[int]]:
    """The columns of names. Several that the user gave are joined into the first."""
    if columns := given_name_columns(page, hints):
        return _joined(page, columns), columns
    what = "which column has the names (or join several, as in ['First name','Last name'])"
    if (column := clear_winner(name_candidates(page, hints, taken), page.name, what)) is None:
        raise InputError(f"{page.name} has no column of names; see market.individual_column")
    return page, [column]


def with_names(page: Page, column: int, names: list[str]) -> Page:
    body = page.sheet.body
    texts = body.texts.at(np.arange(len(body.texts))) if body.texts.numerals else body.texts.words
    cells = body.cells.copy()
    cells[:, column] = np.where([bool(n) for n in names], len(texts) + np.arange(len(names)), 0)
    return page.with_body(replace(body, cells=cells, texts=Texts(texts + names)))


def _joined(page: Page, columns: list[int]) -> Page:
    if len(columns) == 1:
        return page
    parts = zip(*map(page.sheet.body.column, columns), strict=True)
    return with_names(page, columns[0], [" ".join(name).strip() for name in parts])
