"""A table under one choice of header, with a summary of each of its columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

from fairmatch.reading.loading.stated_table import without_blanks
from fairmatch.reading.proposing.columns import Block, Column
from fairmatch.reading.table_reading import ColumnName, Fields, Span
from fairmatch.reading.tables import Sheet, Table
from fairmatch.reading.tables.names import name_keys

_CELLS_SAMPLED = 30_000
_FEWEST_ROWS, _MOST_ROWS = 12, 2000
_LONGEST_LISTED = 12


@dataclass(frozen=True, eq=False)
class Page:
    table: Table
    header: int
    skip: Sequence[int] = ()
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
            if below.row_numbers[row] in self.skip
        ]

    @property
    def fields(self) -> Fields:
        """What a reading says to give this page."""
        return {"transposed": self.table.is_transposed, "header": self.header, "skip": [*self.skip]}

    def name_of(self, column: Column) -> ColumnName:
        return self.sheet.name_of(column.number)

    def names_of(self, block: Block) -> list[ColumnName | Span]:
        """As a reading lists these columns. A long run of neighbours becomes one span."""
        names: list[ColumnName | Span] = []
        for _, entries in groupby(enumerate(block), lambda entry: entry[1].number - entry[0]):
            run = [self.name_of(column) for _, column in entries]
            names += run if len(run) <= _LONGEST_LISTED else [{"first": run[0], "last": run[-1]}]
        return names

    def titles(self, block: Block) -> str:
        return self.sheet.titles([column.number for column in block], 12)

    def where(self, column: Column) -> str:
        return self.sheet.head.where(0, column.number)
