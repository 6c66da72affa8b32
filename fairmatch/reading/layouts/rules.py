"""The tables of rules: limits, priority classes, and fixed and forbidden pairs."""

import re
from collections import defaultdict
from collections.abc import Callable
from itertools import permutations, product

import numpy as np

from fairmatch.errors import InputError, did_you_mean
from fairmatch.model import Floats, Ints
from fairmatch.model.nesting import Limit
from fairmatch.reading.layouts import vocabulary
from fairmatch.reading.layouts.capacities import BLANK, whole_numbers
from fairmatch.reading.layouts.columns import Column
from fairmatch.reading.layouts.entries import AGREEMENT, Candidate, Hints, clear_winner
from fairmatch.reading.layouts.page import Page
from fairmatch.reading.layouts.people import given_name_columns, heading_points, with_name_column
from fairmatch.reading.layouts.vocabulary import is_only, mentions, says_least, says_most
from fairmatch.reading.tables import Roster, Table, name_key, read_numbers, words

EVERY = -1
_Columns = tuple[Column, Column | None, Column | None]
_BOUNDS: dict[str, Callable[[str], bool]] = {
    "reserve": lambda header: any(word.startswith(("reserv", "riserv")) for word in words(header)),
    "least": says_least,
    "most": lambda header: says_most(header) or mentions(header, vocabulary.SEATS),
}


def read_limits(table: Table, resources: Roster, hints: Hints) -> list[Limit]:
    page = Page.headed(table.split_at_spaces())
    spare = list(page.columns)

    def take(test: Callable[[Column], bool]) -> Column | None:
        found = [column.number for column in spare if test(column)]
        if (number := page.sheet.only(found, None)) is None:
            return None
        spare.remove(page.columns[number])
        return page.columns[number]

    place = take(lambda c: is_only(c.header, vocabulary.RESOURCES))
    place = place or take(lambda c: c.share_in(hints.resources) > 0.5)
    take(lambda c: not (c.number or c.header) and c.kind == "number")  # A frame's row numbers.
    bounding = {c for c in spare for says_bound in _BOUNDS.values() if says_bound(c.header)}
    group = take(lambda c: mentions(c.header, vocabulary.GROUPS) and c not in bounding)
    # "limit" heads the names, unless it is the only column of numbers.
    numeric = [column for column in spare if column.kind == "number"]
    name = take(lambda c: words(c.header) == ("limit",) and numeric != [c])
    bounds = {key: c for key, test in _BOUNDS.items() if (c := take(lambda c, t=test: t(c.header)))}  # type: ignore[misc]
    name = name or next((c for c in spare if c.kind == "text" and c.number == 0), None)
    unread_numbers = any(column.kind == "number" and column is not name for column in spare)
    if place is None or not bounds or unread_numbers:
        raise InputError(
            f"{page.name} needs a column 'resource', and some of 'limit', 'group', 'min', 'max' "
            f"and 'reserve'; it has {page.titles(list(range(len(page.columns))))}"
        )
    uses = {"resources": place, "names": name, "groups": group, **bounds}
    page.account({f"{k} from": [c.number] for k, c in uses.items() if c}, hints.problems)
    counts = {key: whole_numbers(page, c, repr(c.header), hints) for key, c in bounds.items()}
    return _merged_rows(page, (place, name, group), counts, resources, hints)


def _merged_rows(
    page: Page, columns: _Columns, counts: dict[str, Ints], resources: Roster, hints: Hints
) -> list[Limit]:
    """One limit from all the rows with one name. They may repeat a bound, but not differ on it."""
    body, problems = page.sheet.body, hints.problems
    places, names, groups = (body.column(c.number) if c else [""] * body.height for c in columns)
    members: dict[str | int, dict[str, None]] = defaultdict(dict)
    stated: dict[tuple[str | int, str], dict[str, int]] = defaultdict(dict)
    titles: dict[str | int, str] = {}
    for row, (place, name, group) in enumerate(zip(places, names, groups, strict=True)):
        key, where = name_key(name) or row, body.where(row, columns[0].number)
        members[key] |= dict.fromkeys(_resources_in(place, resources, where, hints))
        titles.setdefault(key, name or ", ".join(members[key]))
        for bound, count in ((b, int(c[row])) for b, c in counts.items() if c[row] != BLANK):
            if stated[key, name_key(group)].setdefault(bound, count) != count:
                problems.add(where, f"the rows of {name!r} give it two different bounds")
            elif bound == "reserve" and count and not group:
                problems.add(where, "a reserve needs a group")
    for key in members.keys() - {key for key, _ in stated}:
        problems.slip(page.name, f"{titles[key]!r} has no min, max or reserve", "it limits nothing")
    return [
        Limit(titles[key], tuple(members[key]), group or None, **bounds)
        for (key, group), bounds in stated.items()
        if members[key]
    ]


