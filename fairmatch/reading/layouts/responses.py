"""Tables with one row for each name, and what to do where a name stands twice."""

import re
from collections import defaultdict
from collections.abc import Collection
from datetime import datetime

import numpy as np

from fairmatch.model import Ints
from fairmatch.reading.layouts.columns import Column
from fairmatch.reading.layouts.entries import ExtraColumns, Hints
from fairmatch.reading.layouts.page import Page
from fairmatch.reading.layouts.people import with_name_column, with_names
from fairmatch.reading.layouts.vocabulary import (
    IDENTIFIERS,
    NAMES,
    PEOPLE,
    RESOURCES,
    TOTALS,
    is_bookkeeping,
    is_only,
    mentions,
)
from fairmatch.reading.tables import Problems, Sheet, quoted, words
from fairmatch.reading.tables.names import Roster, name_key, repeats, require_once_each


def row_names(sheet: Sheet, column: int, side: str, problems: Problems) -> tuple[Roster, Ints]:
    body = sheet.body
    roster, positions = Roster.of_column(body, column)
    require_once_each(roster, positions, lambda row: body.where(row, column), side, problems)
    last = words(body.text(body.height - 1, column))
    if body.height > 1 and last and set(last) <= TOTALS | {"grand"}:
        problems.add(body.where(body.height - 1, column), "this is a row of totals; delete it")
    header = name_key(sheet.headers[column])
    if header in roster.positions and mentions(header, PEOPLE | RESOURCES | NAMES):
        problems.add(roster.where(roster.positions[header]), "the header is repeated; delete it")
    return roster, positions


def respondents(
    page: Page, hints: Hints, uses: dict[str, list[int]]
) -> tuple[Page, Roster, Ints, ExtraColumns]:
    """The page with one row for each individual, their names, and each row's position among them.

    `uses` are the columns that the layout reads, by what it calls them.
    """
    taken = {number for numbers in uses.values() for number in numbers}
    page, labels = with_name_column(page, hints, taken)
    others = page.account({"names are from": labels, **uses}, hints.problems)
    spare = [page.columns[number] for number in others]
    if _repeated(page, labels[0]):
        page = _namesakes_apart(page, labels[0], spare, hints.problems)
        page = _latest_only(page, labels[0], spare, hints.problems)
    roster, rows = row_names(page.sheet, labels[0], "individual", hints.problems)
    return page, roster, rows, carried(page, others, rows)


def carried(page: Page, columns: Collection[int], who: Ints) -> ExtraColumns:
    """Of these columns, the ones that hold one value for each individual."""
    body, first_rows = page.sheet.body, np.full(who.max() + 2, -1)
    first_rows[who[::-1]] = np.arange(len(who))[::-1]
    own_first, firsts = first_rows[who], first_rows[:-1]
    steady = [c for c in columns if (body.cells[:, c] == body.cells[own_first, c]).all()]
    headers = [page.sheet.headers[c] or f"column {body.column_numbers[c]}" for c in steady]
    return ExtraColumns(headers, body.take_columns(steady).take_rows(firsts[firsts >= 0]))


def _repeated(page: Page, labels: int) -> list[list[int]]:
    """For each name that stands more than once, its rows."""
    _, who = Roster.of_column(page.sheet.body, labels)
    rows = defaultdict(list)
    for row in np.flatnonzero(np.isin(who, who[repeats(who)])).tolist():
        rows[who[row]].append(row)
    return list(rows.values())


def _namesakes_apart(page: Page, labels: int, spare: list[Column], problems: Problems) -> Page:
    """Adds the e-mail address or identifier to a name that stands with several of them."""

    def identifies(column: Column) -> bool:
        numbered = is_only(column.header, PEOPLE) and mentions(column.header, IDENTIFIERS)
        return numbered or column.kind == "email"

    body, names = page.sheet.body, page.sheet.body.column(labels)
    if (column := next(filter(identifies, spare), None)) is None:
        return page
    for rows in _repeated(page, labels):
        marks = [body.text(row, column.number) for row in rows]
        if len(people := {name_key(mark) for mark in marks if mark}) > 1 and all(marks):
            what = f"{names[rows[0]]!r} stands with {quoted(sorted(people))}"
            problems.slip(body.where(rows[1], labels), what, f"they count as {len(people)} people")
            for row, mark in zip(rows, marks, strict=True):
                names[row] = f"{names[row]} ({mark})"
    return with_names(page, labels, names)


def _latest_only(page: Page, labels: int, spare: list[Column], problems: Problems) -> Page:
    # A date with no time of day may be a birthday.
    times = [column for column in spare if column.kind == "time"]
    clocks = [c for c in times if is_bookkeeping(c.header) or ":" in max(c.counts)]
    body, kept = page.sheet.body, np.ones(page.sheet.body.height, dtype=np.bool_)
    for rows in _repeated(page, labels) if clocks else []:
        latest = _latest([body.text(row, clocks[-1].number) for row in rows], clocks[-1])
        if latest is not None:
            kept[rows], kept[rows[latest]] = False, True
            what = f"{body.text(rows[0], labels)!r} responded {len(rows)} times"
            decision = f"the latest counts, in row {body.row_numbers[rows[latest]]}"
            problems.slip(body.where(rows[0], labels), what, decision)
    return page.with_body(body.take_rows(kept))


def _latest(stamps: list[str], clock: Column) -> int | None:
    """Which timestamp is the latest; None if that depends on whether days or months come first."""
    winners = set()
    for day_first in _possible_orders(clock):
        times = [_moment(stamp, day_first) for stamp in stamps]
        known = [time for time in times if time]
        unique = len(known) == len(times) and known.count(max(known)) == 1
        winners.add(times.index(max(known)) if unique else None)
    return winners.pop() if len(winners) == 1 else None


def _possible_orders(clock: Column) -> list[bool]:
    """The values of "day first" that the column's dates allow."""
    dates = list(filter(None, map(re.compile(r"(\d\d?)([-/.])(\d\d?)\2").match, clock.counts)))
    if not dates or any(int(found[3]) > 12 for found in dates):
        return [False]
    if any(int(found[1]) > 12 or found[2] == "." for found in dates):
        return [True]
    # Forms are exported in order of time, which often only one reading bears out.
    orders = False, True
    times = {order: [_moment(t, order) or datetime.min for t in clock.cells] for order in orders}
    return [order for order in times if times[order] == sorted(times[order])] or [False, True]


def _moment(stamp: str, day_first: bool) -> datetime | None:
    from dateutil.parser import parse

    try:
        return parse(re.sub(r"([ap])\. ?m\.", r"\1m", stamp), dayfirst=day_first, ignoretz=True)
    except (ValueError, OverflowError):
        return None
