"""CSV in which names stay text when a spreadsheet opens it."""

import csv
import re
from collections.abc import Iterable
from typing import TextIO

# Apostrophes before such a character are guarded too, so that `unguarded` is an exact inverse.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guarded(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(file: TextIO, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    plain = csv.writer(file, lineterminator="\n")
    # Left unquoted, a carriage return would start a row, and a semicolon a cell in some locales.
    quoted = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
    plain.writerow(map(guarded, header))
    for row in rows:
        cells = [guarded(cell) if isinstance(cell, str) else cell for cell in row]
        awkward = any(isinstance(cell, str) and ("\r" in cell or ";" in cell) for cell in cells)
        (quoted if awkward else plain).writerow(cells)
