"""A table under one choice of header, and what each column holds, judged from its first rows."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from fairmatch.model import Floats, Ints
from fairmatch.notices import Location, Notice
from fairmatch.reading.loading.stated_table import without_blanks
from fairmatch.reading.proposing.vocabulary import is_bookkeeping
from fairmatch.reading.table_reading import ColumnName, Columns, Fields
from fairmatch.reading.tables import Sheet, Table
from fairmatch.reading.tables.names import is_error, name_keys
from fairmatch.reading.tables.numbers import lenient_number
from fairmatch.reading.tables.sheet import RowsWith

_TIME = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}([ t,].*)?|.*\d{4}.*\d:\d\d.*")
_EMAIL = re.compile(r"[^@\s]+@[^@\s]+\.\w+")
_CELLS_SAMPLED = 30_000
_FEWEST_ROWS, _MOST_ROWS = 12, 2000
_LONGEST_LISTED = 12


def kind_of(text: str) -> str:
    """One of "number", "time", "email" and "text"."""
    if not np.isnan(lenient_number(text)):
        return "number"
    return "time" if _TIME.fullmatch(text) else "email" if _EMAIL.fullmatch(text) else "text"


@dataclass(frozen=True, eq=False)
class Column:
    number: int
    header: str
    cells: list[str]
    """As `name_key`s; blanks are empty."""

    @classmethod
    def joined(cls, parts: Sequence["Column"]) -> "Column":
        rows = zip(*(part.cells for part in parts), strict=True)
        return cls(parts[0].number, "", [" ".join(filter(None, row)) for row in rows])

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(filter(None, self.cells))

    @cached_property
    def kind(self) -> str:
        """The kind of most of its cells, or "blank". Failed formulas are taken for numbers."""
        kinds = Counter[str]()
        for text, count in self.counts.most_common(40):
            if not (is_error(text) or is_error(text.upper())):
                kinds[kind_of(text)] += count
        if 2 * kinds["number"] >= kinds.total():
            return "number" if self.counts else "blank"
        return kinds.most_common(1)[0][0]

    @cached_property
    def numbers(self) -> Floats:
        values = {text: lenient_number(text) for text in self.counts}
        return np.array([values.get(text, np.nan) for text in self.cells])

    @cached_property
    def filled(self) -> float:
        return self.counts.total() / len(self.cells)

    @cached_property
    def uniqueness(self) -> float:
        return len(self.counts) / max(self.counts.total(), 1)

    @cached_property
    def can_name(self) -> bool:
        """Whether its cells could be names: text, addresses or whole numbers."""
        if self.kind == "number":
            return not (self.numbers % 1 > 0).any()
        return self.kind in ("text", "email")

    @cached_property
    def is_serial(self) -> bool:
        """Whether it merely numbers the rows."""
        starts_low = self.kind == "number" and self.numbers[0] <= 1
        return starts_low and bool((np.diff(self.numbers) == 1).all())

    @cached_property
    def is_wordy(self) -> bool:
        """Whether its cells are longer than names are."""
        return sum(text.count(" ") for text in self.counts) > 3 * len(self.counts)

    @cached_property
    def is_timestamp(self) -> bool:
        """Whether it says when each row was sent. A date with no time of day may be a birthday."""
        return self.kind == "time" and (is_bookkeeping(self.header) or ":" in max(self.counts))

    def share_in(self, names: Collection[str]) -> float:
        """The share of its filled cells that are among these names."""
        found = sum(count for text, count in self.counts.items() if text in names)
        return found / max(self.counts.total(), 1)


Block = list[Column]
"""Columns that play one part together, such as the choices."""


def chance_of_no_repeat(lists: Sequence[Sequence[str]]) -> list[float]:
    """For each list, the chance of no repeat if its words were drawn at random from all used."""
    options = len({word for listed in lists for word in listed})
    return [math.prod(1 - drawn / options for drawn in range(len(listed))) for listed in lists]


def labels_of(column: Column) -> Ints:
    """A number for each cell, equal where the cells are."""
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(cell, len(numbers)) for cell in column.cells])


def sequence_share(lists: Ints, values: Floats) -> float:
    """The share of the lists whose values are exactly 1, 2, 3, ... Zeros and blanks are skipped."""
    listed = ~np.isnan(values) & (values != 0)
    lists, values = lists[listed], values[listed]
    if not len(values):
        return 0.0
    order = np.lexsort((values, lists))
    lists, values = lists[order], values[order]
    first = np.searchsorted(lists, lists)
    wrong = np.bincount(lists, values != np.arange(len(lists)) - first + 1)
    return float(np.mean(wrong[np.unique(lists)] == 0))


def rows_in_sequence(numbers: Sequence[Floats]) -> float:
    """As `sequence_share`, with each row across these columns as a list."""
    rows = np.tile(np.arange(len(numbers[0])), len(numbers))
    return sequence_share(rows, np.concatenate(numbers))


@dataclass(frozen=True, eq=False)
class Page:
    table: Table
    header: int
    skip: Sequence[int | RowsWith] = ()
    blanks: Sequence[str] = ()

    @cached_property
    def sheet(self) -> Sheet:
        return Sheet.of(self.table, self.header, self.skip)

    @cached_property
    def columns(self) -> list[Column]:
        body = self.sheet.body
        rows = min(max(_CELLS_SAMPLED // body.width, _FEWEST_ROWS), _MOST_ROWS)
        sample = without_blanks(body.take_rows(slice(rows)), self.blanks)
        headers = enumerate(self.sheet.headers)
        return [Column(number, text, name_keys(sample.column(number))) for number, text in headers]

    @cached_property
    def has_row_per_response(self) -> bool:
        """Whether each row has a timestamp of its own, as in the export of a form."""
        return any(column.is_timestamp and column.uniqueness > 0.9 for column in self.columns)

    @property
    def subheaders(self) -> list[list[str]]:
        """The rows that are skipped right below the header, such as a survey's questions."""
        below = replace(self, skip=()).sheet.body if self.header and self.skip else None
        if below is None or below.width != self.sheet.body.width:
            return []
        return [
            below.row(row)
            for row in range(min(below.height, 3))
            if below.row_numbers[row] in self.sheet.skipped
        ]

    @property
    def fields(self) -> Fields:
        """What a reading says to give this page."""
        return {"transposed": self.table.is_transposed, "header": self.header, "skip": [*self.skip]}

    def name_of(self, column: Column) -> ColumnName:
        return self.sheet.name_of(column.number)

    def names_of(self, block: Block) -> list[Columns]:
        """As a reading lists these columns. A long run of neighbours becomes one span."""
        names: list[Columns] = []
        for _, entries in groupby(enumerate(block), lambda entry: entry[1].number - entry[0]):
            run = [self.name_of(column) for _, column in entries]
            names += run if len(run) <= _LONGEST_LISTED else [{"first": run[0], "last": run[-1]}]
        return names

    def titles(self, block: Block) -> Notice | str:
        return self.sheet.titles([column.number for column in block], 12)

    def where(self, column: Column) -> Location:
        return self.sheet.head.where(0, column.number)
