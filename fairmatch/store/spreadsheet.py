"""CSV in which names stay text when a spreadsheet opens it."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from io import StringIO
from typing import Any, TextIO

from fairmatch.reading.tables.names import FORMULA

_NEEDS_CARE = re.compile(rf"""^{FORMULA.pattern}|[\r;"]""")
_ROWS_AT_ONCE = 5_000


def guarded(text: str) -> str:
    """With an apostrophe in front, if a spreadsheet would take the text for a formula."""
    return f"'{text}" if FORMULA.match(text) else text


def write_csv(file: TextIO, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    file.write(_line(header))
    file.writelines(map(_line, rows))


def csv_bytes(columns: Mapping[str, Sequence[str]]) -> bytes:
    """As `write_csv`, and much quicker for columns of text that is mostly plain."""
    return b"".join(csv_chunks(columns))


def csv_chunks(columns: Mapping[str, Sequence[str]]) -> Iterator[bytes]:
    """`csv_bytes`, some rows at a time."""
    yield _line(columns).encode()
    for start in range(0, len(next(iter(columns.values()))), _ROWS_AT_ONCE):
        yield _lines([cells[start : start + _ROWS_AT_ONCE] for cells in columns.values()])


def _lines(columns: list[Sequence[str]]) -> bytes:
    awkward, quoted = set[int](), []
    for cells in columns:
        joined = "".join(cells)
        awkward.update(_rows_needing_care(cells, joined))
        quoted.append(_quoted_if_need_be(cells) if "," in joined or "\n" in joined else cells)
    lines = list(map(",".join, zip(*quoted, strict=True)))
    for row in awkward:
        lines[row] = _line(cells[row] for cells in columns)[:-1]
    return "\n".join([*lines, ""]).encode()


def _line(row: Iterable[object]) -> str:
    cells = [guarded(cell) if isinstance(cell, str) else cell for cell in row]
    # Left unquoted, a carriage return would start a row, and a semicolon a cell in some locales.
    awkward = any(isinstance(cell, str) and ("\r" in cell or ";" in cell) for cell in cells)
    text = StringIO()
    quoting: Any = csv.QUOTE_ALL if awkward else csv.QUOTE_MINIMAL
    csv.writer(text, lineterminator="\n", quoting=quoting).writerow(cells)
    return text.getvalue()


def _rows_needing_care(cells: Sequence[str], joined: str) -> list[int]:
    signs = {sign for sign in "=+-@\t'" if sign in joined}
    begins_with_sign = signs and not signs.isdisjoint(cell[:1] for cell in cells)
    if not (begins_with_sign or any(mark in joined for mark in '\r;"')):
        return []
    return [row for row, cell in enumerate(cells) if _NEEDS_CARE.search(cell)]


def _quoted_if_need_be(cells: Sequence[str]) -> Sequence[str]:
    return [f'"{cell}"' if "," in cell or "\n" in cell else cell for cell in cells]
