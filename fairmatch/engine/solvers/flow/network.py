"""The flow network: each individual is a chain of options along which supply may move up."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairmatch.engine.compiled import kernel
from fairmatch.model import GRID, Bools, Floats, Ints, sums_by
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

    @property
    def gain_range(self) -> int:
        return int(np.ptp(self.gain)) if len(self.gain) else 0

    def prohibitive_price(self, sets: "Sets") -> int:
        """Higher than the cost of any way to free a seat by moving others along."""
        return (self.gain_range + 1) * (len(sets.room) + 2)

    def at(self, options: Ints | slice) -> "Network":
        return Network._make(column[options] for column in self)

    def probabilities(self, units: Ints, pairs: int) -> Floats:
        """From each option's units to each pair's chance."""
        probabilities = np.zeros(pairs + 1)
        probabilities[self.pair] = units / GRID
        return probabilities[:-1]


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


def unit_of_gain(program: Program) -> float:
    """The utility of one unit of gain: a power of two, so that whole utilities stay exact."""
    largest = float(np.abs(program.utilities).max()) or 1.0
    most_gain = min(_MOST_GAIN, _GAIN_BUDGET // (len(program.room) + 2))
    return 2.0 ** math.ceil(math.log2(largest / most_gain))


def build_network(program: Program, gain: Ints) -> Network:
    """The program's network, with this gain for each pair.

    Pairs that no supply reaches are left out.
    """
    market, free = program.market, program.free
    supply = np.zeros(market.pairs, dtype=np.int64)
    supply[market.tier_ends - 1] = program.increments
    if market.places_everyone:
        supply[market.starts[1:] - 1] += free
        free = 0 * free
    kinds = np.bool_, np.int32, np.int64, np.int64, np.int32
    network = Network._make(np.empty(market.pairs + len(free), kind) for kind in kinds)
    lists = market.starts, market.limits.pair_set, gain, supply
    options = _fill_chains(network, *lists, free, len(program.room))
    return network.at(slice(options))


@kernel
def _fill_chains(
    chains: Network,
    starts: Ints,
    pair_set: Ints,
    gain: Ints,
    supply: Ints,
    free: Ints,
    outside: int,
) -> int:
    """A chain ends in staying unmatched if she has `free` units. Gives the number of options."""
    option = 0
    for x in range(len(free)):
        start, end = starts[x], starts[x + 1]
        while end > start and not (free[x] or supply[end - 1]):
            end -= 1
        for pair in range(start, end):
            chains.first[option], chains.resource[option] = pair == start, pair_set[pair]
            chains.gain[option], chains.supply[option] = gain[pair], supply[pair]
            chains.pair[option] = pair
            option += 1
        if free[x] and end > start:
            chains.first[option], chains.resource[option] = False, outside
            chains.gain[option], chains.supply[option] = 0, free[x]
            chains.pair[option] = -1
            option += 1
    return option


def untied_gains(program: Program, unit: float) -> Ints:
    """The utilities in units, with additions too small to cost utility that favour better tiers.

    So of two equally useful lotteries, the one that individuals prefer wins. A little fixed noise
    breaks the remaining ties, on which the simplex is slow.
    """
    market, gain = program.market, np.rint(program.utilities / unit).astype(np.int64)
    most = NEGLIGIBLE * np.abs(gain[gain != 0]).min(initial=_MOST_GAIN)
    tiers = int(market.pair_tier.max()) + 1
    noise = np.random.default_rng(0).random(market.pairs) / 2
    return gain + ((tiers - market.pair_tier - noise) * (most / tiers)).astype(np.int64)
