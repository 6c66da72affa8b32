"""The tables of resources and of limits: seats, bounds on them, reserves, sections and slots."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import Ints, texts_at
from fairmatch.model.rules import Limit
from fairmatch.notices import Notice
from fairmatch.reading.loading.alignment import resources_in
from fairmatch.reading.loading.clashes import load_slots, sets_by_name
from fairmatch.reading.loading.responses import one_row_each
from fairmatch.reading.loading.sections import Sections
from fairmatch.reading.loading.stated_table import BLANK, StatedTable
from fairmatch.reading.loading.times import overlaps
from fairmatch.reading.table_reading import ColumnName
from fairmatch.reading.tables import Roster, name_key
from fairmatch.reading.tables.numbers import is_number

BOUNDS = {"minimum": "least", "maximum": "most", "reserve": "reserve"}
"""The field of a `Limit` for each field of a reading."""


@dataclass(frozen=True, eq=False)
class Capacities:
    resources: Roster
    seats: Ints
    limits: list[Limit]
    sections: Sections
    slots: list[Limit]
    overlaps: list[Limit]
    """A clash for each two slots whose times overlap."""


def load_capacities(table: StatedTable) -> Capacities:
    joined, resources, rows = one_row_each(table)
    names = joined.body.column(table.required("names")[0])
    counts, workshops, times = np.ones_like(rows), table.texts("section_of"), None
    if table.columns("slot"):
        times = table.texts("slot")
    if table.columns("columns"):
        table.problems.raise_if_any()
        of_row, times, counts = _cells_of_grid(table)
        table, workshops = table.with_body(table.body.take_rows(of_row)), texts_at(names, of_row)
        names = [
            table.aliases.meant_by(f"{y} {slot}") for y, slot in zip(workshops, times, strict=True)
        ]
        resources, rows = Roster(names, lambda _: table.source), np.arange(len(names))
    elif columns := table.columns("seats"):
        counts = table.whole_numbers(columns[0], "a capacity", may_be_blank=False)
    else:
        table.problems.note(
            "{source} gives no seats: each resource has one.",
            plain="{source} gives no seats, so each option has one.",
            source=table.source,
        )
    seats = np.zeros(len(resources.names), dtype=np.int64)
    seats[rows[rows >= 0]] = counts[rows >= 0]
    limits = []
    for column in table.columns("minimum"):
        minimums = zip(names, table.whole_numbers(column, "a minimum"), strict=True)
        limits += [Limit(y, (y,), least=int(count)) for y, count in minimums if count > 0]
    for stated in table.reading.limits:
        limits += _shared_limits(table, names, stated)
    note_unused_numbers(
        table,
        Notice(
            "name it in {minimum} to make it a minimum size, or in {limits}, as {{per: "
            "Supervisor, maximum: COLUMN}}, to make it a limit that resources share",
            plain="give it a role",
            minimum=table.key("minimum"),
            limits=table.key("limits"),
        ),
    )
    sections = Sections.of(sets_by_name(zip(workshops, names, strict=True)))
    slots = [] if times is None else load_slots(table, names, times)
    return Capacities(resources, seats, limits, sections, slots, overlaps(slots, table.problems))


def _cells_of_grid(table: StatedTable) -> tuple[Ints, list[str], Ints]:
    """With a column of seats for each slot, a filled cell is a section: its row, slot and seats."""
    columns = table.columns("columns")
    seats = np.array([table.whole_numbers(column, "a capacity") for column in columns])
    slot, row = np.nonzero(seats != BLANK)
    return row, [table.sheet.title(columns[each]) for each in slot], seats[slot, row]


def note_unused_numbers(table: StatedTable, advice: Notice) -> None:
    """Notes each unused column of numbers: in a table of rules, it may have been meant as one."""
    for column in table.unused():
        texts = list(filter(None, table.cells([column]).column(0)))
        if texts and 2 * sum(map(is_number, texts)) >= len(texts):
            table.problems.note(
                "{columns} holds numbers, but is not used and NOT enforced. If it is a rule, "
                "{advice}.",
                where=table.source,
                columns=table.sheet.titles([column]),
                advice=advice,
            )


def _shared_limits(
    table: StatedTable, names: list[str], stated: Mapping[str, ColumnName]
) -> Iterator[Limit]:
    """One limit for each value in the column `per`, over the resources beside it."""
    columns = {part: table.sheet.find(name, table.key("limits")) for part, name in stated.items()}
    owners, of_row = Roster.of_column(table.cells([per := columns.pop("per")]), 0)
    rows_of: dict[int, list[int]] = defaultdict(list)
    for row, owner in enumerate(of_row.tolist()):
        rows_of[owner].append(row)
    for bound, column in columns.items():
        numbers = table.whole_numbers(column, "a limit")
        for owner, rows in rows_of.items():
            counts = sorted(set(numbers[rows].tolist()) - {BLANK})
            if len(counts) > 1 or (counts and owner < 0):
                nobody = Notice("a row with no {columns}", columns=table.sheet.titles([per]))
                whose = repr(owners.names[owner]) if owner >= 0 else nobody
                title = table.sheet.titles([column])
                raise InputError(
                    "{title} gives {counts} for {owner}",
                    where=table.source,
                    title=title,
                    counts=counts,
                    owner=whose,
                )
            for count in counts:
                resources = tuple(names[row] for row in rows)
                yield Limit(owners.names[owner], resources, None, **{BOUNDS[bound]: count})


def load_limits(table: StatedTable, resources: Roster) -> list[Limit]:
    """One limit from all the rows with one name. They may repeat a bound, but not differ on it."""
    counts = {
        BOUNDS[field]: table.whole_numbers(column, table.sheet.titles([column]))
        for field in BOUNDS
        for column in table.columns(field)
    }
    advice = Notice(
        "name it as the minimum, maximum or reserve in {key}",
        plain="give it the role of a minimum, a maximum or reserved seats",
        key=table.key(),
    )
    if not counts:
        raise InputError(
            "{source} limits nothing; find the column that should, and {advice}",
            source=table.source,
            advice=advice,
        )
    note_unused_numbers(table, advice)
    body, problems, (place_column,) = table.body, table.problems, table.required("resource")
    members: dict[str | int, dict[str, None]] = defaultdict(dict)
    stated: dict[tuple[str | int, str], dict[str, int]] = defaultdict(dict)
    titles: dict[str | int, str] = {}
    rows = zip(*map(table.texts, ("resource", "names", "group")), strict=True)
    for row, (place, name, group) in enumerate(rows):
        key, where = name_key(name) or row, body.where(row, place_column)
        members[key] |= dict.fromkeys(resources_in(place, resources, where, table))
        titles.setdefault(key, name or ", ".join(members[key]))
        for bound, count in ((b, int(c[row])) for b, c in counts.items() if c[row] != BLANK):
            if stated[key, name_key(group)].setdefault(bound, count) != count:
                problems.add(where, "the rows of {name!r} give it two different bounds", name=name)
            elif bound == "reserve" and count and not group:
                problems.add(where, "a reserve needs a group")
    for key in members.keys() - {key for key, _ in stated}:
        problems.slip(
            table.source,
            "{title!r} has no min, max or reserve",
            "it limits nothing",
            title=titles[key],
        )
    return [
        Limit(titles[key], tuple(members[key]), group or None, **bounds)
        for (key, group), bounds in stated.items()
        if members[key]
    ]
