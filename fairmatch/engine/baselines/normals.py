"""Normal merits inside kernels, drawn in two steps.

The normal distribution is cut into slices of equal probability. Ten random bits pick a slice,
whose upper edge is enough to reject most proposals. Only the others pay for an exact draw within
the slice, so the distribution of every merit that matters is exactly normal.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairmatch.engine.baselines.randomness import STEP, scramble, uniform
from fairmatch.engine.compiled import inlined
from fairmatch.model import Floats, Ints, Market, frozen

SLICES = 1024
# The outer edges stand in for infinity: 53 random bits cannot reach 16 standard deviations.
EDGES = np.array([-40.0, *(NormalDist().inv_cdf(i / SLICES) for i in range(1, SLICES)), 40.0])
_PEAKS = np.minimum(EDGES[:-1] ** 2, EDGES[1:] ** 2)
_TROUGHS = np.maximum(EDGES[:-1] ** 2, EDGES[1:] ** 2)
_WIDTHS = np.diff(EDGES) * 2.0**-53
_HEIGHTS = 2048
_SURE_HEIGHTS = np.floor(np.exp((_PEAKS - _TROUGHS) / 2) * _HEIGHTS).astype(np.int16)
_TAIL = float(EDGES[-2])
_SLICE_BITS = np.uint64((SLICES - 1) * 0x0001_0001_0001_0001)


class Merits(NamedTuple):
    """means + shared + sd·z, to be drawn when read. Each table has one row, or one a sample."""

    means: Floats
    sd: Floats
    shared: Floats
    tied_by_individual: bool

    def of_samples(self, samples: Ints) -> "Merits":
        def rows(table: Floats) -> Floats:
            return table if len(table) == 1 else frozen(table[samples], np.float64)

        return self._replace(means=rows(self.means), shared=rows(self.shared))

    def drawn(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        """Every merit at once, as (size, pairs), for a baseline that reads them all."""
        noise = self.sd * rng.standard_normal((size, market.pairs))
        return self.means + self.shared[:, market.pair_individual] + noise


@inlined
def refill_slices(words: NDArray[np.uint64], state: np.uint64) -> np.uint64:
    """Fills each word with four random slice numbers. Gives the advanced state."""
    for i in range(len(words)):
        state += STEP
        words[i] = scramble(state) & _SLICE_BITS
    return state


@inlined
def normal_within(index: np.uint16, state: np.uint64) -> tuple[float, np.uint64]:
    """A standard normal, given its slice, by rejection; and the advanced state.

    One word nearly always does: its high bits are the position, its low bits the height.
    """
    while True:
        state += STEP
        bits = scramble(state)
        height = np.int64(bits & np.uint64(_HEIGHTS - 1))
        z = EDGES[index] + float(np.int64(bits >> np.uint64(11))) * _WIDTHS[index]
        if height < _SURE_HEIGHTS[index]:
            return z, state
        position, state = uniform(state), state + STEP
        fine_height = (height + uniform(state)) / _HEIGHTS
        if 0 < index < SLICES - 1:
            if fine_height < math.exp((_PEAKS[index] - z * z) / 2):
                return z, state
        else:  # Marsaglia's method for the tail.
            excess = -math.log(1 - position) / _TAIL
            if fine_height < math.exp(-excess * excess / 2):
                return (_TAIL + excess if index else -_TAIL - excess), state
