"""The flow network: each individual is a chain of options along which supply may move up."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairmatch.engine.compiled import kernel
from fairmatch.model import Bools, Ints, Market, sums_by
from fairmatch.model.program import NEGLIGIBLE, Program

# Prices add up the gains along a path through every resource, and must stay within 64 bits.
_GAIN_BUDGET = 2**57
_MOST_GAIN = 2**50


class Network(NamedTuple):
    """Arrays over options. Supply at an option may use it or any earlier one of the same chain.

    An option is a pair, or staying unmatched, which is one more resource with no limit.
    """

    first: Bools
    """Whether the option begins a chain."""
    resource: Ints
    """The smallest set that holds the pair."""
    gain: Ints
    supply: Ints
    pair: Ints
    """−1 for staying unmatched."""


class Sets(NamedTuple):
    """The limits, in units. A set's *price* is its own; a seat's *charge* adds those around it."""

    room: Ints
    floors: Ints
    parent: Ints
    inner: Ints
    """The sets within others, outermost first."""

    @classmethod
    def of(cls, program: Program) -> "Sets":
        limits = program.market.limits
        inner = np.concatenate([np.zeros(0, dtype=np.int64), *limits.layers])
        return cls(program.room.copy(), program.floors.copy(), limits.parent, inner)

    def loads(self, resource: Ints, units: Ints) -> Ints:
        return gathered(self.parent, self.inner, sums_by(resource, units, len(self.room) + 1))[:-1]

    def charges(self, prices: Ints) -> Ints:
        return inherited(self.parent, self.inner, prices)


@kernel
def inherited(parent: Ints, inner: Ints, own: NDArray[Any]) -> NDArray[Any]:
    """As `Limits.inherited`, for kernels."""
    totals = own.copy()
    for s in inner:
        totals[s] += totals[parent[s]]
    return totals


@kernel
def gathered(parent: Ints, inner: Ints, totals: NDArray[Any]) -> NDArray[Any]:
    """As `Limits.gathered`, for kernels; it changes `totals` in place."""
    for s in inner[::-1]:
        totals[parent[s]] += totals[s]
    return totals


def build_network(program: Program) -> tuple[Network, float]:
    """The whole network, and the utility of one unit of gain."""
    market = program.market
    resources = len(program.room)
    largest = float(np.abs(program.utilities).max()) or 1.0
    # A power of two, so that whole utilities stay exact.
    unit = 2.0 ** math.ceil(math.log2(largest / min(_MOST_GAIN, _GAIN_BUDGET // (resources + 2))))
    gain = np.rint(program.utilities / unit).astype(np.int64)
    if not program.prices_only:
        smallest = np.abs(gain[gain != 0]).min(initial=_MOST_GAIN)
        gain += _tie_breaking_gains(market, NEGLIGIBLE * smallest)
    supply = np.zeros(market.pairs, dtype=np.int64)
    supply[market.tier_ends - 1] = program.increments
    resource, pair = market.limits.pair_set.copy(), np.arange(market.pairs, dtype=np.int32)
    starts, ends = market.starts[:-1], market.starts[1:]
    if market.places_everyone:
        supply[ends - 1] += program.free
    else:
        resource, pair = np.insert(resource, ends, resources), np.insert(pair, ends, -1)
        gain, supply = np.insert(gain, ends, 0), np.insert(supply, ends, program.free)
        starts = starts + np.arange(len(starts))
    first = np.zeros(len(pair), dtype=np.bool_)
    first[starts] = True
    return Network(first, resource, gain, supply, pair), unit


def _tie_breaking_gains(market: Market, most: float) -> Ints:
    """Gains of at most `most`, too small to cost utility, that favour better tiers.

    So of two equally useful lotteries, the one that individuals prefer wins. A little fixed noise
    breaks the remaining ties, on which the simplex is slow.
    """
    tiers = int(market.pair_tier.max()) + 1
    noise = np.random.default_rng(0).random(market.pairs) / 2
    return ((tiers - market.pair_tier - noise) * (most / tiers)).astype(np.int64)
