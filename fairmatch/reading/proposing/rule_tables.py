"""The tables with one layout, apart from the capacities: rules, groups and counts of ratings."""

from collections.abc import Callable
from itertools import product

from fairmatch.errors import InputError
from fairmatch.notices import Notice
from fairmatch.reading.loading.capacities import BOUNDS
from fairmatch.reading.loading.layouts import items_in
from fairmatch.reading.proposing.draft import Candidate, DraftReading
from fairmatch.reading.proposing.header import headed_page, likeliest_page, propose_page
from fairmatch.reading.proposing.hints import AGREEMENT, Hints
from fairmatch.reading.proposing.names import (
    heading_points,
    likeliest_names,
    propose_names,
    two_part_name,
)
from fairmatch.reading.proposing.page import Block, Column
from fairmatch.reading.proposing.vocabulary import (
    GROUPS,
    RESOURCES,
    SEATS,
    is_bound,
    is_only,
    mentions,
    other_words,
    says_least,
)
from fairmatch.reading.table_kinds import REPEAT_FIELDS, reading_key
from fairmatch.reading.tables import words
from fairmatch.reading.tables.numbers import is_number
from fairmatch.reading.tables.sheet import one_or_all

_Roles = tuple[Column, Column | None, Column | None]
"""The columns of the individual, the resource and the priority class."""
_WIDEST = 12
_HEADERS_OF_RESULTS = ["individual", "resource", "rank"]
"""How a round's own `results.csv` begins."""
_RESERVE_STEMS = "reserv", "riserv"


def propose_pair_rules(draft: DraftReading) -> None:
    hints, has_classes = draft.hints, draft.table == "priorities"
    propose_page(draft, hints.individuals, likeliest_page)
    page = draft.page
    if draft.table == "fixed" and page.sheet.headers[:3] == _HEADERS_OF_RESULTS:
        draft.propose(names=["individual"], resource="resource", adds_people=True)
        return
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
    draft.choose(
        Notice(
            "cannot tell which columns are {wanted}",
            plain="which column holds what?",
            wanted=wanted,
        ),
        candidates,
    )


def _points(roles: _Roles, hints: Hints) -> float:
    who, what, priority = roles
    points = AGREEMENT * who.share_in(hints.individuals) + heading_points(who.header)
    if what:
        is_headed = is_only(what.header, RESOURCES)
        points += AGREEMENT * what.share_in(hints.resources) + 5 * is_headed - 3
        points += who.number < what.number
        points -= what.filled / 100  # Among equals, a sparse column is offered before the choices.
    if priority:
        is_headed = mentions(priority.header, {"priority", "class"})
        points += 6 * (priority.kind == "number") + 3 * is_headed
    return points


def propose_teams(draft: DraftReading) -> None:
    others = _besides_names(draft, "team")
    if draft.reading.partner:
        return
    headed = [column for column in others if mentions(column.header, {"team"})]
    headed = headed or [column for column in others if is_only(column.header, GROUPS)]
    partners = [column for column in headed or others if _names_others(draft, column)]
    if partners and draft.lacks("partner") and draft.lacks("team"):
        page, names = draft.page, draft.page.names_of(partners)
        draft.ask(
            Notice(
                "{columns} holds the names of other people. Is it whom each wants to be with?",
                where=draft.source,
                columns=page.titles(partners),
            ),
            {"partner": one_or_all(names)},
            *({"team": page.name_of(c)} for c in headed or others if c not in partners),
        )
    else:
        _choose(draft, "team", "the teams", headed or others)


def _names_others(draft: DraftReading, column: Column) -> bool:
    """A team may be named after one of its members, who then names herself."""
    names = Column.joined(draft.required_block("names")).cells
    names_herself = sum(map(str.__eq__, names, column.cells))
    is_named = column.kind == "text" and column.share_in(draft.hints.individuals) > 0.5
    return is_named and 2 * names_herself < len(column.counts)


def propose_rows_of_form(teams: DraftReading, wishes: DraftReading) -> None:
    """Partners that are named on the form count in the rows in which the choices do."""
    own, form = teams.reading, wishes.reading
    is_alike = own.partner and form.layout != "preflib" and own.header == form.header
    if is_alike and teams.source == wishes.source:
        teams.propose(**{name: getattr(form, name) for name in ("skip", *REPEAT_FIELDS)})


def propose_counts(field: str, draft: DraftReading) -> None:
    """Proposes the names, and the column of numbers for `field`: "size" or "places"."""
    numeric = [column for column in _besides_names(draft, field) if column.kind == "number"]
    headed = [column for column in numeric if is_only(column.header, SEATS)] or numeric
    named = [column for column in headed if mentions(column.header, {field})]
    _choose(draft, field, "the sizes" if field == "size" else "the places", named or headed)


def propose_least_places(draft: DraftReading) -> None:
    """The table may be that of the places too, with a column for each."""
    numeric = [column for column in _besides_names(draft, "places") if column.kind == "number"]
    named = [column for column in numeric if says_least(column.header)]
    _choose(draft, "places", "the least places", named or numeric)


def _choose(draft: DraftReading, field: str, what: str, columns: Block) -> None:
    if not columns and draft.lacks(field):
        raise InputError(
            "{source} needs a row for each individual: her name, and her {field}",
            plain="{source} needs a row for each person, with the columns “Name” and {key}.",
            source=draft.source,
            field=field,
            key=reading_key(draft.table, field),
        )
    draft.choose_column(field, what, [column.number for column in columns])


