"""Corrections that outlast their file: a column goes by its header, and a row by its person."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from fairmatch.errors import InputError
from fairmatch.notices import Notice
from fairmatch.reading.correcting import with_file_options
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.proposing.file_options import sheets_with_tables
from fairmatch.reading.proposing.several_tables import last_row_of_table
from fairmatch.reading.sources import Sources
from fairmatch.reading.stated import QUESTION_MARK
from fairmatch.reading.table_kinds import reading_key
from fairmatch.reading.table_reading import COLUMN_FIELDS, Fields, TableReading
from fairmatch.reading.tables import Sheet, Table
from fairmatch.reading.tables.aliases import Aliases
from fairmatch.reading.tables.sheet import RowsWith, without_repeats
from fairmatch.reading.tables.source import parts_of
from fairmatch.reading.tables.stacking import headings, row_most_like

_PLACE_FIELDS = "sheet", "delimiter", "header", "last_row"


def open_table(source: Any, reading: TableReading, aliases: Any = None) -> StatedTable:
    return StatedTable.opened(
        reading, Sources({reading.table: source}, aliases=Aliases.of(aliases))
    )


def skip_by_person(source: Any, reading: TableReading) -> list[int | RowsWith]:
    """The reading's `skip`, with what a row holds in place of its number.

    That is the person's name. If another row with that name stays, one more cell is added.
    """
    if not (numbers := [each for each in reading.skip if isinstance(each, int)]):
        return list(reading.skip)
    table = open_table(source, replace(reading, skip=()))
    sheet, stays = table.sheet, ~np.isin(table.body.row_numbers, numbers)
    names = table.columns("names")
    others = [*table.columns("latest"), *range(sheet.body.width)]
    attempts = [names, *([*names, other] for other in others if other not in names)]

    def by_content(number: int) -> int | RowsWith:
        """It stays a number if no such row exists, or nothing tells it from a row that stays."""
        for row in np.flatnonzero(sheet.rows_meant_by(number)).tolist():
            for columns in filter(None, attempts):
                entry = sheet.rows_like(row, columns)
                if entry["is"] and not (sheet.rows_meant_by(entry) & stays).any():
                    return entry
        return number

    return without_repeats([by_content(e) if isinstance(e, int) else e for e in reading.skip])


@dataclass(eq=False)
class Successor:
    """A table as it stands in a later export."""

    old_reading: TableReading
    old: Sheet
    new: Sheet
    place: dict[str, Any]
    """The fields that say where it is in its new file."""
    lapsed: list[Notice] = field(default_factory=list)
    """Of the fields that were carried over, what no longer applies."""

    @classmethod
    def of(cls, old: StatedTable, source: Any, sheet: Any = None) -> "Successor | None":
        """None unless some row has most of the old headers. Without a `sheet`, all are tried."""
        found, old_width = [], np.count_nonzero(old.sheet.head.cells)
        for reading, table in _ways_to_open(old.reading, source, sheet):
            row, shared = row_most_like(table, old.sheet.headers)
            has_most = 2 * shared > min(old_width, np.count_nonzero(table.cells[row]))
            if has_most or not old.reading.header:
                header = int(table.row_numbers[row]) if old.reading.header else 0
                last_row = last_row_of_table(table, row) if old.reading.last_row else None
                found.append((shared, replace(reading, header=header, last_row=last_row)))
        if not found:
            return None
        _, reading = max(found, key=lambda each: each[0])
        place = {name: getattr(reading, name) for name in _PLACE_FIELDS}
        with suppress(InputError):  # It has no rows, which reading it will say.
            return cls(old.reading, old.sheet, open_table(source, reading).sheet, place)
        return None

    def has_all(self, columns: list[int]) -> bool:
        """Whether it has each of these columns of the old table."""
        return all(column in self._new_column for column in columns)

    def carry_over(self, stated: Fields) -> dict[str, Any]:
        """What was `stated` of the old table, as it must be stated of the new."""
        fields = {}
        for key, value in stated.items():
            name = key.removesuffix(QUESTION_MARK)
            if name in self.place:
                fields[key] = self.place[name]
            elif name == "slots" and value:
                fields[key] = {slot: self._moved(value[slot], "columns") or [] for slot in value}
            elif name in COLUMN_FIELDS and value:
                if moved := self._moved(value, name):
                    fields[key] = moved
            elif name == "skip":
                fields[key] = [self._moved_skip(entry) for entry in value or ()]
            elif name == "labels" and value:
                columns = self.old.find_all(self.old_reading.columns, name)
                labelled = zip(value, columns, strict=False)
                fields[key] = [label for label, column in labelled if column in self._new_column]
            elif not self._must_be_found_anew(name, value):
                fields[key] = value
        return fields | ({"sheet": self.place["sheet"]} if self.place["sheet"] else {})

    @cached_property
    def _new_column(self) -> dict[int, int]:
        """For each old column that the new table has too, its number there."""
        new = {heading: column for column, heading in enumerate(headings(self.new.headers))}
        old = enumerate(headings(self.old.headers))
        return {column: new[heading] for column, heading in old if heading in new}

    def _must_be_found_anew(self, name: str, value: Any) -> bool:
        """Whether the field only told how the old file happened to be saved."""
        if name == "encoding":
            return not _is_code_page(value)
        return name == "decimal" and self.place["delimiter"] != self.old_reading.delimiter

    def _moved(self, value: Any, role: str) -> Any:
        """A column, or several in any form, as the new table names them; None for what is gone."""
        if isinstance(value, list):
            entries = (each for entry in value for each in self._without_span(entry))
            return [moved for each in entries if (moved := self._moved(each, role))] or None
        if isinstance(value, dict):
            parts = {key: value[key] and self._moved(value[key], role) for key in value}
            return parts if all(parts[key] or not value[key] for key in value) else None
        for column in self.old.find_all([value], role):
            if column in self._new_column:
                return self.new.name_of(self._new_column[column])
            self.lapsed.append(
                Notice(
                    "the column {title} is gone, which had the role {key}.",
                    title=self.old.titles([column]),
                    key=reading_key(self.old_reading.table, role),
                )
            )
        return None

    def _without_span(self, entry: Any) -> list[Any]:
        """A span's columns one by one, as it would take in a new one between its ends."""
        if isinstance(entry, dict) and entry.get("last"):
            return list(map(self.old.name_of, self.old.find_all([entry], "")))
        return [entry]

    def _moved_skip(self, entry: int | RowsWith) -> int | RowsWith:
        """If its column is gone, it stays as it is. Loading then says that it fits no row."""
        if isinstance(entry, int):
            return entry
        with suppress(InputError):
            columns = self.old.find_all([entry["column"]], "")
            if columns and self.has_all(columns):
                moved = [self._new_column[column] for column in columns]
                return {**entry, "column": self.new.name_or_names_of(moved)}
        return entry


def _is_code_page(encoding: Any) -> bool:
    """A code page is safe to carry over, as a later export in Unicode is read as Unicode anyway."""
    return isinstance(encoding, str) and not encoding.startswith("utf")


def _ways_to_open(
    old: TableReading, source: Any, sheet: Any
) -> Iterator[tuple[TableReading, Table]]:
    """Each sheet that may be meant, the old one first, with the cells that it gives."""
    titles = [sheet] if sheet else sheets_with_tables(parts_of(source)[0])
    titles.sort(key=lambda title: title != old.sheet)
    encoding = old.encoding if _is_code_page(old.encoding) else None
    bare = TableReading(
        table=old.table, split=old.split, transposed=old.transposed, encoding=encoding
    )
    for title in titles or [None]:
        for delimiter in [None, old.delimiter] if isinstance(old.delimiter, str) else [None]:
            with suppress(InputError):
                reading = with_file_options(source, replace(bare, sheet=title, delimiter=delimiter))
                yield reading, Sources({old.table: source}).table(reading)
