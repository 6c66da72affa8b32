"""CSV and its relatives, with any delimiter, encoding and line end."""

import csv
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from fairmatch.errors import InputError
from fairmatch.reading.tables.encodings import detect_encoding
from fairmatch.reading.tables.options import DELIMITERS, TableOptions
from fairmatch.reading.tables.problems import Problems
from fairmatch.reading.tables.table import Table

_SNIFFED_LINES = 60
_LONGEST_LINE = 1 << 26
_LARGE_BYTES = 1 << 20


def read_delimited(path: Path, options: TableOptions, problems: Problems) -> Table:
    encoding = detect_encoding(path, options.encoding, problems)
    with path.open(encoding=encoding, newline="") as file:
        lines = list(islice(iter(lambda: file.readline(_LONGEST_LINE), ""), _SNIFFED_LINES))
        if any(len(line) == _LONGEST_LINE or "\0" in line for line in lines):
            raise InputError(f"{path} is not a table of text; save it as CSV, xlsx or Parquet")
        declared = bool(lines) and lines[0].lower().startswith("sep=") and len(lines[0]) > 4
        if options.delimiter:
            delimiter = DELIMITERS.get(options.delimiter, options.delimiter)
        else:
            delimiter = lines[0][4] if declared else _likeliest_delimiter(lines)
        file.seek(0)
        if declared:
            file.readline()
        table = None
        if path.stat().st_size > _LARGE_BYTES and encoding.startswith("utf-8") and not declared:
            from fairmatch.reading.tables.large import read_large

            table = read_large(path, "utf8", delimiter, len(next(_rows(path, lines, delimiter))))
        table = table or Table.from_rows(str(path), _rows(path, file, delimiter))
    _require_closed_quotes(table, delimiter)
    return replace(table, delimiter=delimiter, row_numbers=table.row_numbers + declared)


def _rows(path: Path, lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}; is a quote left open?") from None


def _likeliest_delimiter(lines: list[str]) -> str:
    """The one that splits most lines, and most alike. The comma is last: it also marks decimals."""

    def merit(delimiter: str) -> tuple[bool, bool, int]:
        try:
            widths = [len(row) for row in csv.reader(lines, delimiter=delimiter) if any(row)]
        except csv.Error:
            return False, False, 0
        split = Counter(width for width in widths if width > 1)
        # Lists within cells split every line but the header.
        most = 2 * split.total() > len(widths)
        all_alike = len(split) == 1 and split.total() == len(widths)
        return most, all_alike, max(split.values(), default=0)

    best = max(DELIMITERS.values(), key=merit)
    return best if merit(best)[2] else ","


def _require_closed_quotes(table: Table, delimiter: str) -> None:
    """A quote left open swallows the rest of the file into its last cell."""
    last = table.height - 1
    column = int(table.cells[last].nonzero()[0][-1])
    further_lines = table.text(last, column).splitlines()[1:]
    if further_lines and all(delimiter in line for line in further_lines if line):
        raise InputError(f"{table.where(last, column)}: a quote opens here and never closes")
