"""Tables with one row for each name, and what the reading says where a name stands twice."""

import re
from collections import defaultdict
from datetime import datetime
from typing import NamedTuple

import numpy as np

from fairmatch.model import Bools, Ints
from fairmatch.notices import Location, Notice, quoted
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.table_kinds import fields_of
from fairmatch.reading.tables import Table
from fairmatch.reading.tables.names import Roster, name_key, name_keys, repeats, require_once_each


def one_row_each(table: StatedTable, may_repeat: bool = False) -> tuple[StatedTable, Roster, Ints]:
    """The table with one row for each name, those names, and each row's position among them.

    With `may_repeat`, a name keeps all the rows that no identifier or time tells apart.
    """
    table, names = table.with_names_joined()
    for column in table.columns("one_per"):
        table = table.with_body(_one_row_for_each_value(table, names, column))
    steps = [_without_copies] * (not may_repeat and table.reading.table != "capacities")
    steps += [_namesakes_apart] * bool(table.columns("one_per") or table.columns("identifier"))
    steps += [_latest_only] * bool(table.columns("latest"))
    roster, who = Roster.of_column(table.body, names)
    for settle in steps:
        if len(roster.names) < len(who) and (repeated := repeated_rows(who)):
            table = table.with_body(settle(table, names, repeated))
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


def originals(table: StatedTable, names: int, repeated: list[list[int]]) -> Bools:
    """For each row, that it is no exact copy of an earlier one among the `repeated`."""
    body, kept = table.body, np.ones(table.body.height, dtype=np.bool_)
    for rows in repeated:
        first_with: dict[tuple[str, ...], int] = {}
        for row in rows:
            if first_with.setdefault(tuple(name_keys(body.row(row))), row) != row:
                kept[row] = False
                table.problems.slip(
                    body.where(row, names),
                    "{name!r} stands again, in an exact copy of a row",
                    "that counts once",
                    name=body.text(row, names),
                )
    return kept


def _without_copies(table: StatedTable, names: int, repeated: list[list[int]]) -> Table:
    return table.body.take_rows(originals(table, names, repeated))


def _one_row_for_each_value(table: StatedTable, names: int, column: int) -> Table:
    """Of the rows with one value in this column, the latest; with no times, the last."""
    shared, body = set(name_keys(table.reading.different_people)), table.body
    repeated = repeated_rows(Roster.of_column(table.cells([column]), 0)[1])
    repeated = [rows for rows in repeated if name_key(body.text(rows[0], column)) not in shared]
    renamed = body.column(names)
    for rows in repeated:  # Where the times do not tell, the one name then stands twice.
        name = renamed[rows[_latest_among(table, rows) or 0]]
        for row in rows:
            renamed[row] = name
    return _latest_only(table.with_body(body.with_column(names, renamed)), names, repeated)


class Namesakes(NamedTuple):
    """Rows with one name, which nothing has told apart so far."""

    label: str
    """As `same_person` lists them: the name, and in brackets each identifier that they share."""
    rows: list[int]

    def still_alike(self, body: Table, marks: int) -> list["Namesakes"]:
        """The sets among them that this column does not tell apart."""
        by_mark = defaultdict(list)
        for row in self.rows:
            by_mark[name_key(body.text(row, marks))].append(row)
        if "" in by_mark:
            return [self]
        alike = {mark: rows for mark, rows in by_mark.items() if len(rows) > 1}
        return [Namesakes(f"{self.label} ({mark})", rows) for mark, rows in alike.items()]


def _namesakes_apart(table: StatedTable, names: int, repeated: list[list[int]]) -> Table:
    """Adds the identifier, such as an e-mail address, to a name that stands with several."""
    body, renamed = table.body, table.body.column(names)
    same = set(name_keys(table.reading.same_person))
    cases = [Namesakes(renamed[rows[0]], rows) for rows in repeated]
    for marks in dict.fromkeys(table.columns("one_per") + table.columns("identifier")):
        cases = [case for case in cases if name_key(case.label) not in same]
        for _, rows in cases:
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
        cases = [part for case in cases for part in case.still_alike(body, marks)]
    return body.with_column(names, renamed)


def _latest_only(table: StatedTable, names: int, repeated: list[list[int]]) -> Table:
    body, kept = table.body, np.ones(table.body.height, dtype=np.bool_)
    for rows in repeated:
        if (latest := _latest_among(table, rows)) is not None:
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


def _latest_among(table: StatedTable, rows: list[int]) -> int | None:
    """Its position among these rows. With no column of times, it is the last."""
    if not (times := table.columns("latest")):
        return len(rows) - 1
    return _latest_of([table.body.text(row, times[0]) for row in rows], table.reading.day_first)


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
