"""Posterior samples from the user's own model, read from disk as they are needed."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fairmatch.engine.gamma.protocol import batch_size
from fairmatch.errors import InputError
from fairmatch.model import Floats, Market


@dataclass(frozen=True)
class SampleFile:
    """Draws evenly from samples that were made elsewhere, such as by an MCMC sampler.

    Args:
        path: A .npy array of (samples, individuals, resources). Its axes follow
            `market.individuals` and `market.resources`.

    >>> import numpy
    >>> numpy.save("draws.npy", [[[6.0], [5.0]], [[4.0], [5.0]]])
    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> solve(market, SampleFile("draws.npy")).statistics["entitled"].round(1)
    array([0.5, 0.5])
    """

    path: str | Path

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        return self._read(market, rng.integers(len(self._open(market)), size=size))

    def mean(self, market: Market) -> Floats:
        count, size = len(self._open(market)), batch_size(market.shape[0] * market.shape[1])
        batches = (np.arange(done, min(done + size, count)) for done in range(0, count, size))
        totals = (self._read(market, rows).sum(axis=0) for rows in batches)
        return sum(totals, np.zeros(market.pairs)) / count

    def merit_traits(self, market: Market) -> Iterator[Floats]:
        for row in range(len(self._open(market))):
            yield from self._read(market, np.array([row]))

    def _read(self, market: Market, rows: np.ndarray) -> Floats:
        # A new map for each batch: pages that an open map has touched stay in memory.
        merits = market.at_pairs(self._open(market)[rows])
        if not (finite := np.isfinite(merits).all(axis=1)).all():
            raise InputError(
                "{path}: sample {row} holds NaN or infinity", path=self.path, row=rows[~finite][0]
            )
        return merits

    def _open(self, market: Market) -> np.memmap:
        try:
            stored = np.lib.format.open_memmap(str(self.path), mode="r")
        except (OSError, ValueError) as error:
            raise InputError(
                "gamma.path: {path} is no readable .npy file: {error}", path=self.path, error=error
            ) from None
        if stored.shape[1:] != market.shape or not len(stored) or stored.dtype.kind not in "fiu":
            raise InputError(
                "{path} holds {dtype} in shape {shape}; expected numbers in shape (samples, "
                "{individuals}, {resources})",
                path=self.path,
                dtype=stored.dtype,
                shape=stored.shape,
                individuals=market.shape[0],
                resources=market.shape[1],
            )
        return stored
