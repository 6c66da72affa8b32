"""Heaps with the lowest value at the root, stored end to end in two shared arrays.

Each value comes with an entry: a whole number that is unique in its sample. Equal values are
ordered by their entries' tickets, which are lottery numbers.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairmatch.engine.baselines.randomness import Key, ticket
from fairmatch.engine.compiled import inlined
from fairmatch.model import Floats

ONE = np.uint64(1)


@inlined
def is_lower(value: float, entry: Any, other_value: float, other: Any, key: Key) -> bool:
    if value == other_value:
        return bool(ticket(key, entry) < ticket(key, other))
    return value < other_value


@inlined
def sift_down(
    values: Floats,
    entries: NDArray[Any],
    root: np.uint64,
    end: np.uint64,
    hole: np.uint64,
    value: float,
    entry: Any,
    key: Key,
) -> None:
    """Put (value, entry) in place of what is at `hole`, in the heap from `root` to `end`."""
    while hole + hole - root + ONE < end:
        child = hole + hole - root + ONE
        right = min(child + ONE, end - ONE)
        # A branch on which child is lower would be mispredicted half the time; a true tie is rare.
        if (values[child] == values[right]) & (entries[child] != entries[right]):
            child += np.uint64(ticket(key, entries[right]) < ticket(key, entries[child]))
        else:
            child += np.uint64(values[right] < values[child])
        if not is_lower(values[child], entries[child], value, entry, key):
            break
        values[hole], entries[hole] = values[child], entries[child]
        hole = child
    values[hole], entries[hole] = value, entry


@inlined
def heapify(
    values: Floats, entries: NDArray[Any], root: np.uint64, end: np.uint64, key: Key
) -> None:
    """Makes a heap of what lies from `root` to `end`."""
    hole = root + ((end - root) >> ONE)
    while hole > root:
        hole -= ONE
        sift_down(values, entries, root, end, hole, values[hole], entries[hole], key)
