"""The history and the features: a row for each person, and columns of numbers or categories."""

from dataclasses import replace

import numpy as np

from fairmatch.notices import Notice, quoted
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.header import headed_page, propose_page
from fairmatch.reading.proposing.names import heading_points, propose_names
from fairmatch.reading.proposing.page import Block, Column
from fairmatch.reading.table_reading import Fields
from fairmatch.reading.tables import name_key, words
from fairmatch.reading.tables.numbers import is_number

# What R, pandas, SQL and spreadsheets write where a number is missing.
_NO_NUMBER = frozenset(("na", "n/a", "#n/a", "nan", "null"))
_MOST_BLANKS_OFFERED = 12


def propose_features(draft: DraftReading) -> None:
    propose_page(draft, draft.hints.individuals, headed_page)
    _propose_resource(draft)
    # A column that the history has too is a feature, unless both tables name their people.
    shared = [column for column in _spare_columns(draft) if _is_in_both(draft, column)]
    draft.propose(columns=draft.page.names_of([c for c in shared if not _may_be_names(c)]))
    propose_names(draft, replace(draft.hints, elsewhere=()))
    _propose_columns(draft)
    _ask_about_resource(draft)


def propose_history(draft: DraftReading) -> None:
    """Past individuals need no names. Any that they have are kept out of the market."""
    propose_page(draft, (), headed_page)
    _propose_resource(draft)
    unique = [
        c for c in _spare_columns(draft) if _is_unique_text(c) and not _lists_resources(draft, c)
    ]
    named = [c for c in unique if heading_points(c.header) > 0 or not _is_in_both(draft, c)]
    named = draft.hints.block(draft.page, "names") or named
    draft.propose(names=draft.page.names_of(named[:1]))
    _propose_columns(draft)
    _ask_about_resource(draft)


def _is_in_both(draft: DraftReading, column: Column) -> bool:
    """Whether the history and the features both have a column of this header."""
    return name_key(column.header) in draft.hints.elsewhere


def _lists_resources(draft: DraftReading, column: Column) -> bool:
    return column.kind == "text" and column.share_in(draft.hints.resources) > 0.5


def _may_be_names(column: Column) -> bool:
    return heading_points(column.header) > 0 or _is_unique_text(column)


def _is_unique_text(column: Column) -> bool:
    return column.kind in ("text", "email") and column.uniqueness > 0.9 and column.filled > 0.9


def _spare_columns(draft: DraftReading) -> Block:
    """The columns that have a header, and do not name the individuals or the resources."""
    taken = {column.number for column in (*draft.block("names"), *draft.block("resource"))}
    taken |= draft.hints.ignored(draft.page.sheet)
    return [column for column in draft.page.columns if column.header and column.number not in taken]


def _propose_resource(draft: DraftReading) -> None:
    page = draft.page
    headed = [column for column in page.columns if words(column.header) == ("resource",)]
    if given := draft.hints.block(page, "resource") or headed:
        draft.propose(resource=page.name_of(given[0]))


def _ask_about_resource(draft: DraftReading) -> None:
    """The column stays among the categories, so that it is one if the answer is no."""
    if draft.reading.resource is not None or not draft.lacks("resource"):
        return
    page = draft.page
    if listing := [column for column in _spare_columns(draft) if _lists_resources(draft, column)]:
        draft.ask(
            Notice(
                "{columns} names resources. Is each row about the individual at that resource, so "
                "that merit differs by resource?",
                plain="{columns} names options. Is each row about the person at that option, so "
                "that merit differs by option?",
                where=page.where(listing[0]),
                columns=page.titles(listing[:1]),
            ),
            {"resource": page.name_of(listing[0])},
            {"resource": None},
        )


def _propose_columns(draft: DraftReading) -> None:
    page = draft.page
    draft.propose(columns=page.names_of(_spare_columns(draft)))
    if not draft.lacks("categories", "blanks"):
        return
    stated = draft.block("categories")
    categories, mixed, missing = [], {}, set()
    for column in (column for column in draft.block("columns") if column not in stated):
        numbers, texts = _numbers_and_texts(draft, column)
        if numbers:
            missing |= {text for text in texts if name_key(text) in _NO_NUMBER}
            if others := [text for text in texts if name_key(text) not in _NO_NUMBER]:
                mixed[column] = others
        elif texts:
            categories.append(column)
    draft.propose(categories=page.names_of(categories), blanks=sorted(missing))
    if mixed and draft.lacks("categories"):
        _ask_about_mixed(draft, categories, mixed)


def _numbers_and_texts(draft: DraftReading, column: Column) -> tuple[bool, list[str]]:
    """Whether any cell of the whole column is a number, and the distinct texts that are not."""
    cells = draft.as_loaded.cells([column.number])
    codes = np.unique(cells.cells[cells.cells > 0])
    spelt = cells.texts.at(codes[codes < len(cells.texts.words)])
    texts = [text for text in spelt if not is_number(text)]
    return len(texts) < len(codes), texts


def _ask_about_mixed(
    draft: DraftReading, categories: Block, mixed: dict[Column, list[str]]
) -> None:
    """`mixed` has the words of each column that holds both words and numbers."""
    page = draft.page
    texts = list(dict.fromkeys(text for found in mixed.values() for text in found))
    answers: list[Fields] = [{"categories": page.names_of([*categories, *mixed])}]
    if len(texts) <= _MOST_BLANKS_OFFERED:
        blanks = [*draft.reading.blanks, *texts]
        answers.insert(0, {"blanks": blanks, "categories": page.names_of(categories)})
    draft.ask(
        Notice(
            "among the numbers of {columns} stands {texts}. Does that mean a missing value, or "
            "are all the values categories?",
            where=page.where(next(iter(mixed))),
            columns=page.titles([*mixed]),
            texts=quoted(texts, 4),
        ),
        *answers,
    )
