"""Weighs each way to read a table of values, chooses a layout, and proposes its other fields."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from fairmatch.errors import InputError
from fairmatch.notices import Key, Notice
from fairmatch.reading.proposing.choice_cells import propose_choice_cells
from fairmatch.reading.proposing.choice_columns import columns_after_names
from fairmatch.reading.proposing.choices import (
    ask_about_choices,
    ask_whether_numbers_are_choices,
    choice_candidates,
    choices_in,
)
from fairmatch.reading.proposing.draft import CLEAR_LEAD, Candidate, DraftReading, leading
from fairmatch.reading.proposing.header import headed_page, likeliest_page, recurs_along_rows
from fairmatch.reading.proposing.hints import AGREEMENT, Hints
from fairmatch.reading.proposing.long import (
    long_candidates,
    score_candidates,
    value_columns,
    with_joined_names,
)
from fairmatch.reading.proposing.matrix import matrix_candidates, word_matrix_candidates
from fairmatch.reading.proposing.matrix_fields import complete_matrix
from fairmatch.reading.proposing.names import likeliest_names, propose_names
from fairmatch.reading.proposing.page import Page
from fairmatch.reading.proposing.repeats import ask_about_namesakes
from fairmatch.reading.proposing.rule_tables import propose_places_column
from fairmatch.reading.proposing.shapes import (
    ask_about_shape_of_choices,
    complete_sign_ups,
    readings_of_all,
)
from fairmatch.reading.proposing.vocabulary import SPREADS, is_headed_as_choice, mentions
from fairmatch.reading.table_kinds import TABLES, fields_of, reading_key
from fairmatch.reading.table_reading import Fields

_EXPECTED = {
    "choices": "a column of names, then the choices in order",
    "matrix": "a column of names, and a column of values for each resource or rater",
    "long": "columns for individual, resource or rater, and value",
    "single": "a column of names and one of values",
}
# Under this, a reading goes against more clues than it explains.
_LEAST_POINTS = -7
_TRANSPOSING_COST = CLEAR_LEAD / 2
# A layout that lacks one of these is not meant, if the user has stated it.
_TELLING_FIELDS = "columns", "cell", "separator", "labels", "resource", "rater", "value"


def propose_layout(draft: DraftReading) -> None:
    if draft.table == "preferences":
        ask_about_shape_of_choices(draft)
    if draft.reading.is_sign_up_sheet:
        complete_sign_ups(draft)
        return
    hints, table = draft.hints, draft.cells()
    if table.width == 1 and table.height > 1:
        raise InputError(
            "{source} has only one column; see {key}",
            source=table.source,
            key=Key("market.delimiter"),
        )
    page, layouts = likeliest_page(table, hints), _allowed_layouts(hints)
    if hints.is_preferences:
        page.sheet.find_all(hints.keys.ignore_columns or (), "market.ignore_columns")
    candidates = list(_layout_candidates(draft, page))
    plausible = [each for each in candidates if each.points > _LEAST_POINTS or len(layouts) == 1]
    close = [each.fields for each in leading(plausible)]
    may_be_choices = hints.is_preferences and "choices" in layouts
    if len(close) == 1:
        draft.propose(**close[0])
        if may_be_choices and close[0]["layout"] == "matrix":
            ask_whether_numbers_are_choices(draft, page)
    else:
        answers = with_joined_names(close, page)
        if may_be_choices and all(answer["layout"] != "choices" for answer in answers[:3]):
            answers[2:2] = _likeliest_choices(page, hints, candidates)  # The commonest layout.
        if may_be_choices:
            answers[2:2] = _all_the_lists(page, close)
        _ask_about_layout(draft, page, answers or [each.fields for each in leading(candidates)])
    _propose_other_fields(draft, hints)
    propose_places_column(draft)


def _likeliest_choices(page: Page, hints: Hints, candidates: list[Candidate]) -> list[Fields]:
    if found := leading(each for each in candidates if each.fields["layout"] == "choices"):
        return [found[0].fields]
    return [choices_in(page, block, hints)] if (block := columns_after_names(page, hints)) else []


def _all_the_lists(page: Page, close: list[Fields]) -> list[Fields]:
    shape = {"layout": "choices", **page.fields}
    lists = [
        [page.columns[number] for number in page.sheet.find_all(each["columns"], "")]
        for each in close
        if all(each[name] == shape[name] for name in shape)
    ]
    return [{**shape, **fields} for fields in readings_of_all(page, lists)]


def _ask_about_layout(draft: DraftReading, page: Page, answers: list[Fields]) -> None:
    if not answers:
        expected = "; or ".join(_EXPECTED[name] for name in _allowed_layouts(draft.hints))
        raise InputError(
            "{source} fits no layout. Expected {expected}. It has {columns}; see {key}",
            plain="We cannot tell the shape of {source}, which has {columns}. Choose it under "
            "“How this file is read”.",
            source=draft.source,
            expected=expected,
            columns=page.titles(page.columns),
            key=reading_key(draft.table),
        )
    draft.propose(**answers[0])
    agreed = [name for name in page.fields if all(a[name] == page.fields[name] for a in answers)]
    differences = ({name: a[name] for name in a if name not in agreed} for a in answers)
    draft.ask(Notice("cannot tell how to read it.", where=draft.source), *differences)


def _propose_other_fields(draft: DraftReading, hints: Hints) -> None:
    """Proposes the fields that did not matter in choosing the layout."""
    layout = draft.reading.layout
    if draft.lacks("sd"):
        spreads = [column.number for column in draft.unused() if mentions(column.header, SPREADS)]
        draft.choose_column("sd", "the standard deviations", spreads)
    if layout == "choices":
        hints = hints if hints.is_preferences else hints.with_sides_swapped()
        ask_about_choices(draft, hints)
        propose_names(draft, hints)
        propose_choice_cells(draft, hints)
    elif layout == "matrix":
        complete_matrix(draft, hints.for_raters() if draft.table == "scores" else hints)
    elif layout == "long":
        ask_about_namesakes(draft)
    else:
        propose_names(draft, hints)


def _allowed_layouts(hints: Hints) -> list[str]:
    if "layout" in hints.stated:
        return [hints.stated["layout"]]
    layouts = [name for name in TABLES[hints.table].layouts if name in _CANDIDATES]
    telling = {name for name in _TELLING_FIELDS if hints.stated.get(name) is not None}
    return [name for name in layouts if telling <= set(fields_of(hints.table, name))] or layouts


def _layout_candidates(draft: DraftReading, page: Page) -> Iterator[Candidate]:
    """For the page as it stands and, where that seems meant, for the table transposed."""
    hints = draft.hints
    has_choice_headers = any(map(is_headed_as_choice, page.sheet.headers))
    may_be_turned = not has_choice_headers and recurs_along_rows(draft)
    turned: Page | None = None
    for name in _allowed_layouts(hints):
        # Nobody chooses the same thing again and again.
        cost = AGREEMENT if may_be_turned and name == "choices" else 0
        for each in _CANDIDATES[name](page, hints):
            yield replace(each, points=each.points - cost)
        if may_be_turned and name != "matrix":  # A matrix is a matrix either way round.
            turned = turned or likeliest_page(draft.cells(transposed=True), hints)
            for each in _CANDIDATES[name](turned, hints):
                yield replace(each, points=each.points - _TRANSPOSING_COST)


def _as_matrix(page: Page, hints: Hints) -> Iterator[Candidate]:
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


def _as_choices(page: Page, hints: Hints) -> Iterator[Candidate]:
    """In the merits, each resource's own list of individuals: choices, with the sides swapped."""
    if hints.is_preferences:
        yield from choice_candidates(page, hints)
        return
    names_resources = any(column.share_in(hints.resources) > 0.5 for column in page.columns)
    for each in choice_candidates(page, hints.with_sides_swapped()):
        yield replace(each, points=each.points - 8 * (not names_resources))


def _as_long(page: Page, hints: Hints) -> Iterator[Candidate]:
    return (score_candidates if hints.table == "scores" else long_candidates)(page, hints)


def _as_single(page: Page, hints: Hints) -> Iterator[Candidate]:
    worded = [column.number for column, points in value_columns(page, hints, ()) if points]
    names = likeliest_names(page, hints, worded)
    for value, points in value_columns(page, hints, names)[:4] if names else []:
        points += 3 - 6 * (page.columns[names[0]].uniqueness < 0.6)
        yield Candidate(points, {"layout": "single", **page.fields, "value": page.name_of(value)})


_CANDIDATES: dict[str, Callable[[Page, Hints], Iterator[Candidate]]] = {
    "choices": _as_choices,
    "matrix": _as_matrix,
    "long": _as_long,
    "single": _as_single,
}
