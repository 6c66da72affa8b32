"""The flow network: each individual is a chain of options along which supply may move up."""

from typing import NamedTuple

import numpy as np

from fairmatch.arrays import Bools, Ints, sums_by
from fairmatch.compiled import kernel
from fairmatch.market import Market
from fairmatch.solvers.program import NEGLIGIBLE, Program

# Prices add up the gains along a path through every resource, and must stay within 64 bits.
_GAIN_BUDGET = 2**57
_MOST_GAIN = 2**50
_LOWEST = -(2**62)


class Network(NamedTuple):
    """Arrays over options. Supply at an option may use it or any earlier one of the same chain.

    An option is a pair, or staying unmatched, which is one more resource with no limit.
    """

    first: Bools
    """Whether the option begins a chain."""
    resource: Ints
    gain: Ints
    supply: Ints
    pair: Ints
    """−1 for staying unmatched."""


def build_network(program: Program) -> tuple[Network, float]:
    """The whole network, and the utility of one unit of gain."""
    market = program.market
    resources = len(market.resources)
    largest = float(np.abs(program.utilities).max()) or 1.0
    unit = largest / min(_MOST_GAIN, _GAIN_BUDGET // (resources + 2))
    gain = np.rint(program.utilities / unit).astype(np.int64)
    gain += _tastes(market, NEGLIGIBLE * np.abs(gain[gain != 0]).min(initial=_MOST_GAIN))
    supply = np.zeros(market.pairs, dtype=np.int64)
    supply[market.tier_ends - 1] = program.increments
    resource, pair = market.pair_resource.copy(), np.arange(market.pairs, dtype=np.int32)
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


def _tastes(market: Market, most: float) -> Ints:
    """Gains too small to cost utility, so that of two equally useful lotteries the one that
    individuals prefer wins. Fixed noise within each tier's step spares the simplex its ties.
    """
    tiers = int(market.pair_tier.max()) + 1
    noise = np.random.default_rng(0).random(market.pairs) / 2
    return ((tiers - market.pair_tier - noise) * (most / tiers)).astype(np.int64)


def settle(network: Network, room: Ints) -> tuple[Network, Ints, Bools]:
    """Take out the chains of one option, which have no choice to make.

    Gives the rest of the network, the room that is left for it, and which options it holds.
    """
    undecided = ~(network.first & np.append(network.first[1:], True))
    taken = sums_by(network.resource[~undecided], network.supply[~undecided], len(room) + 1)
    return Network(*(column[undecided] for column in network)), room - taken[:-1], undecided


@kernel
def shortlist(network: Network, prices: Ints, band: int, kept: Bools, linked: Bools) -> None:
    """Mark as `kept` each option within `band` of the best gain − price open to some supply.

    A `linked` option is one from which supply may move up to an earlier kept option.
    """
    first, resource, gain, supply, _ = network
    best = np.empty(len(gain), dtype=np.int64)
    running = _LOWEST
    for option in range(len(gain)):
        value = gain[option] - prices[np.uint32(resource[option])]
        running = value if first[option] else max(running, value)
        best[option] = running
    bar = -_LOWEST
    for option in range(len(gain) - 1, -1, -1):
        if supply[option] > 0:
            bar = best[option] - band
        kept[option] |= gain[option] - prices[np.uint32(resource[option])] >= bar
        if first[option]:
            bar = -_LOWEST
        else:
            linked[option] |= best[option - 1] >= bar


@kernel
def restrict(network: Network, kept: Bools, linked: Bools) -> Network:
    """The kept options alone. A dropped option's supply moves up to the last kept one."""
    options = np.flatnonzero(kept)
    first = np.empty(len(options), dtype=np.bool_)
    supply = np.zeros(len(options), dtype=np.int64)
    last, broken = -1, True
    for option in range(len(kept)):
        broken |= not linked[option]
        if kept[option]:
            last += 1
            first[last], broken = broken, False
        if last >= 0:
            supply[last] += network.supply[option]
    resource, gain, pair = network.resource[options], network.gain[options], network.pair[options]
    return Network(first, resource, gain, supply, pair)


@kernel
def misses_better(network: Network, prices: Ints, kept: Bools, linked: Bools) -> bool:
    """Whether, at these prices, some supply is denied its best option by the restriction."""
    first, resource, gain, supply, _ = network
    best = best_kept = _LOWEST
    for option in range(len(gain)):
        value = gain[option] - prices[np.uint32(resource[option])]
        best = value if first[option] else max(best, value)
        best_kept = max(
            best_kept if linked[option] else _LOWEST, value if kept[option] else _LOWEST
        )
        if supply[option] > 0 and best_kept < best:
            return True
    return False
