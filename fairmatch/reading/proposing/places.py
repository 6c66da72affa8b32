"""Several places for each: the preferences' column of them, and the table of clashes."""

from fairmatch.reading.proposing.draft import Candidate, DraftReading
from fairmatch.reading.proposing.header import likeliest_page
from fairmatch.reading.proposing.hints import AGREEMENT
from fairmatch.reading.proposing.orientation import propose_page
from fairmatch.reading.proposing.vocabulary import RESOURCES, is_only, mentions


def propose_places_column(draft: DraftReading) -> None:
    """In a matrix, "Places" may also be a resource, unless the capacities name all of those."""
    page, hints, reading = draft.page, draft.hints, draft.reading
    columns = [c.number for c in draft.unused() if c.number in hints.of_places(page.sheet)]
    if not (columns and draft.lacks("places")) or reading.rows_are_resources:
        return
    draft.choose_column("places", "the places", columns)
    if reading.layout == "matrix" and not hints.has_capacities and draft.lacks("columns"):
        column = page.columns[columns[0]]
        as_resource = sorted([*draft.block("columns"), column], key=lambda c: c.number)
        draft.ask(
            f"{draft.name}: is {page.titles([column])} each one's number of places, or a resource?",
            {"places": page.name_of(column), "columns": reading.columns},
            {"places": None, "columns": page.names_of(as_resource), "labels": None},
        )


def propose_clashes(draft: DraftReading) -> None:
    hints = draft.hints
    propose_page(draft, hints.resources, likeliest_page)
    page = draft.page
    if draft.lacks("resource"):
        candidates = (
            Candidate(
                AGREEMENT * column.share_in(hints.resources)
                + 2 * is_only(column.header, RESOURCES)
                - 4 * mentions(column.header, {"clash"}),
                {"resource": page.name_of(column)},
            )
            for column in draft.unused()
        )
        draft.choose("which column has the resources", candidates)
    others = [column for column in draft.unused() if column.counts]
    headed = [column for column in others if mentions(column.header, {"clash"})]
    if others and draft.lacks("names"):
        candidates = (Candidate(0, {"names": [page.name_of(c)]}) for c in headed or others)
        draft.choose("which column names the clashes", candidates)
