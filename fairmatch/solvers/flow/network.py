"""The flow network: each individual is a chain of options along which supply may move up."""

from typing import NamedTuple

import numpy as np

from fairmatch.arrays import Bools, Ints
from fairmatch.values.market import Market
from fairmatch.values.program import NEGLIGIBLE, Program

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
