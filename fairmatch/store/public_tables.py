"""The contents of marginals.csv and statistics.parquet, for writing and for rechecking."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow
from numpy.typing import NDArray

from fairmatch.arrays import Floats, starts_of
from fairmatch.values.entitlements import Entitlements
from fairmatch.values.evidence import statistics_columns
from fairmatch.values.marginals import Marginals
from fairmatch.values.market import Market


def marginal_rows(market: Market, marginals: Marginals) -> Iterator[tuple[str, str, float]]:
    pairs = np.flatnonzero(marginals.units)
    columns = market.pair_individual, market.pair_resource, marginals.probabilities
    for x, y, chance in zip(*(column[pairs].tolist() for column in columns), strict=True):
        yield market.individuals[x], market.resources[y], chance


def statistics_table(
    market: Market, entitlements: Entitlements, requirements: Floats, marginals: Marginals
) -> pyarrow.Table:
    columns = statistics_columns(market, entitlements, requirements, marginals)
    return pyarrow.table(
        {
            "individual": _texts(market.individuals).take(_numbers(market.pair_individual)),
            "resource": _texts(market.resources).take(_numbers(market.pair_resource)),
            **{name: _numbers(column) for name, column in columns.items()},
        }
    )


# `pyarrow.array` would do for both, but it imports pandas, which takes longer than a small run.
def _numbers(values: NDArray[Any]) -> pyarrow.Array:
    kind = pyarrow.from_numpy_dtype(values.dtype)
    return pyarrow.Array.from_buffers(kind, len(values), [None, pyarrow.py_buffer(values)])


def _texts(names: Sequence[str]) -> pyarrow.Array:
    encoded = [name.encode() for name in names]
    offsets = starts_of([len(name) for name in encoded])
    buffers = [None, pyarrow.py_buffer(offsets), pyarrow.py_buffer(b"".join(encoded))]
    return pyarrow.Array.from_buffers(pyarrow.large_string(), len(names), buffers)
