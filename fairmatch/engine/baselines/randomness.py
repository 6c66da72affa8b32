"""Random numbers inside kernels: SplitMix64 (Steele, Lea and Flood) and a two-step normal.

The normal distribution is cut into slices of equal probability. Ten random bits pick a slice,
whose upper edge is enough to reject most proposals. Only the others pay for an exact draw within
the slice, so the distribution of every merit that matters is exactly normal.
"""

from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairmatch.engine.compiled import inlined
from fairmatch.model import Floats

Key = tuple[np.uint64, np.uint64]
"""What tickets are made from: a sample's random word, and a mask of an entry's bits to use."""
ALL_BITS = np.uint64(2**64 - 1)
SLICES = 1024
STEP = np.uint64(0x9E3779B97F4A7C15)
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


def kernel_seed(rng: np.random.Generator) -> np.uint64:
    return rng.integers(2**64, dtype=np.uint64)


@inlined
def scramble(state: np.uint64) -> np.uint64:
    """64 random bits for each value of a state that advances by `STEP`."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@inlined
def uniform(state: np.uint64) -> float:
    """A uniform number in [0, 1)."""
    return float(np.int64(scramble(state) >> np.uint64(11))) * 2.0**-53


@inlined
def below(bound: np.uint64, state: np.uint64) -> np.uint64:
    """A uniform whole number under `bound`, which must be less than 2³²."""
    bits, half = scramble(state), np.uint64(32)
    return ((bits >> half) * bound + ((bits << half >> half) * bound >> half)) >> half


@inlined
def ticket(key: Key, entry: Any) -> np.uint64:
    """An entry's lottery number in the sample with this key. Only a tie calls for it."""
    return scramble(key[0] + STEP * (np.uint64(entry) & key[1]))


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
            if fine_height < np.exp((_PEAKS[index] - z * z) / 2):
                return z, state
        else:  # Marsaglia's method for the tail.
            excess = -np.log(1 - position) / _TAIL
            if fine_height < np.exp(-excess * excess / 2):
                return (_TAIL + excess if index else -_TAIL - excess), state
