"""The table of resources: their seats, any minimum, and any limit that several of them share."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import UNLIMITED, Ints
from fairmatch.model.nesting import Limit
from fairmatch.reading.layouts.columns import Column
from fairmatch.reading.layouts.entries import AGREEMENT, Candidate, Hints, clear_winner
from fairmatch.reading.layouts.page import Page, is_heading
from fairmatch.reading.layouts.responses import row_names
from fairmatch.reading.layouts.vocabulary import (
    IDENTIFIERS,
    NAMES,
    RESOURCES,
    SEATS,
    is_only,
    mentions,
    says_least,
    says_most,
)
from fairmatch.reading.tables import Roster, Sheet, Table, name_key, read_numbers, words

BLANK = -1


@dataclass(frozen=True, eq=False)
class Capacities:
    resources: Roster
    seats: Ints
    limits: list[Limit]


def read_capacities(table: Table, hints: Hints) -> Capacities:
    if table.width == 1 and not _lists_names(table, hints):
        table = table.split_at_spaces()
    page = _one_column(table, hints) if table.width == 1 else Page.of(table, None)
    labels = _label_column(page, hints)
    numeric = [c for c in page.columns if c is not labels and (c.kind == "number" or _is_bound(c))]
    shared = {
        c: owner for c in numeric if (owner := _whose_limit(page, c, labels, len(numeric) > 1))
    }
    rest = [column for column in numeric if column not in shared]
    least = [column for column in rest if says_least(column.header)][:1]
    seats = _seat_column(page, [column for column in rest if column not in least], hints)
    uses = {
        "resources are from": [labels.number],
        "seats from": [seats.number] if seats else [],
        "minimum sizes, which every draw keeps, from": [column.number for column in least],
        "shared limits from": [c.number for pair in shared.items() for c in reversed(pair)],
    }
    for number in page.account(uses, hints.problems):
        if _is_bound(column := page.columns[number]) and column.counts:
            what = f"{column.header!r} looks like a limit, but not of what"
            hints.problems.slip(page.name, what, "it is NOT enforced; state it in market.limits")
    resources, rows = row_names(page.sheet, labels.number, "resource", hints.problems)
    if seats is None:
        hints.problems.notes.append(f"{page.name} gives no seats: each resource has one.")
    counts = np.ones_like(rows)
    if seats:
        counts = whole_numbers(page, seats, "a capacity", hints, blank=False)
    capacities = np.zeros(len(resources.names), dtype=np.int64)
    capacities[rows[rows >= 0]] = counts[rows >= 0]
    names = page.sheet.body.column(labels.number)
    limits = []
    for column in least:
        minimums = zip(names, whole_numbers(page, column, "a minimum", hints), strict=True)
        limits += [Limit(y, (y,), least=int(count)) for y, count in minimums if count > 0]
    limits += [limit for pair in shared.items() for limit in _shared(page, names, *pair, hints)]
    return Capacities(resources, capacities, limits)


def whole_numbers(page: Page, column: Column, what: str, hints: Hints, blank: bool = True) -> Ints:
    body, problems = page.sheet.body.take_columns([column.number]), hints.problems
    numbers = read_numbers(body, hints.decimal, problems)[:, 0]
    whole = (numbers >= 0) & (numbers <= UNLIMITED) & (numbers == np.floor(numbers))
    wrong = ~whole & (~np.isnan(numbers) | ((body.cells[:, 0] == 0) & (not blank)))
    for row in problems.first_few(np.flatnonzero(wrong)):
        fault = f"{what} must be a whole number from 0 to {UNLIMITED:,}, not {body.text(row, 0)!r}"
        problems.add(body.where(row, 0), fault)
    return np.where(whole, numbers, BLANK).astype(np.int64)


def _lists_names(table: Table, hints: Hints) -> bool:
    """Whether a single column is just names, and not lines such as "North 4"."""
    cells = Column(0, "", list(map(name_key, table.column(0))))
    lines = [cell.split() for cell in cells.cells[1:]]
    ends_in_numbers = all(len(line) > 1 and line[-1].isdecimal() for line in lines)
    return cells.share_in(hints.elsewhere) > 0.3 or not ends_in_numbers


def _one_column(table: Table, hints: Hints) -> Page:
    first, rest = table.text(0, 0), list(map(name_key, table.column(0)[1:]))
    # Where all the others are chosen, a first line that nobody chose is taken for a header.
    chosen = hints.elsewhere
    unchosen = name_key(first) not in chosen and all(cell in chosen for cell in rest)
    if rest and (is_heading(first) or unchosen):
        return Page(Sheet(table.take_rows(slice(1)), table.take_rows(slice(1, None))))
    return Page(Sheet.without_header(table))


def _label_column(page: Page, hints: Hints) -> Column:
    if (given := page.sheet.named(hints.resource_column)) is not None:
        return page.columns[given]

    def candidate(column: Column) -> Candidate[Column]:
        header = column.header
        is_named = mentions(header, NAMES | IDENTIFIERS | RESOURCES)
        points: float = 3 if is_only(header, RESOURCES) else 2 * is_named
        weight = 1 if column.kind == "text" else 0.3
        points += AGREEMENT * column.share_in(hints.elsewhere) * weight
        points += 1.5 * (column.kind == "text") + (column.number == 0) - 6 * _is_bound(column)
        points -= 8 * (2 - column.filled - column.uniqueness) * (len(column.cells) > 3)
        key = f'"market.resource_column={header!r}"'
        return Candidate(points, page.titles([column.number]), key, column)

    best = clear_winner(map(candidate, page.columns), page.name, "which column has the resources")
    return best or page.columns[0]


def _is_bound(column: Column) -> bool:
    return says_least(column.header) or says_most(column.header) or mentions(column.header, SEATS)


def _whose_limit(page: Page, limit: Column, labels: Column, has_rival: bool) -> Column | None:
    """The column, such as "Supervisor", that says whose limit a column of numbers is, if any.

    Each of its values has one limit, and stands beside several resources.
    """
    title = " ".join(words(limit.header))

    def fits(owner: Column) -> bool:
        stated = {row for row in zip(owner.cells, limit.cells, strict=True) if row[1]}
        return len(stated) == len({who for who, _ in stated}) and owner.uniqueness < 1

    owners = [c for c in page.columns if c not in (limit, labels) and c.counts and not _is_bound(c)]
    telling = {w for c in owners for w in words(c.header) if len(w) > 3 and w in title}
    named = [owner for owner in owners if mentions(owner.header, telling - NAMES - RESOURCES)]
    if named and (_is_bound(limit) or fits(named[0])):
        return named[0]
    plain_seats = any(mentions(c.header, SEATS) for c in page.columns if c is not limit)
    owners = [owner for owner in owners if owner.kind == "text" and fits(owner)]
    is_other_maximum = says_most(limit.header) and not mentions(limit.header, SEATS)
    unexplained = has_rival and plain_seats and is_other_maximum
    return owners[0] if unexplained and len(owners) == 1 else None


def _seat_column(page: Page, columns: list[Column], hints: Hints) -> Column | None:
    if hints.value_column is not None:
        return page.columns[page.sheet.required(hints.value_column, "market.capacity_column")]
    if not columns and len(page.columns) == 2 and not any(map(_is_bound, page.columns)):
        columns = [c for c in page.columns[1:] if any(text[:1].isdecimal() for text in c.counts)]
    candidates = []
    for c in columns:
        numbers_rows = c.is_serial or mentions(c.header, IDENTIFIERS)
        points = 3 if is_only(c.header, SEATS) else 2 * _is_bound(c) - 2 * numbers_rows
        key = f'"market.capacity_column={c.header!r}"'
        candidates.append(Candidate(points, page.titles([c.number]), key, c))
    return clear_winner(candidates, page.name, "which column has the seats")


def _shared(
    page: Page, names: list[str], limit: Column, owner: Column, hints: Hints
) -> list[Limit]:
    """One limit for each value in the column `owner`, over the resources beside it."""
    owners, of_row = Roster.of_column(page.sheet.body, owner.number)
    members: dict[int, list[str]] = defaultdict(list)
    stated: dict[int, set[int]] = defaultdict(set)
    numbers = whole_numbers(page, limit, "a limit", hints)
    for name, who, count in zip(names, of_row, numbers, strict=True):
        members[who].append(name)
        stated[who] |= {int(count)} - {BLANK}
    limits = []
    for who, counts in stated.items():
        if len(counts) > 1 or (counts and who < 0):
            whose = repr(owners.names[who]) if who >= 0 else f"a row with no {owner.header!r}"
            raise InputError(f"{page.name}: {limit.header!r} gives {sorted(counts)} for {whose}")
        for count in counts:
            least, most = (count, UNLIMITED) if says_least(limit.header) else (0, count)
            limits.append(Limit(owners.names[who], tuple(members[who]), None, least, most))
    return limits
