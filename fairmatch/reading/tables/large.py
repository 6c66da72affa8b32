"""The bulk of a large text file, read by Arrow on all cores."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow
from pyarrow import csv

from fairmatch.model import Ints
from fairmatch.reading.tables.table import Numerals, Table, require_cells_within_limit

_BLOCK_BYTES = 1 << 23
_ROWS_SAMPLED, _CELLS_SAMPLED = (10, 1000), 20_000
# The columns of a matrix are short, and are converted many at a time.
_CELLS_AT_ONCE = 500_000


class _Converted(NamedTuple):
    """Some columns, end to end. If they are of `numbers`, only their first cells have codes."""

    columns: list[int]
    codes: Ints
    texts: Any
    numbers: Any = None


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
    # Under a semicolon, 1.234 may be over a thousand: that needs the general reader's care.
    batches = _batches(columns, may_be_numbers=delimiter != ";")
    with ThreadPoolExecutor(pyarrow.cpu_count()) as pool:
        done = pool.map(lambda batch: list(_converted(columns, *batch)), batches)
        parts = [part for own in done for part in own]
    # The columns of a matrix draw on the same few texts, which are then made and parsed once.
    shared, distinct = _encoded(pyarrow.chunked_array([part.texts for part in parts]))
    known = ["", *distinct.to_pylist()]
    if ' "' in "\0".join(known):  # Arrow takes a quote after a space for text.
        return None
    by_column, start, numeric = np.empty((width, height), dtype=np.int32), 0, list[int]()
    for part in parts:
        own = by_column[part.columns[0] : part.columns[-1] + 1]
        codes = (shared[start : start + len(part.texts)] + 1)[part.codes].reshape(len(own), -1)
        own[:, : codes.shape[1]], start = codes, start + len(part.texts)
        if part.numbers is not None:
            first = len(known) + len(numeric) * (height - 1)
            own[:, 1:] = np.arange(first, first + len(part.numbers), dtype=np.int32).reshape(
                len(own), -1
            )
            numeric += part.columns
    numbers = np.concatenate([np.zeros(0), *(p.numbers for p in parts if p.numbers is not None)])
    numerals = Numerals(numbers, _text_finder([columns[number] for number in numeric], height - 1))
    return Table.from_cells(str(path), by_column.T, known, numerals)


def _batches(columns: list[Any], may_be_numbers: bool) -> Iterator[tuple[list[int], bool]]:
    """Neighbouring columns of one kind, and whether that is fractions."""
    rows = int(np.clip(_CELLS_SAMPLED // len(columns), *_ROWS_SAMPLED))
    most = max(_CELLS_AT_ONCE // len(columns[0]), 1)

    def has_fractions(number: int) -> bool:
        """Fractions seldom repeat, so that codes would spare no parsing."""
        sample = columns[number][1:rows].to_pylist()
        return may_be_numbers and 2 * len(set(sample)) > len(sample) and "." in "".join(sample[:9])

    for are_fractions, neighbours in groupby(range(len(columns)), has_fractions):
        numbers = list(neighbours)
        for start in range(0, len(numbers), most):
            yield numbers[start : start + most], are_fractions


def _converted(columns: list[Any], batch: list[int], are_fractions: bool) -> Iterator[_Converted]:
    def end_to_end(rows: slice) -> Any:
        chunks = [chunk for number in batch for chunk in columns[number][rows].chunks]
        return pyarrow.chunked_array(chunks, pyarrow.string())

    if not are_fractions:
        yield _Converted(batch, *_encoded(end_to_end(slice(None))))
        return
    try:
        numbers = end_to_end(slice(1, None)).cast(pyarrow.float64()).combine_chunks()
        yield _Converted(batch, *_encoded(end_to_end(slice(1))), np.from_dlpack(numbers))
    except pyarrow.ArrowInvalid:
        for number in batch:
            yield from _converted(columns, [number], are_fractions=len(batch) > 1)


def _encoded(texts: Any) -> tuple[Any, Any]:
    """A code for each text, and the text of each code."""
    coded = texts.combine_chunks().dictionary_encode()
    return np.from_dlpack(coded.indices), coded.dictionary


def _text_finder(columns: list[Any], height: int) -> Callable[[int], str]:
    return lambda at: columns[at // height][at % height + 1].as_py()
