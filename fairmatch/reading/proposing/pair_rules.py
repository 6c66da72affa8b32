"""The tables of priority classes, and of fixed and forbidden pairs."""

from itertools import product

from fairmatch.reading.proposing.columns import Column
from fairmatch.reading.proposing.draft import Candidate, DraftReading
from fairmatch.reading.proposing.header import likeliest_page
from fairmatch.reading.proposing.hints import AGREEMENT, Hints
from fairmatch.reading.proposing.names import heading_points, two_part_name
from fairmatch.reading.proposing.orientation import propose_page
from fairmatch.reading.proposing.vocabulary import RESOURCES, is_only, mentions

_Roles = tuple[Column, Column | None, Column | None]
"""The columns of the individual, the resource and the priority class."""
_WIDEST = 12


def propose_pair_rules(draft: DraftReading) -> None:
    hints, has_classes = draft.hints, draft.table == "priorities"
    propose_page(draft, hints.individuals, likeliest_page)
    page = draft.page
    fields = ("names", "resource", "value")[: 3 if has_classes else 2]
    given = {name: hints.block(page, name) for name in fields}
    columns = page.columns[:_WIDEST]
    names = given["names"] or two_part_name(page, hints)
    places: list[Column | None] = [None, *columns] if has_classes else [*columns]
    if "resource" in draft.stated:
        places = [*given["resource"]] or [None]
    classes = [*(given["value"] or columns)] if has_classes else [None]
    candidates = []
    for roles in product(names[:1] or columns, places, classes):
        used = [*(names or roles[:1]), *filter(None, roles[1:])]
        if len(set(used)) == len(used):
            found = page.names_of(names or [roles[0]]), *(c and page.name_of(c) for c in roles[1:])
            reading = dict(zip(fields, found, strict=False))
            candidates.append(Candidate(_points(roles, hints), reading))
    wanted = "individual, resource" + ", priority" * has_classes
    draft.choose(f"which columns are {wanted}", candidates)


def _points(roles: _Roles, hints: Hints) -> float:
    who, what, priority = roles
    points = AGREEMENT * who.share_in(hints.individuals) + heading_points(who.header)
    if what:
        is_headed = is_only(what.header, RESOURCES)
        points += AGREEMENT * what.share_in(hints.resources) + 5 * is_headed - 3
        points += who.number < what.number
    if priority:
        is_headed = mentions(priority.header, {"priority", "class"})
        points += 6 * (priority.kind == "number") + 3 * is_headed
    return points
