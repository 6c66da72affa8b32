"""What each column of a sheet holds, judged from its first rows."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairmatch.model import Floats, Ints
from fairmatch.reading.proposing.vocabulary import is_bookkeeping
from fairmatch.reading.tables.names import is_error
from fairmatch.reading.tables.numbers import lenient_number

_TIME = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}([ t,].*)?|.*\d{4}.*\d:\d\d.*")
_EMAIL = re.compile(r"[^@\s]+@[^@\s]+\.\w+")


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
