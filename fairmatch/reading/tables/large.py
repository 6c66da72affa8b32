"""The bulk of a large text file, read by Arrow on all cores."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow
from pyarrow import csv

from fairmatch.reading.tables.table import Numerals, Table, require_cells_within_limit

_ROWS_SAMPLED = 1000
_BLOCK_BYTES = 1 << 23


def read_large(path: Path, encoding: str, delimiter: str, width: int) -> Table | None:
    """The table; None unless every row has `width` cells, and the general reader takes over."""
    names = [str(column) for column in range(width)]
    try:
        read_as = csv.ReadOptions(column_names=names, encoding=encoding, block_size=_BLOCK_BYTES)
        parse_as = csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=False)
        parse_as.delimiter = delimiter
        as_text = csv.ConvertOptions(column_types=dict.fromkeys(names, pyarrow.string()))
        columns = csv.read_csv(path, read_as, parse_as, as_text).columns
    except pyarrow.ArrowInvalid:
        return None
    height = len(columns[0])
    require_cells_within_limit(str(path), height * width)
    with ThreadPoolExecutor() as pool:
        # Under a semicolon, 1.234 may be over a thousand: that needs the general reader's care.
        read = list(pool.map(_as_codes if delimiter == ";" else _as_codes_or_numbers, columns))
    cells = np.empty((height, width), dtype=np.int32, order="F")
    known = [""]
    numeric = [number for number, (_, values) in enumerate(read) if not isinstance(values, list)]
    for number, (codes, values) in enumerate(read):
        words = values if isinstance(values, list) else [columns[number][0].as_py()]
        cells[: len(codes), number] = codes + len(known)
        known += words
    if ' "' in "\0".join(known):  # Arrow takes a quote after a space for text.
        return None
    for place, number in enumerate(numeric):
        first = len(known) + place * (height - 1)
        cells[1:, number] = np.arange(first, first + height - 1)
    numbers = np.concatenate([np.zeros(0), *(read[number][1] for number in numeric)])
    numerals = Numerals(numbers, _text_finder([columns[number] for number in numeric], height - 1))
    return Table.from_cells(str(path), cells, known, numerals)


def _as_codes(column: Any) -> tuple[Any, Any]:
    coded = column.combine_chunks().dictionary_encode()
    return np.from_dlpack(coded.indices), coded.dictionary.to_pylist()


def _as_codes_or_numbers(column: Any) -> tuple[Any, Any]:
    """A column of fractions as numbers, as they seldom repeat; any other as codes and texts."""
    sample = column[1:_ROWS_SAMPLED]
    if 2 * len(sample.unique()) > len(sample) and any("." in str(cell) for cell in sample[:9]):
        try:
            numbers = np.from_dlpack(column[1:].cast(pyarrow.float64()).combine_chunks())
            return np.zeros(1, dtype=np.int32), numbers
        except pyarrow.ArrowInvalid:
            pass
    return _as_codes(column)


def _text_finder(columns: list[Any], height: int) -> Callable[[int], str]:
    return lambda at: columns[at // height][at % height + 1].as_py()
