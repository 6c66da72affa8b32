"""The bulk of a large text file, read by Arrow on all cores."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow
from pyarrow import csv

from fairmatch.model import Floats, Ints, starts_of
from fairmatch.notices import Location
from fairmatch.reading.tables.table import Numerals, Table, require_cells_within_limit

_BLOCK_BYTES = 1 << 23
_ROWS_SAMPLED, _CELLS_SAMPLED = (10, 1000), 20_000
# The columns of a matrix are short, and are converted many at a time.
_CELLS_AT_ONCE = 500_000


class _Converted(NamedTuple):
    """Some neighbouring columns, end to end."""

    columns: list[int]
    codes: Ints
    """Positions in `texts`, for each cell. With `numbers`, for each column's first cell alone."""
    texts: Any
    numbers: Sequence[Floats] = ()
    """In chunks, for each cell but a column's first, where those are all numbers."""


def read_large(path: Path, delimiter: str, width: int) -> Table | None:
    """From valid UTF-8. None unless every row has `width` cells: the general reader takes over."""
    if (columns := _parsed(path, delimiter, width)) is None:
        return None
    height = len(columns[0])
    require_cells_within_limit(path, height * width)
    # Under a semicolon, 1.234 may be over a thousand: that needs the general reader's care.
    kinds = [False] * width if delimiter == ";" else _have_fractions(columns)
    with ThreadPoolExecutor(pyarrow.cpu_count()) as pool:
        done = pool.map(lambda batch: list(_converted(columns, *batch)), _batches(kinds, height))
        parts = [part for own in done for part in own]
        # The columns of a matrix draw on the same few texts, which are then made and parsed once.
        shared, distinct = _encoded(pyarrow.chunked_array([part.texts for part in parts]))
        words = ["", *distinct.to_pylist()]
        if ' "' in "\0".join(words):  # Arrow takes a quote after a space for text.
            return None
        word_codes = np.split(shared + 1, starts_of([len(part.texts) for part in parts])[1:])
        first_numerals = len(words) + starts_of([sum(map(len, part.numbers)) for part in parts])
        by_column = np.empty((width, height), dtype=np.int32)
        list(pool.map(partial(_fill, by_column), parts, word_codes, first_numerals))
    numeric = [columns[at] for part in parts if part.numbers for at in part.columns]
    numbers = np.concatenate([np.zeros(0), *(chunk for part in parts for chunk in part.numbers)])
    numerals = Numerals(numbers, _text_finder(numeric, height - 1))
    return Table.from_cells(Location(str(path)), by_column.T, words, numerals)


def _parsed(path: Path, delimiter: str, width: int) -> list[Any] | None:
    """Each column, as text."""
    names = [str(column) for column in range(width)]
    with path.open("rb") as file:
        has_quotes = any(b'"' in chunk for chunk in iter(lambda: file.read(1 << 20), b""))
    read_as = csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES)
    parse_as = csv.ParseOptions(newlines_in_values=has_quotes, ignore_empty_lines=False)
    parse_as.delimiter = delimiter
    types = dict.fromkeys(names, pyarrow.string())
    as_text = csv.ConvertOptions(column_types=types, check_utf8=False)
    try:
        return list(csv.read_csv(path, read_as, parse_as, as_text).columns)
    except pyarrow.ArrowInvalid:
        return None


def _have_fractions(columns: list[Any]) -> list[bool]:
    """Fractions seldom repeat, so that codes would spare no parsing."""
    rows = int(np.clip(_CELLS_SAMPLED // len(columns), *_ROWS_SAMPLED))
    samples = (column[1:rows].to_pylist() for column in columns)
    return [2 * len(set(cells)) > len(cells) and "." in "".join(cells[:9]) for cells in samples]


def _batches(kinds: list[bool], height: int) -> Iterator[tuple[list[int], bool]]:
    """Neighbouring columns of one kind, and that kind: whether they have fractions."""
    most = max(_CELLS_AT_ONCE // height, 1)
    for are_fractions, neighbours in groupby(range(len(kinds)), kinds.__getitem__):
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
        numbers = end_to_end(slice(1, None)).cast(pyarrow.float64())
        yield _Converted(batch, *_encoded(end_to_end(slice(1))), _views(numbers.chunks))
    except pyarrow.ArrowInvalid:
        for number in batch:
            yield from _converted(columns, [number], are_fractions=len(batch) > 1)


def _encoded(texts: Any) -> tuple[Any, Any]:
    """A code for each text, and the text of each code."""
    chunks = texts.dictionary_encode().chunks  # They share one dictionary.
    return np.concatenate(_views(chunk.indices for chunk in chunks)), chunks[0].dictionary


def _views(chunks: Iterable[Any]) -> list[Any]:
    """As NumPy's arrays. `to_numpy` would import pandas."""
    return [np.from_dlpack(chunk) for chunk in chunks if len(chunk)]


def _fill(by_column: Ints, part: _Converted, word_codes: Ints, first_numeral: int) -> None:
    """Writes the table's codes for the part's columns. `word_codes` are those of its texts."""
    cells = by_column[part.columns[0] : part.columns[-1] + 1]
    if not part.numbers:
        cells[:] = word_codes[part.codes].reshape(cells.shape)
        return
    numerals = np.arange(first_numeral, first_numeral + cells[:, 1:].size, dtype=np.int32)
    cells[:, 0], cells[:, 1:] = word_codes[part.codes], numerals.reshape(len(cells), -1)


def _text_finder(columns: list[Any], height: int) -> Callable[[int], str]:
    return lambda at: columns[at // height][at % height + 1].as_py()
