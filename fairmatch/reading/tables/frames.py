"""pandas frames, and Parquet files by way of them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.parquet

from fairmatch.errors import InputError
from fairmatch.reading.tables.table import (
    Table,
    require_bytes_within_limit,
    require_cells_within_limit,
)


def read_parquet(path: Path) -> Table:
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            layout = file.metadata
            require_cells_within_limit(str(path), layout.num_rows * layout.num_columns)
            groups = map(layout.row_group, range(layout.num_row_groups))
            require_bytes_within_limit(str(path), sum(group.total_byte_size for group in groups))
            # Floats would round long numeric identifiers in a column that has a gap.
            frame = file.read().to_pandas(integer_object_nulls=True)
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{path} is no readable Parquet file: {error}") from None
    return read_frame(str(path), frame)


def read_frame(name: str, data: "pd.DataFrame | pd.Series") -> Table:
    """The header is row 1. The index becomes the first columns unless it only numbers the rows."""
    frame = data.to_frame(data.name or "value") if isinstance(data, pd.Series) else data
    require_cells_within_limit(name, frame.size)
    only_numbers = isinstance(frame.index, pd.RangeIndex) and frame.index.start == 0
    unlabelled = isinstance(data, pd.Series) or isinstance(frame.columns, pd.RangeIndex)
    columns: list[tuple[object, pd.Index | pd.Series]] = []
    if not only_numbers or frame.index.name or unlabelled:
        levels = enumerate(frame.index.names)
        columns += [(label, frame.index.get_level_values(level)) for level, label in levels]
    columns += frame.items()
    cells, texts = np.zeros((len(frame) + 1, len(columns)), dtype=np.int32), [""]
    for number, (label, values) in enumerate(columns):
        codes, distinct = pd.factorize(values.astype(str))
        cells[0, number] = len(texts)
        cells[1:, number] = np.where(values.isna(), 0, codes + len(texts) + 1)
        texts += ["" if label is None else str(label), *distinct]
    return Table.from_cells(name, cells, texts)
