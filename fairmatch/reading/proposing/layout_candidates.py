"""All the ways in which a table of values could be read, with points for the clues that fit."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from fairmatch.reading.proposing.choices import choice_candidates
from fairmatch.reading.proposing.draft import CLEAR_LEAD, Candidate, DraftReading
from fairmatch.reading.proposing.header import headed_page, likeliest_page
from fairmatch.reading.proposing.hints import AGREEMENT, Hints
from fairmatch.reading.proposing.long import long_candidates
from fairmatch.reading.proposing.matrix import matrix_candidates
from fairmatch.reading.proposing.orientation import recurs_along_rows
from fairmatch.reading.proposing.page import Page
from fairmatch.reading.proposing.scores import score_candidates
from fairmatch.reading.proposing.single import single_candidates
from fairmatch.reading.proposing.vocabulary import is_headed_as_choice
from fairmatch.reading.proposing.word_matrix import word_matrix_candidates
from fairmatch.reading.table_reading import LAYOUTS, fields_of

_TRANSPOSING_COST = CLEAR_LEAD / 2
# A layout that lacks one of these is not meant, if the user has stated it.
_TELLING_FIELDS = "columns", "cell", "separator", "labels", "resource", "rater", "value"


def allowed_layouts(hints: Hints) -> list[str]:
    if "layout" in hints.stated:
        return [hints.stated["layout"]]
    layouts = [name for name in LAYOUTS[hints.table] if name in _CANDIDATES]
    telling = {name for name in _TELLING_FIELDS if hints.stated.get(name) is not None}
    return [name for name in layouts if telling <= set(fields_of(hints.table, name))] or layouts


def layout_candidates(draft: DraftReading, page: Page) -> Iterator[Candidate]:
    """For the page as it stands and, where that seems meant, for the table transposed."""
    hints = draft.hints
    has_choice_headers = any(map(is_headed_as_choice, page.sheet.headers))
    may_be_turned = not has_choice_headers and recurs_along_rows(draft)
    turned: Page | None = None
    for name in allowed_layouts(hints):
        # Nobody chooses the same thing again and again.
        cost = AGREEMENT if may_be_turned and name == "choices" else 0
        for each in _CANDIDATES[name](page, hints):
            yield replace(each, points=each.points - cost)
        if may_be_turned and name != "matrix":  # A matrix is a matrix either way round.
            turned = turned or likeliest_page(draft.cells(transposed=True), hints)
            for each in _CANDIDATES[name](turned, hints):
                yield replace(each, points=each.points - _TRANSPOSING_COST)


def _matrices(page: Page, hints: Hints) -> Iterator[Candidate]:
    hints = hints.for_raters() if hints.table == "scores" else hints
    is_stated = hints.stated.get("layout") == "matrix"
    if page.header or (is_stated and "header" in hints.stated):
        yield from (found := list(matrix_candidates(page, hints)))
        worded = word_matrix_candidates(page, hints)
        yield from (each for each in worded if all(each.fields != other.fields for other in found))
    elif "header" not in hints.stated and page.table.height > 1:
        # A matrix has a header, however much that looks like its values.
        for each in matrix_candidates(headed_page(page.table, hints), hints):
            if is_stated or hints.table != "scores":
                yield replace(each, points=each.points - 1)


def _choices(page: Page, hints: Hints) -> Iterator[Candidate]:
    """In the merits, each resource's own list of individuals: choices, with the sides swapped."""
    if hints.is_preferences:
        yield from choice_candidates(page, hints)
        return
    names_resources = any(column.share_in(hints.resources) > 0.5 for column in page.columns)
    for each in choice_candidates(page, hints.with_sides_swapped()):
        yield replace(each, points=each.points - 8 * (not names_resources))


def _long(page: Page, hints: Hints) -> Iterator[Candidate]:
    return (score_candidates if hints.table == "scores" else long_candidates)(page, hints)


_CANDIDATES: dict[str, Callable[[Page, Hints], Iterator[Candidate]]] = {
    "choices": _choices,
    "matrix": _matrices,
    "long": _long,
    "single": single_candidates,
}
