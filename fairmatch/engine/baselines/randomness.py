"""Random numbers inside kernels: SplitMix64 (Steele, Lea and Flood)."""

from typing import Any

import numpy as np

from fairmatch.engine.compiled import inlined

Key = tuple[np.uint64, np.uint64]
"""What tickets are made from: a sample's random word, and a mask of an entry's bits to use."""
ALL_BITS = np.uint64(2**64 - 1)
STEP = np.uint64(0x9E3779B97F4A7C15)
_SHIFTS = np.uint64(30), np.uint64(27), np.uint64(31)
_FACTORS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def kernel_seed(rng: np.random.Generator) -> np.uint64:
    return rng.integers(2**64, dtype=np.uint64)


@inlined
def scramble(state: Any) -> Any:
    """64 random bits for each value of a state that advances by `STEP`.

    Like `ticket`, it also takes arrays of words, and may then be called outside a kernel.
    """
    state = (state ^ (state >> _SHIFTS[0])) * _FACTORS[0]
    state = (state ^ (state >> _SHIFTS[1])) * _FACTORS[1]
    return state ^ (state >> _SHIFTS[2])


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
