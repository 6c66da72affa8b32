"""The tables of one market. Each is opened once, though proposing and loading both use it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fairmatch.reading.table_reading import TableReading
from fairmatch.reading.tables import Problems, Sheet, Table
from fairmatch.reading.tables.aliases import Aliases
from fairmatch.reading.tables.delimited import split_first_cells
from fairmatch.reading.tables.source import file_kind, parts_of, read_table
from fairmatch.reading.tables.stacking import stacked


@dataclass(eq=False)
class Sources:
    given: Mapping[str, Any]
    """By key under `market`: a path or several, a frame, a dictionary or a list of rows."""
    problems: Problems = field(default_factory=Problems)
    aliases: Aliases = field(default_factory=Aliases)
    _opened: dict[object, Table] = field(default_factory=dict)

    def table(self, reading: TableReading, part: int = 0) -> Table:
        """Its cells, split, transposed and ended as the reading says. Of several files, one's."""
        name = reading.table
        source, options = parts_of(self.given[name])[part], reading.options_of_file(part)
        # One file may serve two keys. JSON does not, as its meaning depends on the key.
        is_shared = file_kind(source, name) not in ("data", "json")
        whole = os.fspath(source) if is_shared else (name, part), options
        if whole not in self._opened:
            self._opened[whole] = read_table(source, name, options, self.problems)
        table = self._opened[whole]
        if reading.split:
            if (whole, reading.split) not in self._opened:
                self._opened[whole, reading.split] = split_first_cells(table, reading.split)
            table = self._opened[whole, reading.split]
        table = table.transposed() if reading.transposed else table
        return table.up_to_row(reading.last_row) if reading.last_row else table

    def whole_table(self, reading: TableReading) -> Table:
        """As `table`, with the rows of all its files."""
        count = len(parts_of(self.given[reading.table]))
        first, *others = (self.table(reading, part) for part in range(count))
        return stacked(first, others, reading.header, reading.skip) if others else first

    def sheet(self, reading: TableReading) -> Sheet:
        return Sheet.of(self.whole_table(reading), reading.header, reading.skip)

    def serves_several(self, table: str) -> bool:
        """Whether this table's file is also another's."""
        paths = [each for each in self.given.values() if isinstance(each, str | os.PathLike)]
        own = self.given[table]
        return isinstance(own, str | os.PathLike) and paths.count(own) > 1

    def close(self) -> None:
        """Frees the memory of the tables."""
        self._opened.clear()
