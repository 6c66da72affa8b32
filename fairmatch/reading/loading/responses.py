"""Tables with one row for each name, and what the reading says where a name stands twice."""

import re
from collections import defaultdict
from datetime import datetime

import numpy as np

from fairmatch.model import Ints
from fairmatch.notices import Location, Notice, quoted
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.table_kinds import fields_of
from fairmatch.reading.tables import Table
from fairmatch.reading.tables.names import Roster, name_key, repeats, require_once_each


def one_row_each(table: StatedTable, may_repeat: bool = False) -> tuple[StatedTable, Roster, Ints]:
    """The table with one row for each name, those names, and each row's position among them.

    With `may_repeat`, a name keeps all the rows that no identifier or time tells apart.
    """
    table, names = table.with_names_joined()
    roster, who = Roster.of_column(table.body, names)
    for field, settle in (("identifier", _namesakes_apart), ("latest", _latest_only)):
        if (columns := table.columns(field)) and (repeated := repeated_rows(who)):
            table = table.with_body(settle(table, names, columns[0], repeated))
            roster, who = Roster.of_column(table.body, names)
    reading, body = table.reading, table.body
    side = "resource" if reading.rows_are_resources else "individual"
    advice = None
    if "latest" in fields_of(reading.table, reading.layout):
        advice = Notice(
            "; delete one, or see names, identifier and latest in {key}",
            plain="; delete one, or check which columns make the name",
            key=table.key(),
        )
    elif reading.table == "capacities":
        advice = Notice(
            "; delete one, or for sections see names, section_of and slot in {key}",
            plain="; delete one, or if it runs several times, give its time slot a column",
            key=table.key(),
        )
    checked = np.delete(np.arange(len(who)), repeats(who) if may_repeat else [])

    def where(row: int) -> Location:
        return body.where(checked[row], names)

    require_once_each(roster, who[checked], where, side, table.problems, advice)
    return table, roster, who


def repeated_rows(who: Ints) -> list[list[int]]:
    """For each name that stands more than once, its rows."""
    rows = defaultdict(list)
    for row in np.flatnonzero(np.isin(who, who[repeats(who)])).tolist():
        rows[who[row]].append(row)
    return list(rows.values())


def _namesakes_apart(
    table: StatedTable, names: int, marks: int, repeated: list[list[int]]
) -> Table:
    """Adds the identifier, such as an e-mail address, to a name that stands with several."""
    body, renamed = table.body, table.body.column(names)
    for rows in repeated:
        own = [body.text(row, marks) for row in rows]
        if len(people := {name_key(mark) for mark in own}) > 1 and all(own):
            table.problems.slip(
                body.where(rows[1], names),
                "{name!r} stands with {people}",
                "they count as {count} people",
                name=renamed[rows[0]],
                people=quoted(sorted(people)),
                count=len(people),
            )
            for row, mark in zip(rows, own, strict=True):
                renamed[row] = f"{renamed[row]} ({mark})"
    return body.with_column(names, renamed)


def _latest_only(table: StatedTable, names: int, stamps: int, repeated: list[list[int]]) -> Table:
    body, kept = table.body, np.ones(table.body.height, dtype=np.bool_)
    for rows in repeated:
        latest = _latest_of([body.text(row, stamps) for row in rows], table.reading.day_first)
        if latest is not None:
            kept[rows], kept[rows[latest]] = False, True
            table.problems.slip(
                body.where(rows[0], names),
                "{name!r} responded {count} times",
                "the latest counts, in row {row_number}",
                name=body.text(rows[0], names),
                count=len(rows),
                row_number=body.row_numbers[rows[latest]],
            )
    return body.take_rows(kept)


def _latest_of(stamps: list[str], day_first: bool | None) -> int | None:
    """Which timestamp is the latest. Where `day_first` is None, both orders must agree on it."""
    winners = set()
    for order in (False, True) if day_first is None else (day_first,):
        times = [parse_time(stamp, order) for stamp in stamps]
        known = [time for time in times if time]
        unique = len(known) == len(times) and known.count(max(known)) == 1
        winners.add(times.index(max(known)) if unique else None)
    return winners.pop() if len(winners) == 1 else None


def parse_time(stamp: str, day_first: bool) -> datetime | None:
    from dateutil.parser import parse

    day_first = day_first and not re.match(r"\d{4}", stamp)  # After a year comes the month.
    try:
        return parse(re.sub(r"([ap])\. ?m\.", r"\1m", stamp), dayfirst=day_first, ignoretz=True)
    except (ValueError, OverflowError):
        return None
