"""A table with its reading: the columns that each field names, and their cells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import UNLIMITED, Floats, Ints
from fairmatch.notices import Key, Location, Notice, quoted
from fairmatch.reading.sources import Sources
from fairmatch.reading.table_kinds import fields_of, reading_key
from fairmatch.reading.table_reading import COLUMN_FIELDS, ChoiceColumns, Columns, TableReading
from fairmatch.reading.tables import Problems, Sheet, Table, name_key, read_numbers, repeats
from fairmatch.reading.tables.aliases import Aliases
from fairmatch.reading.tables.names import name_keys
from fairmatch.reading.tables.numbers import lenient_number

BLANK = -1
_NAMING_FIELDS = "resource", "group", "team", "partner", "section_of", "slot", "rater"


@dataclass(frozen=True, eq=False)
class StatedTable:
    reading: TableReading
    sheet: Sheet
    problems: Problems
    aliases: Aliases

    @classmethod
    def of(
        cls, reading: TableReading, sheet: Sheet, problems: Problems, aliases: Aliases
    ) -> "StatedTable":
        """With each cell that is one name as the aliases mean it."""
        table = cls(reading, sheet, problems, aliases)
        if not aliases:
            return table
        columns = [column for name in _NAMING_FIELDS for column in table.columns(name)]
        return table.with_body(sheet.body.renamed(dict.fromkeys(columns), aliases.meant_by))

    @classmethod
    def opened(cls, reading: TableReading, sources: Sources) -> "StatedTable":
        return cls.of(reading, sources.sheet(reading), sources.problems, sources.aliases)

    def as_meant(self, names: Table) -> Table:
        """With the aliases applied, for names that are first taken apart or put together."""
        return names.renamed(range(names.width), self.aliases.meant_by) if self.aliases else names

    @property
    def source(self) -> Location:
        return self.sheet.body.source

    @property
    def body(self) -> Table:
        return self.sheet.body

    def key(self, field: str = "") -> Key:
        return reading_key(self.reading.table, field)

    def columns(self, field: str) -> list[int]:
        """The columns that a field names. There are none if it is null, or not of this layout."""
        stated = getattr(self.reading, field)
        if stated is None or field not in fields_of(self.reading.table, self.reading.layout):
            return []
        if field == "limits":
            stated = [column for limit in stated for column in limit.values()]
        if field == "columns" and self.reading.slots and self.reading.layout == "choices":
            stated, field = list(self.reading.slots.values()), "slots"
        if isinstance(stated, str | int):
            return [self.sheet.find(stated, self.key(field))]
        return self.sheet.find_all(stated, self.key(field))

    def choices(self) -> list[ChoiceColumns]:
        """In a table of choices: each list's, best first."""
        found, key = [], self.key("slots" if self.reading.slots else "columns")

        def tiers_of(entry: Columns) -> list[list[list[int]]]:
            """Each tier is a list of tied choices, and each choice a list of columns."""
            if isinstance(entry, list):
                return [[choice for each in entry for tier in tiers_of(each) for choice in tier]]
            columns = self.sheet.find_all([entry], key)
            is_joined = isinstance(entry, Mapping) and "join" in entry and columns
            return [[columns]] if is_joined else [[[column]] for column in columns]

        for slot, entries in (self.reading.slots or {"": self.reading.columns}).items():
            tiers = filter(None, (tier for entry in entries for tier in tiers_of(entry)))
            found += [
                ChoiceColumns(own, rank, slot) for rank, tier in enumerate(tiers, 1) for own in tier
            ]
        return found

    def required(self, field: str) -> list[int]:
        if not (found := self.columns(field)):
            raise InputError(
                "{key} must name a column that is not empty",
                plain="no column has the role {key}",
                where=self.source,
                key=self.key(field),
            )
        return found

    def uses(self) -> dict[str, list[int]]:
        """By field, the columns that it names."""
        return {field: found for field in COLUMN_FIELDS if (found := self.columns(field))}

    def require_one_role_each(self) -> None:
        """The values and the names cannot share a column. A rule's columns may."""
        fields = "names", "columns", "value", "rater", "places"
        columns = np.array([column for field in fields for column in self.columns(field)], np.int64)
        if len(again := repeats(columns)):
            title = self.sheet.titles([columns[again[0]]])
            raise InputError(
                "the column {title} stands twice in {key}",
                plain="the column {title} has two roles",
                where=self.source,
                title=title,
                key=self.key(),
            )

    def unused(self, besides: Sequence[str] = ()) -> list[int]:
        """The columns that no field names. The fields `besides` do not count."""
        used = {c for field, found in self.uses().items() if field not in besides for c in found}
        return [column for column in range(self.body.width) if column not in used]

    def with_body(self, body: Table) -> "StatedTable":
        return replace(self, sheet=replace(self.sheet, body=body))

    def with_names_joined(self) -> tuple["StatedTable", int]:
        """With each row's whole name in the first column of its names; and that column."""
        first, *more = columns = self.required("names")
        body = self.body.with_column(first, self.body.joined(columns)) if more else self.body
        body = body.renamed([first], self.aliases.meant_by) if self.aliases else body
        return self.with_body(body), first

    def cells(self, columns: Sequence[int]) -> Table:
        return without_blanks(self.body.take_columns(columns), self.reading.blanks)

    def texts(self, field: str) -> list[str]:
        """Each row's text in the columns of a field, joined; empty where there are none."""
        cells = self.cells(self.columns(field))
        return list(map(self.aliases.meant_by, cells.joined(range(cells.width))))

    def numbers(self, cells: Table) -> Floats:
        return read_numbers(cells, self.reading.decimal, self.problems, self.key("blanks"))

    def values(self, columns: Sequence[int]) -> Floats:
        """Each cell's number, or that of its word; NaN for a blank."""
        cells, stated = self.cells(columns), self.reading.values
        if not (by_word := _word_numbers(self.reading)):
            return self.numbers(cells)
        codes = cells.used_codes()
        of_code = np.full(len(cells.texts), np.nan)
        of_code[codes] = [by_word.get(key, np.nan) for key in name_keys(cells.texts.at(codes))]
        worded = of_code[cells.cells]
        others = replace(cells, cells=np.where(np.isnan(worded), cells.cells, 0))
        if not isinstance(stated, str) and others.cells.any():
            unknown = list(dict.fromkeys(others.texts.at(others.used_codes())))
            raise InputError(
                "{unknown} is not among the words of known order. List it in {values}, or in "
                "{blanks}",
                where=cells.where(*np.argwhere(others.cells)[0]),
                unknown=quoted(unknown),
                values=self.key("values"),
                blanks=self.key("blanks"),
            )
        return np.where(np.isnan(worded), self.numbers(others), worded)

    def whole_numbers(self, column: int, what: Notice | str, may_be_blank: bool = True) -> Ints:
        cells = self.cells([column])
        numbers = self.numbers(cells)[:, 0]
        whole = (numbers >= 0) & (numbers <= UNLIMITED) & (numbers == np.floor(numbers))
        wrong = ~whole & (~np.isnan(numbers) | ((cells.cells[:, 0] == 0) & (not may_be_blank)))
        for row in self.problems.first_few(np.flatnonzero(wrong)):
            self.problems.add(
                cells.where(row, 0),
                "{what} must be a whole number from 0 to {most:,}, not {text!r}",
                what=what,
                most=UNLIMITED,
                text=cells.text(row, 0),
            )
        return np.where(whole, numbers, BLANK).astype(np.int64)


def without_blanks(table: Table, blanks: Sequence[str]) -> Table:
    """With every cell emptied that holds one of these words."""
    if not blanks:
        return table
    keys, codes = set(map(name_key, blanks)), table.used_codes()
    words = codes[codes < len(table.texts.words)]
    is_blank = np.zeros(len(table.texts), dtype=np.bool_)
    is_blank[words] = [key in keys for key in name_keys(table.texts.at(words))]
    if numerals := table.texts.numerals:
        is_blank[len(table.texts.words) :] = np.isin(numerals.values, [*map(lenient_number, keys)])
    return replace(table, cells=np.where(is_blank[table.cells], 0, table.cells))


def _word_numbers(reading: TableReading) -> dict[str, float]:
    if isinstance(reading.values, str):
        return {name_key(word): number for word, number in (reading.numbers or {}).items()}
    return {name_key(word): rank for word, rank in reading.ranked_words}
