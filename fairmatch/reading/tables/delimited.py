"""CSV and its relatives, and lines that no delimiter splits, such as `Ada: North, South`."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from fairmatch.errors import InputError
from fairmatch.notices import Location
from fairmatch.reading.tables.options import DELIMITERS
from fairmatch.reading.tables.table import Table
from fairmatch.reading.tables.zipped import ZippedFile

_FIRST_LINES = 60
_LONGEST_LINE = 1 << 26
_LARGE_BYTES = 1 << 20


def read_delimited(path: Path, encoding: str, delimiter: str) -> Table:
    lines = first_lines(path, encoding)
    declared = declared_delimiter(lines)
    if declared and declared not in DELIMITERS.values():  # No reading could name it.
        delimiter = declared
    with path.open(encoding=encoding, newline="") as file:
        if declared:
            file.readline()
        table = None
        is_large = path.stat().st_size > _LARGE_BYTES and not isinstance(path, ZippedFile)
        if is_large and encoding.startswith("utf-8") and not declared:
            from fairmatch.reading.tables.large import read_large

            table = read_large(path, delimiter, len(next(_rows(path, lines, delimiter))))
        table = table or Table.from_rows(Location(str(path)), _rows(path, file, delimiter))
    _require_closed_quotes(table, delimiter)
    row_numbers = table.row_numbers + 1 if declared else table.row_numbers
    return replace(table, delimiter=delimiter, row_numbers=row_numbers)


def first_lines(path: Path, encoding: str) -> list[str]:
    """The lines by which its shape is judged. A wrong encoding is refused later."""
    with path.open(encoding=encoding, errors="replace", newline="") as file:
        lines = list(islice(iter(lambda: file.readline(_LONGEST_LINE), ""), _FIRST_LINES))
    if any(len(line) == _LONGEST_LINE or "\0" in line for line in lines):
        raise InputError(
            "{path} is not a table of text; save it as CSV, xlsx or Parquet", path=path
        )
    return lines


def declared_delimiter(lines: list[str]) -> str | None:
    """The delimiter that a first line such as Excel's `sep=;` gives, if there is one."""
    is_declared = lines and lines[0].lower().startswith("sep=") and len(lines[0]) > 4
    return lines[0][4] if is_declared else None


def _rows(path: Path, lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        raise InputError(
            "{error}; is a quote left open?",
            where=Location(str(path), row=reader.line_num),
            error=error,
        ) from None


def _require_closed_quotes(table: Table, delimiter: str) -> None:
    """A quote left open swallows the rest of the file into its last cell."""
    last = table.height - 1
    column = int(table.cells[last].nonzero()[0][-1])
    further_lines = table.text(last, column).splitlines()[1:]
    if further_lines and all(delimiter in line for line in further_lines if line):
        raise InputError("a quote opens here and never closes", where=table.where(last, column))


def _at_spaces(line: str) -> list[str]:
    return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)]


SPLITS: dict[str, Callable[[str], list[str]]] = {
    "spaces": _at_spaces,
    "colon": lambda line: line.split(":", 1),
    "first_space": lambda line: line.split(maxsplit=1),
    "last_space": lambda line: line.rsplit(maxsplit=1),
}


def split_first_cells(table: Table, how: str) -> Table:
    """Splits each row's first cell. In a single column, spaces also split what follows a colon."""
    rows = []
    for first, *rest in map(table.row, range(table.height)):
        cells = SPLITS[how](first)
        if how == "colon" and not rest:
            cells[1:] = _at_spaces("".join(cells[1:]))
        rows.append([*cells, *rest])
    split = Table.from_rows(table.source, rows)
    return replace(split, row_numbers=table.row_numbers[split.row_numbers - 1])
