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
    numeric = [number for number, (_, _, numbers) in enumerate(read) if numbers is not None]
    # The columns of a matrix draw on the same few texts, which are then made and parsed once.
    shared, distinct = _encoded(pyarrow.concat_arrays([texts for _, texts, _ in read]))
    cells, start = np.empty((height, width), dtype=np.int32, order="F"), 0
    for number, (codes, texts, _) in enumerate(read):
        cells[: len(codes), number] = (shared[start : start + len(texts)] + 1)[codes]
        start += len(texts)
    known = ["", *distinct.to_pylist()]
    if ' "' in "\0".join(known):  # Arrow takes a quote after a space for text.
        return None
    for place, number in enumerate(numeric):
        first = len(known) + place * (height - 1)
        cells[1:, number] = np.arange(first, first + height - 1)
    numbers = np.concatenate([np.zeros(0), *(read[number][2] for number in numeric)])
    numerals = Numerals(numbers, _text_finder([columns[number] for number in numeric], height - 1))
    return Table.from_cells(str(path), cells, known, numerals)


def _encoded(texts: Any) -> tuple[Any, Any]:
    """A code for each text, and the text of each code."""
    coded = texts.dictionary_encode()
    return np.from_dlpack(coded.indices), coded.dictionary


def _as_codes(column: Any) -> tuple[Any, Any, Any]:
    return *_encoded(column.combine_chunks()), None


def _as_codes_or_numbers(column: Any) -> tuple[Any, Any, Any]:
    """Fractions seldom repeat. In a column of them, only the first cell gets a code."""
    sample = column[1:_ROWS_SAMPLED]
    if 2 * len(sample.unique()) > len(sample) and any("." in str(cell) for cell in sample[:9]):
        try:
            numbers = np.from_dlpack(column[1:].cast(pyarrow.float64()).combine_chunks())
            return *_encoded(column[:1].combine_chunks()), numbers
        except pyarrow.ArrowInvalid:
            pass
    return _as_codes(column)


def _text_finder(columns: list[Any], height: int) -> Callable[[int], str]:
    return lambda at: columns[at // height][at % height + 1].as_py()
