"""pandas frames, and Parquet files by way of them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.parquet

from fairmatch.errors import InputError
from fairmatch.model import Floats, Ints
from fairmatch.notices import Location
from fairmatch.reading.tables.table import (
    Numerals,
    Table,
    require_bytes_within_limit,
    require_cells_within_limit,
)

_LONG_COLUMN, _ROWS_SAMPLED = 50_000, 1000
_Column = pd.Index | pd.Series


def read_parquet(path: Path) -> Table:
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            layout = file.metadata
            require_cells_within_limit(path, layout.num_rows * layout.num_columns)
            groups = map(layout.row_group, range(layout.num_row_groups))
            require_bytes_within_limit(path, sum(group.total_byte_size for group in groups))
            # Floats would round long numeric identifiers in a column that has a gap.
            frame = file.read().to_pandas(integer_object_nulls=True)
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(
            "{path} is no readable Parquet file: {error}", path=path, error=error
        ) from None
    return read_frame(Location(str(path)), frame)


def read_frame(source: Location, data: "pd.DataFrame | pd.Series") -> Table:
    """The header is row 1. The index becomes the first columns unless it only numbers the rows."""
    frame = data.to_frame(data.name or "value") if isinstance(data, pd.Series) else data
    require_cells_within_limit(source, frame.size)
    only_numbers = isinstance(frame.index, pd.RangeIndex) and frame.index.start == 0
    unlabelled = isinstance(data, pd.Series) or isinstance(frame.columns, pd.RangeIndex)
    columns: list[tuple[object, _Column]] = []
    if not only_numbers or frame.index.name or unlabelled:
        levels = enumerate(frame.index.names)
        columns += [(label, frame.index.get_level_values(level)) for level, label in levels]
    columns += frame.items()
    cells, texts = np.zeros((len(frame) + 1, len(columns)), dtype=np.int32), [""]
    fractional = [number for number, (_, values) in enumerate(columns) if _is_fractions(values)]
    for number, (label, values) in enumerate(columns):
        cells[0, number] = len(texts)
        texts.append("" if label is None else str(label))
        if number not in fractional:
            codes, distinct = _encoded(values)
            cells[1:, number] = np.where(values.isna(), 0, codes + len(texts))
            texts += distinct
    if not fractional:
        return Table.from_cells(source, cells, texts)
    numbers = np.concatenate([_as_shown(columns[number][1]) for number in fractional])
    cells[1:, fractional] = len(texts) + np.arange(len(numbers)).reshape(len(fractional), -1).T
    return Table.from_cells(source, cells, texts, Numerals(numbers, lambda at: str(numbers[at])))


def _encoded(values: _Column) -> tuple[Ints, list[str]]:
    """A code for each cell, and the text of each code."""
    if values.dtype.kind in "iu":  # Only the distinct numbers need be made into text.
        codes, distinct = pd.factorize(values)
        return codes, list(map(str, distinct))
    codes, distinct = pd.factorize(values.astype(str))
    return codes, list(distinct)


def _is_fractions(values: _Column) -> bool:
    """Whether it is a long column of numbers that seldom repeat. Those are not made into text."""
    if len(values) < _LONG_COLUMN or values.dtype not in (np.float32, np.float64):
        return False
    sample = np.asarray(values)[:_ROWS_SAMPLED]
    are_fractions = np.isfinite(values).all() and (sample % 1).any()
    return bool(are_fractions and 2 * len(np.unique(sample)) > len(sample))


def _as_shown(values: _Column) -> Floats:
    """In single precision, 0.1 is 0.10000000149. It is read as the 0.1 that the user sees."""
    numbers = pyarrow.array(np.asarray(values))
    if values.dtype == np.float32:
        numbers = numbers.cast(pyarrow.string()).cast(pyarrow.float64())
    return numbers.to_numpy()