def _besides_names(draft: DraftReading, field: str) -> Block:
    """Proposes the names, and gives the other columns."""
    hints = draft.hints
    propose_page(draft, hints.individuals, likeliest_page)
    page = draft.page
    taken = hints.columns(page.sheet, field) + hints.columns(page.sheet, "partner")
    taken = taken or [c.number for c in page.columns if is_only(c.header, {field})]
    names = hints.block(page, "names") or two_part_name(page, hints)
    names = names or [page.columns[number] for number in likeliest_names(page, hints, taken)]
    draft.propose(names=page.names_of(names))
    return [column for column in page.columns if column not in names]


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
            Notice(
                "is {columns} each one's number of places, or a resource?",
                plain="is {columns} each one's number of places, or an option?",
                where=draft.source,
                columns=page.titles([column]),
            ),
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
        draft.choose(
            draft.which_column("resource", "the resources"), (_as_resources(draft, c) for c in rest)
        )
    others = [column for column in draft.unused() if column.counts]
    if others and draft.lacks("names"):
        options = [column for column in others if column in headed] or others
        candidates = (Candidate(0, {"names": [page.name_of(column)]}) for column in options)
        draft.choose(
            Notice(
                "cannot tell which column names the clashes",
                plain="which column names the clashes?",
            ),
            candidates,
        )


def _as_resources(draft: DraftReading, column: Column) -> Candidate:
    points = AGREEMENT * column.share_in(draft.hints.resources)
    points += 2 * is_only(column.header, RESOURCES)
    return Candidate(points, {"resource": draft.page.name_of(column)})


def propose_limits(draft: DraftReading) -> None:
    hints = draft.hints
    propose_page(draft, hints.resources, headed_page)
    page = draft.page

    def spare(test: Callable[[Column], object]) -> list[int]:
        return [column.number for column in draft.unused() if test(column)]

    places = spare(lambda c: is_only(c.header, RESOURCES))
    places = places or spare(lambda c: c.share_in(hints.resources) > 0.5)
    draft.choose_column("resource", "the resources", places or spare(lambda c: c.can_name))
    groups = spare(lambda c: mentions(c.header, GROUPS) and not _bound_named(c.header))
    draft.choose_column("group", "the groups", groups)

    def is_numeric(column: Column) -> bool:  # A frame's row numbers do not count.
        return column.kind == "number" and bool(column.number or column.header)

    def is_first_text(column: Column) -> bool:
        return column.kind == "text" and not column.number and not _bound_named(column.header)

    # "limit" heads the names, unless it is the only column of numbers.
    names = spare(lambda c: words(c.header) == ("limit",) and spare(is_numeric) != [c.number])
    names = names or spare(is_first_text)
    draft.propose(names=[page.sheet.name_of(column) for column in names[:1]])
    named = [word for column in names[:1] for word in words(page.sheet.headers[column])]
    for bound in BOUNDS:
        plain = [c for c in draft.unused() if _plainly_names(c.header, bound, named)]
        draft.choose_column(bound, f"the {bound}", [column.number for column in plain])
    if (unread := spare(is_numeric)) and draft.stated.keys().isdisjoint(BOUNDS):
        _ask_about_unread(draft, page.columns[unread[0]])


def _ask_about_unread(draft: DraftReading, column: Column) -> None:
    """Asks which bound a column of numbers is: in this table, it is most likely meant as one."""
    taken = {bound: name for bound in BOUNDS if (name := getattr(draft.reading, bound))}
    likeliest = _bound_named(column.header) or "maximum"
    free = sorted(set(BOUNDS) - set(taken), key=lambda bound: (bound != likeliest, bound))
    answers = [{bound: draft.page.name_of(column)} for bound in free]
    where, title = draft.source, draft.page.titles([column])
    if taken:
        question = Notice(
            "{title} holds numbers. Is it a rule, and which? The first answer leaves it unused.",
            plain="{title} holds numbers. Is it a rule, and which?",
            where=where,
            title=title,
        )
        answers.insert(0, taken)
    else:
        question = Notice(
            "{title} holds numbers. Is it a rule, and which?", where=where, title=title
        )
    draft.ask(question, *answers)


def _bound_named(header: str) -> str | None:
    if any(word.startswith(_RESERVE_STEMS) for word in words(header)):
        return "reserve"
    return "minimum" if says_least(header) else "maximum" if is_bound(header) else None


def _plainly_names(header: str, bound: str, expected: list[str]) -> bool:
    """Whether the header names this bound, and speaks of nothing else but the `expected` words."""
    others = other_words(header, expected)
    return _bound_named(header) == bound and all(w.startswith(_RESERVE_STEMS) for w in others)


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
    """Proposes the names, and the columns of counts. Each of those is headed by its rating."""
    propose_page(draft, draft.hints.individuals, headed_page)
    page, given = draft.page, draft.hints.columns(draft.page.sheet, "names")
    # A column of numbers with a header of words is kept, so that it is refused and not just lost.
    counts = [c for c in page.columns[1:] if is_number(c.header) or c.kind == "number"]
    draft.propose(columns=page.names_of([c for c in counts if c.number not in given]))
    propose_names(draft, draft.hints)
