"""Γ as labelled draws. The file is read once for each market."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from fairmatch.engine.gamma.protocol import FastPath
from fairmatch.errors import InputError
from fairmatch.model import Floats, Market
from fairmatch.reading.draws.labelled import AxisNames, LabelledDraws
from fairmatch.reading.draws.long_table import read_long_draws
from fairmatch.reading.draws.netcdf import is_netcdf, read_netcdf_draws
from fairmatch.reading.loading.alignment import Pairs
from fairmatch.reading.proposing.file_options import UnclearOptionError


@dataclass(frozen=True, eq=False)
class Draws:
    """Takes, evenly, one whole draw of a model that was fitted elsewhere. Names are matched.

    Args:
        path: A netCDF file from ArviZ. Or a long table, in CSV or Parquet, with the columns `draw`,
            `individual` and the merit, and perhaps `chain` and `resource`.
        variable: The merits' column or variable, if there are several. A variable may go by
            its group, as "predictions/grade".
        individual: The column or dimension that names individuals, if its labels do not show it.
        resource: Likewise. Without one, each individual has one merit at all her resources.

    >>> import pandas
    >>> rows = {"draw": [1, 1, 2, 2], "individual": list("abba"), "merit": [6, 5, 5, 4]}
    >>> pandas.DataFrame(rows).to_csv("draws.csv", index=False)
    >>> market = read_market({"a": ["north"], "b": ["north"]})  # Two want one seat.
    >>> solve(market, Draws("draws.csv"), estimator=Exact()).statistics["entitled"]
    array([0.5, 0.5])
    """

    path: str | Path
    variable: str | None = None
    individual: str | None = None
    resource: str | None = None

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        draws = _read(self, market)
        return rng.choice(draws.values, size)[:, draws.pair_case]

    def mean(self, market: Market) -> Floats:
        draws = _read(self, market)
        return draws.values.mean(axis=0)[draws.pair_case]

    def support(self, market: Market) -> tuple[Floats, Floats]:
        draws = _read(self, market)
        return draws.values[:, draws.pair_case], np.full(len(draws.values), 1 / len(draws.values))

    def fast_path(self, market: Market) -> FastPath | None:
        draws, own_case = _read(self, market), np.zeros(len(market.individuals), dtype=np.int64)
        own_case[market.pair_individual] = draws.pair_case
        if (own_case[market.pair_individual] != draws.pair_case).any():
            return None  # Her merit differs by resource.
        nothing = np.zeros(market.pairs)
        return FastPath(nothing, nothing, lambda rng, n: rng.choice(draws.values, n)[:, own_case])

    def fit_in_words(self, market: Market) -> Iterator[str]:
        draws = _read(self, market)
        yield (
            f"Merit is {draws.variable!r}, where higher is better. Its uncertainty is given by "
            f"{len(draws.values):,} draws from a model that was fitted elsewhere, and is not "
            "checked here."
        )


@lru_cache(maxsize=2)
def _read(gamma: Draws, market: Market) -> LabelledDraws:
    if not (path := Path(str(gamma.path)).expanduser()).is_file():
        raise InputError("gamma.path: there is no file {path}", path=path)
    given = gamma.variable, gamma.individual, gamma.resource
    stated = AxisNames(*(None if name is None else str(name) for name in given))
    read = read_netcdf_draws if is_netcdf(path) else read_long_draws
    try:
        return read(path, stated, Pairs.of(market))
    except UnclearOptionError as unclear:  # Its advice is about keys that only a market has.
        raise InputError(
            "gamma.path: cannot tell the {option} of {path}; save the draws as Parquet, or as CSV "
            "in UTF-8 with decimal points",
            option=unclear.option,
            path=path,
        ) from None
