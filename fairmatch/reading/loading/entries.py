"""What every layout of values gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import Floats, Ints
from fairmatch.model.arrays import first_positions
from fairmatch.notices import Location
from fairmatch.reading.loading.stated_table import BLANK, StatedTable
from fairmatch.reading.table_kinds import REPEAT_FIELDS
from fairmatch.reading.tables import Roster, Table

_ROWS_TRIED_FIRST = 1000


@dataclass(frozen=True, eq=False)
class ExtraColumns:
    """The preferences' columns about the individuals themselves, with a row for each."""

    headers: list[str]
    table: Table
    """Those that were not needed."""
    places: Ints | None
    """Each one's number of places or `BLANK`, if a column has that."""


class Run(NamedTuple):
    """An option, as it was chosen in the list for one slot."""

    name: str
    """The two below, joined."""
    option: str
    slot: str


@dataclass(frozen=True, eq=False)
class Entries:
    """A value for some pairs or, where `resources` is None, for each individual."""

    source: Location
    layout: str
    individuals: Roster
    resources: Roster | None
    individual: Ints
    resource: Ints
    values: Floats
    meaning: str
    """"scores" or "ranks"."""
    sd: Floats | None = None
    carried: ExtraColumns | None = None
    runs: Sequence[Run] = ()
    """What each of the `resources` is, where there is a list for each slot."""

    @property
    def declares_resources(self) -> bool:
        """Whether a header names the resources, so that a typo in a cell cannot add one."""
        return self.layout in ("matrix", "preflib")

    def turned(self) -> "Entries":
        """With individuals and resources swapped."""
        assert self.resources is not None
        sides = self.resources, self.individuals, self.resource, self.individual
        return Entries(self.source, self.layout, *sides, self.values, self.meaning, self.sd)


def carried_columns(table: StatedTable, who: Ints) -> ExtraColumns | None:
    """The preferences' other columns that hold one value for each individual."""
    if table.reading.table != "preferences":
        return None
    body, top = table.body, slice(_ROWS_TRIED_FIRST)
    # Most columns that vary do so at once, which spares a large table the full test.
    steady = _steady_columns(body.take_rows(top), who[top], table.unused(besides=REPEAT_FIELDS))
    steady = _steady_columns(body, who, steady)
    first_rows = first_positions(who + 1)[1:] if steady else who[:0]
    unneeded = body.take_columns(steady).take_rows(first_rows[first_rows < len(who)])
    return ExtraColumns(list(map(table.sheet.title, steady)), unneeded, _places(table, who))


def _steady_columns(body: Table, who: Ints, columns: list[int]) -> list[int]:
    """Those in which each row has what its individual's first row has."""
    if not columns:
        return []
    own_first = first_positions(who + 1)[who + 1]
    return [column for column in columns if _equals_at_rows(body, column, own_first)]


def _places(table: StatedTable, who: Ints) -> Ints | None:
    """Each individual's number of places, if a column has that. Any of her rows may state it."""
    if not (columns := table.columns("places")):
        return None
    if table.reading.rows_are_resources:
        raise InputError(
            "{key} needs a row for each individual; use market.places",
            plain="the role {key} needs a row for each person. Give the number of places under "
            "Rules instead.",
            key=table.key("places"),
        )
    stated = table.whole_numbers(columns[0], "a number of places")
    places = np.full(who.max() + 2, BLANK)
    np.maximum.at(places, who, stated)
    differing = np.flatnonzero((stated != BLANK) & (stated != places[who]) & (who >= 0))
    for row in table.problems.first_few(differing):
        table.problems.add(
            table.body.where(row, columns[0]),
            "her places are {stated} here, and {other} in another row",
            plain="the number of places is {stated} here, and {other} in another row of this "
            "person",
            stated=stated[row],
            other=places[who[row]],
        )
    return places[:-1]


def _equals_at_rows(table: Table, column: int, rows: Ints) -> bool:
    """Whether a column's cell in each row i equals its cell in row `rows[i]`."""
    codes = table.cells[:, column]
    differ = codes != codes[rows]
    # Equal texts may have two codes: a large file's numerals each have their own.
    own, other, word_count = codes[differ], codes[rows][differ], len(table.texts.words)
    if (numerals := table.texts.numerals) and own.min(initial=word_count) >= word_count:
        return np.array_equal(
            numerals.values[own - word_count], numerals.values[other - word_count]
        )
    return all(table.texts[a] == table.texts[b] for a, b in zip(own, other, strict=True))
