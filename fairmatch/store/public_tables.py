"""The contents of marginals.csv and statistics.parquet, for writing and for rechecking."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow
from numpy.typing import NDArray

from fairmatch.model import Entitlements, Floats, Marginals, Market, starts_of, texts_at
from fairmatch.model.result import statistics_columns


def marginal_columns(market: Market, marginals: Marginals) -> dict[str, list[str]]:
    pairs = np.flatnonzero(marginals.units)
    chances, which = np.unique(marginals.units[pairs], return_inverse=True)
    return {
        "individual": texts_at(market.individuals, market.pair_individual[pairs]),
        "resource": texts_at(market.resources, market.pair_resource[pairs]),
        "probability": texts_at(list(map(repr, (chances / marginals.total).tolist())), which),
    }


def statistics_table(
    market: Market, entitlements: Entitlements, requirements: Floats, marginals: Marginals
) -> pyarrow.Table:
    columns = statistics_columns(market, entitlements, requirements, marginals)
    individual = _texts(market.individuals).take(_numbers(market.pair_individual))
    resource = _texts(market.resources).take(_numbers(market.pair_resource))
    numbers = {name: _numbers(column) for name, column in columns.items()}
    return pyarrow.table({"individual": individual, "resource": resource, **numbers})


# `pyarrow.array` would do for both, but it imports pandas, which takes longer than a small run.
def _numbers(values: NDArray[Any]) -> pyarrow.Array:
    kind = pyarrow.from_numpy_dtype(values.dtype)
    return pyarrow.Array.from_buffers(kind, len(values), [None, pyarrow.py_buffer(values)])


def _texts(names: Sequence[str]) -> pyarrow.Array:
    joined = "".join(names)
    sizes = map(len, names if joined.isascii() else map(str.encode, names))
    offsets = starts_of(np.fromiter(sizes, np.int64, len(names)))
    buffers = [None, pyarrow.py_buffer(offsets), pyarrow.py_buffer(joined.encode())]
    return pyarrow.Array.from_buffers(pyarrow.large_string(), len(names), buffers)
