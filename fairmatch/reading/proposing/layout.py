"""Chooses the layout of a table of values, and then the fields that go with it."""

from fairmatch.errors import InputError
from fairmatch.reading.proposing.choice_cells import propose_choice_cells
from fairmatch.reading.proposing.choice_columns import columns_after_names
from fairmatch.reading.proposing.choices import ask_about_choices, choices_in
from fairmatch.reading.proposing.draft import Candidate, DraftReading, leading
from fairmatch.reading.proposing.header import likeliest_page
from fairmatch.reading.proposing.hints import Hints
from fairmatch.reading.proposing.layout_candidates import allowed_layouts, layout_candidates
from fairmatch.reading.proposing.long import with_joined_names
from fairmatch.reading.proposing.matrix_fields import complete_matrix
from fairmatch.reading.proposing.names import propose_names
from fairmatch.reading.proposing.namesakes import ask_about_namesakes
from fairmatch.reading.proposing.numbered_choices import ask_whether_numbers_are_choices
from fairmatch.reading.proposing.page import Page
from fairmatch.reading.proposing.places import propose_places_column
from fairmatch.reading.proposing.vocabulary import SPREADS, mentions
from fairmatch.reading.table_reading import Fields

_EXPECTED = {
    "choices": "a column of names, then the choices in order",
    "matrix": "a column of names, and a column of values for each resource or rater",
    "long": "columns for individual, resource or rater, and value",
    "single": "a column of names and one of values",
}
# Under this, a reading goes against more clues than it explains.
_LEAST_POINTS = -7


def propose_layout(draft: DraftReading) -> None:
    hints, table = draft.hints, draft.cells()
    if table.width == 1 and table.height > 1:
        raise InputError(f"{table.name} has only one column; see market.delimiter")
    page, layouts = likeliest_page(table, hints), allowed_layouts(hints)
    if hints.is_preferences:
        page.sheet.find_all(hints.keys.ignore_columns or (), "market.ignore_columns")
    candidates = list(layout_candidates(draft, page))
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
        _ask_about_layout(draft, page, answers or [each.fields for each in leading(candidates)])
    _complete(draft, hints)
    propose_places_column(draft)


def _likeliest_choices(page: Page, hints: Hints, candidates: list[Candidate]) -> list[Fields]:
    if found := leading(each for each in candidates if each.fields["layout"] == "choices"):
        return [found[0].fields]
    return [choices_in(page, block, hints)] if (block := columns_after_names(page, hints)) else []


def _ask_about_layout(draft: DraftReading, page: Page, answers: list[Fields]) -> None:
    if not answers:
        expected = "; or ".join(_EXPECTED[name] for name in allowed_layouts(draft.hints))
        raise InputError(
            f"{draft.name} fits no layout. Expected {expected}. It has "
            f"{page.titles(page.columns)}; see market.reading.{draft.table}"
        )
    draft.propose(**answers[0])
    agreed = [name for name in page.fields if all(a[name] == page.fields[name] for a in answers)]
    differences = ({name: a[name] for name in a if name not in agreed} for a in answers)
    draft.ask(f"{draft.name}: cannot tell how to read it.", *differences)


def _complete(draft: DraftReading, hints: Hints) -> None:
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
