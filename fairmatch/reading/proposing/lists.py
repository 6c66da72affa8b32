"""Tables with one row for each individual: groups, and counts of ratings."""

from fairmatch.reading.loading.choices import items_in
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.header import headed_page, likeliest_page
from fairmatch.reading.proposing.names import likeliest_names, propose_names, two_part_name
from fairmatch.reading.proposing.orientation import propose_page
from fairmatch.reading.proposing.vocabulary import GROUPS, is_only, mentions
from fairmatch.reading.tables.numbers import is_number


def propose_groups(draft: DraftReading) -> None:
    hints = draft.hints
    propose_page(draft, hints.individuals, likeliest_page)
    page = draft.page
    exact = [column.number for column in page.columns if is_only(column.header, GROUPS)]
    loose = [column.number for column in page.columns if mentions(column.header, GROUPS)]
    names = [column.number for column in two_part_name(page, hints)]
    names = hints.columns(page.sheet, "names") or names or likeliest_names(page, hints, ())
    others = sorted((c for c in page.columns if c.number not in names), key=lambda c: c.uniqueness)
    draft.choose_column("group", "the groups", exact or loose or [c.number for c in others])
    propose_names(draft, hints)
    labels = {label for column in draft.block("group") for label in column.counts}
    # A cell holds several groups if one of its parts is also a group on its own.
    marks = (m for m in ";|," if any(labels & {*items_in(c, m)} for c in labels if m in c))
    draft.propose(separator=next(marks, None))


def propose_rating_counts(draft: DraftReading) -> None:
    """Each column of counts is headed by its rating."""
    propose_page(draft, draft.hints.individuals, headed_page)
    page, given = draft.page, draft.hints.columns(draft.page.sheet, "names")
    # A column of numbers with a header of words is kept, so that it is refused and not just lost.
    counts = [c for c in page.columns[1:] if is_number(c.header) or c.kind == "number"]
    draft.propose(columns=page.names_of([c for c in counts if c.number not in given]))
    propose_names(draft, draft.hints)
