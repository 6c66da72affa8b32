"""Individuals propose, under nested limits: a full set rejects its weakest proposal.

The weakest is the one outside a reserve, then of the lowest class, then of the least merit. Choice
by that order within nested limits is substitutable, so the order of proposals does not matter.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairmatch.engine.baselines.normals import SLICES, Merits, normal_within
from fairmatch.engine.baselines.randomness import ALL_BITS, STEP, Key, below, scramble, ticket
from fairmatch.engine.compiled import inlined, kernel
from fairmatch.model import FIXED, Limits, Market
from fairmatch.model.arrays import Bools, Floats, Ints, grouped, starts_of


class _Sets(NamedTuple):
    parent: Ints
    least: Ints
    most: Ints
    reserve: Ints
    heap_starts: Ints
    """Each set keeps the pairs that it holds directly as a heap, weakest at the root."""
    heaps_within: Ints
    within_starts: Ints
    """Set s may reject from `heaps_within[within_starts[s]:within_starts[s + 1]]`."""


class Proposals(NamedTuple):
    """What happened in each sample, for filling its minimums afterwards."""

    merit: Floats
    choice: Ints
    """For each pair, its place among all pairs once ties are broken; −1 if it was not proposed."""
    key: NDArray[np.uint64]
    is_short: Bools

    @classmethod
    def for_samples(cls, samples: int, pairs: int) -> "Proposals":
        by_pair = np.empty((samples, pairs)), np.full((samples, pairs), -1, dtype=np.int32)
        return cls(*by_pair, np.empty(samples, dtype=np.uint64), np.empty(samples, dtype=np.bool_))


_UNRECORDED = Proposals.for_samples(0, 0)
# All that the order needs is kept with the proposal, so that a comparison reads one cache line.
_WHOLE_FIELDS = [(name, "i4") for name in ("priority", "lot", "pair", "owner")]
_PROPOSAL = np.dtype([("merit", "f8"), *_WHOLE_FIELDS], align=True)


def propose_under_limits(
    market: Market, merits: Merits, state: np.uint64, matchings: Ints, made: Proposals = _UNRECORDED
) -> None:
    limits = market.limits
    sets = _sets_of(limits)
    lists = market.starts, market.tier_remainders, limits.pair_set, market.pair_classes
    # One more entry holds the proposal that is being made.
    held = np.zeros(sets.heap_starts[-1] + 1, dtype=_PROPOSAL)
    _propose(*lists, sets, merits, held, state, matchings, made)


@lru_cache(maxsize=1)
def _sets_of(limits: Limits) -> _Sets:
    own = np.bincount(limits.pair_set, minlength=len(limits))
    rejecting = np.unique(limits.pair_set[limits.pair_priority != FIXED]).astype(np.int64)
    steps = [(rejecting[which], around) for which, around in limits.enclosing(rejecting)]
    heaps, holders = map(np.concatenate, zip(*steps or [(rejecting, rejecting)], strict=True))
    order, starts = grouped(holders, len(limits))
    heap_starts = starts_of(np.minimum(own, limits.most))
    bounds = limits.least, limits.most, limits.reserve
    return _Sets(limits.parent, *bounds, heap_starts, heaps[order], starts)


@kernel
def _propose(
    starts: Ints,
    tier_remainders: Ints,
    pair_set: Ints,
    pair_priority: Ints,
    sets: _Sets,
    merits: Merits,
    held: Any,
    state: np.uint64,
    matchings: Ints,
    made: Proposals,
) -> None:
    individuals, outside, new = len(starts) - 1, len(sets.parent), len(held) - 1
    order, reserving = np.arange(len(pair_set), dtype=np.int32), bool(sets.reserve.any())
    for sample in range(len(matchings)):
        mean = merits.means[sample % len(merits.means)]
        offsets = merits.shared[sample % len(merits.shared)]
        load, size = np.zeros(outside, dtype=np.int64), np.zeros(outside, dtype=np.int64)
        choices = starts[:-1].copy()
        state += STEP
        key = scramble(state), ALL_BITS
        for newcomer in range(individuals):
            x = newcomer
            while x >= 0 and choices[x] < starts[x + 1]:
                choice, choices[x] = choices[x], choices[x] + 1
                if tier_remainders[choice] > 1:  # Shuffle a tier only as far as it is read.
                    state += STEP
                    other = choice + np.int64(below(np.uint64(tier_remainders[choice]), state))
                    order[choice], order[other] = order[other], order[choice]
                pair, z = order[choice], 0.0
                if merits.sd[pair] > 0:
                    state += STEP
                    z, state = normal_within(np.uint16(scramble(state) % np.uint64(SLICES)), state)
                held[new]["merit"] = mean[pair] + offsets[x] + merits.sd[pair] * z
                held[new]["priority"], held[new]["pair"] = pair_priority[pair], pair
                held[new]["lot"], held[new]["owner"] = x if merits.tied_by_individual else pair, x
                if len(made.key):
                    made.merit[sample, pair], made.choice[sample, pair] = held[new]["merit"], choice
                x = _admit(sets, held, load, size, pair_set[pair], reserving, key)
        if len(made.key):
            made.key[sample], made.is_short[sample] = key[0], (load < sets.least).any()
        for s in range(outside):
            for at in range(sets.heap_starts[s], sets.heap_starts[s] + size[s]):
                matchings[sample, held[at]["owner"]] = held[at]["pair"]


@inlined
def _admit(
    sets: _Sets, held: Any, load: Ints, size: Ints, home: int, reserving: bool, key: Key
) -> int:
    """Adds the new proposal, which is the last of `held`. Gives who is rejected for it, or −1.

    If a set overflows, the one with least protection goes: 2 for a fixed pair, 1 for a seat under a
    reserve, else 0. Among equals in that, the weakest goes.
    """
    new, full = len(held) - 1, _add_load(sets, load, home, 1)
    if full < 0:
        _push(held, sets.heap_starts[home], size, home, key)
        return -1
    weakest, source = new, np.int64(home)
    is_fixed = held[new]["priority"] == FIXED
    protection = 2 if is_fixed else int(reserving and _is_reserved(sets, load, home))
    for at in range(sets.within_starts[full], sets.within_starts[full + 1]):
        heap = sets.heaps_within[at]
        if size[heap]:
            root, own = sets.heap_starts[heap], int(reserving and _is_reserved(sets, load, heap))
            if own < protection or (own == protection and _is_weaker(held, root, weakest, key)):
                weakest, source, protection = root, heap, own
    loser = held[weakest]["owner"]
    _add_load(sets, load, source, -1)
    if weakest != new and source == home:
        _replace_root(held, weakest, size[home], new, key)
    elif weakest != new:
        size[source] -= 1
        _replace_root(held, weakest, size[source], weakest + size[source], key)
        _push(held, sets.heap_starts[home], size, home, key)
    return loser


@inlined
def _add_load(sets: _Sets, load: Ints, home: Any, change: int) -> Any:
    """Changes the load of a set and of those around it. Gives the smallest now overfull, or −1."""
    full, s = np.int64(-1), np.int64(home)
    while s < len(load):
        load[s] += change
        if full < 0 and load[s] > sets.most[s]:
            full = s
        s = sets.parent[s]
    return full


@inlined
def _is_reserved(sets: _Sets, load: Ints, home: int) -> bool:
    """Whether rejecting from this set would leave one more reserved seat unfilled."""
    s = np.int64(home)
    while s < len(load) and load[s] > sets.reserve[s]:
        s = sets.parent[s]
    return bool(s < len(load))


@inlined
def _is_weaker(held: Any, one: int, other: int, key: Key) -> bool:
    a, b = held[one], held[other]
    if a["priority"] != b["priority"]:
        return a["priority"] > b["priority"]
    if a["merit"] != b["merit"]:
        return a["merit"] < b["merit"]
    return bool(ticket(key, a["lot"]) < ticket(key, b["lot"]))


@inlined
def _push(held: Any, root: int, size: Ints, heap: int, key: Key) -> None:
    """Adds the new proposal to a heap."""
    new, hole = len(held) - 1, size[heap]
    size[heap] += 1
    while hole and _is_weaker(held, new, root + (hole - 1) // 2, key):
        held[root + hole], hole = held[root + (hole - 1) // 2], (hole - 1) // 2
    held[root + hole] = held[new]


@inlined
def _replace_root(held: Any, root: int, size: int, entering: int, key: Key) -> None:
    """Replaces the root by a proposal that lies outside the heap."""
    hole = 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size and _is_weaker(held, root + child + 1, root + child, key):
            child += 1
        if not _is_weaker(held, root + child, entering, key):
            break
        held[root + hole], hole = held[root + child], child
    held[root + hole] = held[entering]
