"""The tables of one market. Each is opened once, though proposing and loading both use it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fairmatch.reading.table_reading import TableReading
from fairmatch.reading.tables import Problems, Sheet, Table
from fairmatch.reading.tables.delimited import split_first_cells
from fairmatch.reading.tables.options import TableOptions
from fairmatch.reading.tables.source import file_kind, read_table


@dataclass(eq=False)
class Sources:
    given: Mapping[str, Any]
    """By key under `market`: a path, a frame, a dictionary or a list of rows."""
    problems: Problems
    _opened: dict[object, Table] = field(default_factory=dict)

    def table(self, reading: TableReading) -> Table:
        """Its cells, split and transposed as the reading says."""
        source, name = self.given[reading.table], reading.table
        # One file may serve two keys. JSON does not, as its meaning depends on the key.
        is_shared = file_kind(source, name) not in ("data", "json")
        options = TableOptions(
            sheet=reading.sheet, encoding=reading.encoding, delimiter=reading.delimiter
        )
        whole = os.fspath(source) if is_shared else name, options
        if whole not in self._opened:
            self._opened[whole] = read_table(source, name, options, self.problems)
        table = self._opened[whole]
        if reading.split:
            if (whole, reading.split) not in self._opened:
                self._opened[whole, reading.split] = split_first_cells(table, reading.split)
            table = self._opened[whole, reading.split]
        return table.transposed() if reading.transposed else table

    def sheet(self, reading: TableReading) -> Sheet:
        return Sheet.of(self.table(reading), reading.header, reading.skip)

    def close(self) -> None:
        """Frees the memory of the tables."""
        self._opened.clear()