def _resources_in(cell: str, resources: Roster, where: str, hints: Hints) -> list[str]:
    """One name, or several; a bare number stands for the one name that ends in it."""
    if name_key(cell) in resources.positions:
        return [resources.names[resources.positions[name_key(cell)]]]
    found = []
    for item in re.split(r"\s*[;,|]\s*" if re.search(r"[^\d\s]", cell) else r"\s+", cell):
        names = [resources.names[at] for at in resources.find([item]) if at >= 0]
        if not names and item.isdecimal():
            names = [name for name in resources.names if name.rpartition(" ")[2] == item]
            note = "a number stands for the name that ends in it"
            hints.problems.notes.append(f"{where.partition(', row')[0]}: {note}.")
        if len(names) != 1:
            fault = f"unknown resource {item!r}{did_you_mean(item, resources.names)}"
            hints.problems.add(where, fault if item else "the resource is missing")
        found += names[:1]
    return found


def read_pairs(
    table: Table, individuals: Roster, resources: Roster, hints: Hints
) -> tuple[Ints, Ints, Floats]:
    """Each row's individual, resource and class. In priorities a blank resource is `EVERY`."""
    classed, problems = hints.role == "priorities", hints.problems
    page = Page.of(table.split_at_spaces(), None, {*hints.individuals, *hints.resources})
    given = given_name_columns(page, hints)
    page = with_name_column(page, hints, ())[0] if given else page
    candidates = []
    for option in _assignments(page.columns[:12], classed):
        if not given or option[0].number == given[0]:
            titles = page.titles([column.number for column in option if column])
            candidates.append(Candidate(_points(option, hints), titles, "name the columns", option))
    wanted = "individual, resource" + ", priority" * classed
    if (chosen := clear_winner(candidates, page.name, f"which columns are {wanted}")) is None:
        raise InputError(f"{page.name} needs the columns {wanted}")
    uses = dict(zip(("names are from", "resources from", "classes from"), chosen, strict=True))
    page.account({use: [column.number] for use, column in uses.items() if column}, problems)
    body, (who, what, priority) = page.sheet.body, chosen
    x = _positions(body, who, individuals, "individual", hints)
    y = _positions(body, what, resources, "resource", hints) if what else np.full(len(x), EVERY)
    classes: Floats = np.zeros(len(x))
    if priority:
        classes = read_numbers(body.take_columns([priority.number]), hints.decimal, problems)[:, 0]
        for row in np.flatnonzero((x >= 0) & (body.cells[:, priority.number] == 0)).tolist():
            fault = f"{individuals.names[x[row]]!r} has no class here"
            problems.slip(body.where(row, priority.number), fault, "the row was left out")
    listed = (x >= 0) & ~np.isnan(classes) & (classed | (y >= 0))
    return x[listed], y[listed], classes[listed]


def _assignments(columns: list[Column], classed: bool) -> list[_Columns]:
    """Every way to take the columns as individual, resource and, if `classed`, priority class."""
    if not classed:
        return [(who, what, None) for who, what in permutations(columns, 2)]
    options = product(permutations(columns, 2), (None, *columns))
    return [(who, what, rank) for (who, rank), what in options if what not in (who, rank)]


def _points(chosen: _Columns, hints: Hints) -> float:
    who, what, priority = chosen
    points = AGREEMENT * who.share_in(hints.individuals) + heading_points(who.header)
    if what:
        is_headed = is_only(what.header, vocabulary.RESOURCES)
        points += AGREEMENT * what.share_in(hints.resources) + 5 * is_headed - 3
        points += who.number < what.number
    if priority:
        is_headed = mentions(priority.header, {"priority", "class"})
        points += 6 * (priority.kind == "number") + 3 * is_headed
    return points


def _positions(body: Table, column: Column, roster: Roster, side: str, hints: Hints) -> Ints:
    named, of_row = Roster.of_column(body, column.number)
    found = roster.find_all(named)
    for at in hints.problems.first_few(np.flatnonzero(found < 0)):
        name = named.names[at]
        hint = did_you_mean(name, roster.names)
        hints.problems.add(named.where(at), f"unknown {side} {name!r}{hint}")
    if side == "individual" or hints.role != "priorities":
        for row in hints.problems.first_few(np.flatnonzero(of_row < 0)):
            hints.problems.add(body.where(row, column.number), f"the {side}'s name is missing")
    return np.append(found, EVERY)[of_row]
