"""Heaps of pairs with the lowest value at the root, stored end to end in two shared arrays."""

import numpy as np

from fairmatch.arrays import Floats, Ints
from fairmatch.baselines.randomness import ticket
from fairmatch.compiled import inlined

ONE = np.uint64(1)


@inlined
def is_lower(value: float, pair: int, other_value: float, other: int, key: np.uint64) -> bool:
    if value == other_value:
        return bool(ticket(key, pair) < ticket(key, other))
    return value < other_value


@inlined
def sift_down(
    values: Floats,
    pairs: Ints,
    root: np.uint64,
    end: np.uint64,
    hole: np.uint64,
    value: float,
    pair: int,
    key: np.uint64,
) -> None:
    """Put (value, pair) in place of the entry at `hole` of the heap that spans `root` to `end`."""
    while hole + hole - root + ONE < end:
        child = hole + hole - root + ONE
        right = min(child + ONE, end - ONE)
        child += np.uint64(is_lower(values[right], pairs[right], values[child], pairs[child], key))
        if not is_lower(values[child], pairs[child], value, pair, key):
            break
        values[hole], pairs[hole] = values[child], pairs[child]
        hole = child
    values[hole], pairs[hole] = value, pair
