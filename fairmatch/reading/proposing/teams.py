"""The tables of teams, sizes and places: an individual in each row, and one more column."""

from fairmatch.errors import InputError
from fairmatch.reading.proposing.columns import Block
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.header import likeliest_page
from fairmatch.reading.proposing.names import likeliest_names, two_part_name
from fairmatch.reading.proposing.orientation import propose_page
from fairmatch.reading.proposing.vocabulary import GROUPS, SEATS, is_only, mentions


def propose_teams(draft: DraftReading) -> None:
    others = _besides_names(draft, "team")
    headed = [column for column in others if mentions(column.header, {"team"})]
    headed = headed or [column for column in others if is_only(column.header, GROUPS)]
    _choose(draft, "team", "the teams", headed or others)


def propose_counts(field: str, draft: DraftReading) -> None:
    """`field` is "size" or "places"."""
    numeric = [column for column in _besides_names(draft, field) if column.kind == "number"]
    headed = [column for column in numeric if is_only(column.header, SEATS)] or numeric
    named = [column for column in headed if mentions(column.header, {field})]
    _choose(draft, field, "the sizes" if field == "size" else "the places", named or headed)


def _choose(draft: DraftReading, field: str, what: str, columns: Block) -> None:
    if not columns and draft.lacks(field):
        raise InputError(f"{draft.name} needs a row for each individual: her name, and her {field}")
    draft.choose_column(field, what, [column.number for column in columns])


def _besides_names(draft: DraftReading, field: str) -> Block:
    """Proposes the names, and gives the other columns."""
    hints = draft.hints
    propose_page(draft, hints.individuals, likeliest_page)
    page = draft.page
    taken = hints.columns(page.sheet, field)
    taken = taken or [c.number for c in page.columns if is_only(c.header, {field})]
    names = hints.block(page, "names") or two_part_name(page, hints)
    names = names or [page.columns[number] for number in likeliest_names(page, hints, taken)]
    draft.propose(names=page.names_of(names))
    return [column for column in page.columns if column not in names]
