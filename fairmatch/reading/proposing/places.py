"""Several places for each: the preferences' column of them, and the table of clashes."""

from fairmatch.reading.proposing.columns import Column
from fairmatch.reading.proposing.draft import Candidate, DraftReading
from fairmatch.reading.proposing.header import likeliest_page
from fairmatch.reading.proposing.hints import AGREEMENT
from fairmatch.reading.proposing.orientation import propose_page
from fairmatch.reading.proposing.vocabulary import RESOURCES, is_only, mentions


def propose_places_column(draft: DraftReading) -> None:
    """In a matrix, "Places" may also be a resource, unless the capacities name all of those."""
    page, hints, reading = draft.page, draft.hints, draft.reading
    of_places = hints.of_places(page.sheet)
    columns = [column.number for column in draft.unused() if column.number in of_places]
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
    """A name beside each resource; or, in each row, the resources of one clash side by side."""
    hints = draft.hints
    propose_page(draft, (), likeliest_page)
    page = draft.page
    headed = [column for column in draft.unused() if mentions(column.header, {"clash"})]
    rest = [column for column in draft.unused() if column not in headed] or headed
    listing = [c for c in rest if c.kind == "text" and c.share_in(hints.resources) > 0.5]
    if len(listing) > 1:
        draft.propose(resource=page.names_of(listing))
    elif draft.lacks("resource"):
        draft.choose("which column has the resources", (_as_resources(draft, c) for c in rest))
    others = [column for column in draft.unused() if column.counts]
    if others and draft.lacks("names"):
        options = [column for column in others if column in headed] or others
        candidates = (Candidate(0, {"names": [page.name_of(column)]}) for column in options)
        draft.choose("which column names the clashes", candidates)


def _as_resources(draft: DraftReading, column: Column) -> Candidate:
    points = AGREEMENT * column.share_in(draft.hints.resources)
    points += 2 * is_only(column.header, RESOURCES)
    return Candidate(points, {"resource": draft.page.name_of(column)})
