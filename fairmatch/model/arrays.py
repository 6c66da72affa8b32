"""Array types, and operations on ragged lists.

Ragged lists lie end to end in one array. List i is entries `starts[i]` to `starts[i + 1]`.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
_CODES_AT_ONCE = 1 << 13


def frozen(values: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    """A contiguous read-only view. Numba compiles anew for each kind of array, so we use one."""
    view = np.ascontiguousarray(values, dtype=dtype).view()
    view.flags.writeable = False
    return view


def starts_of(lengths: ArrayLike) -> Ints:
    """The offsets of consecutive lists with these lengths; the last entry is their total."""
    starts = np.zeros(np.size(lengths) + 1, dtype=np.int64)
    np.cumsum(lengths, dtype=np.int64, out=starts[1:])
    return starts


def firsts_of(starts: Ints) -> Ints:
    """The position of the first entry of each list that has one."""
    return starts[:-1][np.diff(starts) > 0]


def owners_of(starts: Ints) -> Ints:
    """For each entry of ragged lists, the number of its list."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))


def sums_by(labels: Ints, values: NDArray[Any], size: int) -> NDArray[Any]:
    """Totals by label. Unlike `np.bincount`, exact for integers."""
    totals = np.zeros(size, dtype=values.dtype)
    np.add.at(totals, labels, values)
    return totals


def running_sums(values: Ints | Bools, starts: Ints, dtype: DTypeLike = np.int64) -> Ints:
    """Cumulative sums of integers that restart with each list."""
    sums, firsts = values.astype(dtype), firsts_of(starts)
    sums[firsts[1:]] -= np.add.reduceat(sums, firsts, dtype=dtype)[:-1]
    return np.cumsum(sums, dtype=dtype, out=sums)


def running_maxima(values: NDArray[Any], starts: Ints) -> NDArray[Any]:
    """Cumulative maxima that restart with each list."""
    lengths = np.diff(starts)
    if len(values) and lengths.min() == lengths.max():
        return np.maximum.accumulate(values.reshape(len(lengths), -1), axis=1).ravel()
    maxima = values.copy()
    if len(lengths) <= 30 * lengths.max(initial=0):
        for start, stop in pairwise(starts.tolist()):
            np.maximum.accumulate(values[start:stop], out=maxima[start:stop])
        return maxima
    at, ends = starts[:-1], starts[1:]  # Many short lists: advance along all of them at once.
    while len(at):
        longer = at + 1 < ends
        at, ends = at[longer] + 1, ends[longer]
        maxima[at] = np.maximum(maxima[at], maxima[at - 1])
    return maxima


def spans(firsts: Ints, lengths: Ints) -> Ints:
    """The positions in consecutive ranges, given the first position and length of each."""
    starts = starts_of(lengths)
    return np.arange(starts[-1]) + np.repeat(firsts - starts[:-1], lengths)


def grouped(labels: Ints, size: int) -> tuple[Ints, Ints]:
    """The positions sorted by label, and where those of each label start."""
    return np.argsort(labels, kind="stable"), starts_of(np.bincount(labels, minlength=size))


def ordinals(labels: Ints) -> Ints:
    """For sorted labels: how many equal ones come before each."""
    return np.arange(len(labels)) - np.searchsorted(labels, labels)


def dense_ranks(labels: Ints, values: NDArray[Any]) -> Ints:
    """Each value's rank among those with its label: 1 for the lowest, and no gaps after ties."""
    order, ranks = np.lexsort((values, labels)), np.empty(len(labels), dtype=np.int64)
    is_new = np.ones(len(labels), dtype=np.bool_)
    is_new[1:] = (np.diff(values[order]) != 0) | (np.diff(labels[order]) != 0)
    ranks[order] = running_sums(is_new, starts_of(np.bincount(labels)))
    return ranks


def with_same_label(labels: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """The positions that share a label with each chosen one, as (index in `chosen`, position)."""
    order, starts = grouped(labels, 0)
    lengths = np.diff(starts)[labels[chosen]]
    return np.repeat(np.arange(len(chosen)), lengths), order[spans(starts[labels[chosen]], lengths)]


def steps(cumulative: NDArray[Any], starts: Ints) -> NDArray[Any]:
    """The inverse of a cumulative sum that restarts with each list."""
    differences = np.diff(cumulative, prepend=0)
    first = firsts_of(starts)
    differences[first] = cumulative[first]
    return differences


def first_positions(codes: Ints) -> Ints:
    """For each code from 0, where it first stands; `len(codes)` for one that stands nowhere."""
    first = np.full(codes.max(initial=0) + 1, len(codes))
    is_new = np.ones(len(first), dtype=np.bool_)
    for start in range(0, len(codes), _CODES_AT_ONCE):  # In most blocks, few codes are new.
        block = codes[start : start + _CODES_AT_ONCE]
        may_be_first = is_new.take(block)
        may_be_first[1:] &= block[1:] != block[:-1]
        new = np.flatnonzero(may_be_first)[::-1]
        first[block[new]], is_new[block[new]] = start + new, False
    return first


def selector(is_chosen: Bools) -> Bools | slice:
    """An index for the chosen entries. Where all are, it gives a view, and spares a copy."""
    return slice(None) if is_chosen.all() else is_chosen


def texts_at(texts: Sequence[str], positions: Ints) -> list[str]:
    return np.fromiter(texts, object, len(texts))[positions].tolist()


def has_repeats(keys: Ints) -> bool:
    """Whether any key occurs twice. No key may be negative."""
    if (size := keys.max(initial=0) + 1) > 16 * len(keys):
        return bool((np.diff(np.sort(keys)) == 0).any())
    seen = np.zeros(size, dtype=np.bool_)
    seen[keys] = True
    return bool(np.count_nonzero(seen) < len(keys))


def first_that_holds(cases: Sequence[tuple[int, Bools]], otherwise: int = 0) -> Ints:
    """For each position, the number of the first case that is true there."""
    return np.select([holds for _, holds in cases], [number for number, _ in cases], otherwise)
