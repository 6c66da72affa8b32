"""Who would rather have another's chances; and who, given fresh merits, another's seat."""

import math

import numpy as np

from fairmatch.engine.baselines.randomness import STEP, scramble
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.gamma.protocol import batch_size, draw_merits
from fairmatch.model import UNMATCHED, Bools, Floats, Ints, Lottery, Marginals, Market, Stream
from fairmatch.model.arrays import grouped, spans, sums_by
from fairmatch.model.matching import is_preferred
from fairmatch.model.result import Blocking

# Chances that differ by less count as the same, so that rounding makes no envy.
_SAME = 1e-6
# Each sample is as large as its budget of entries allows, within a least and a most.
_ENVY_BUDGET, _ENVY_SAMPLE = 20_000_000, (100, 2_000)
_BLOCKING_BUDGET, _BLOCKING_SAMPLE = 320_000, (32, 4_096)


def envy_in(market: Market, marginals: Marginals) -> tuple[Ints, Bools]:
    """The individuals who are asked, and whether each envies anyone.

    She does if another's chances, read along her own list, are as good at every tier and better at
    one. Who is asked follows from a fixed shuffle, so `verify` asks the same.
    """
    people, held = market.shape[0], np.flatnonzero(marginals.units)
    count = np.clip(_ENVY_BUDGET // (market.tiers + len(held)), *_ENVY_SAMPLE)
    asked = np.argsort(scramble(STEP * np.arange(1, people + 1, dtype=np.uint64)))[:count]
    order, firsts = grouped(market.pair_resource[held], market.shape[1])
    holder, chance = market.pair_individual[held[order]], marginals.probabilities[held[order]]
    holders = np.diff(firsts)

    def envies(x: int) -> bool:
        own, tiers = slice(*market.starts[x : x + 2]), np.diff(market.tier_starts[x : x + 2])[0]
        listed = market.pair_resource[own]
        at = spans(firsts[listed], holders[listed])
        cells = np.repeat(market.pair_tier[own] * np.int64(people), holders[listed]) + holder[at]
        received = np.bincount(cells, chance[at], tiers * people).reshape(tiers, people).cumsum(0)
        lead = received - received[:, [x]]
        return bool((lead[:, (lead >= -_SAME).all(axis=0)] > _SAME).any())

    return asked, np.array([envies(x) for x in asked])


def blocking_draws(market: Market, audit_samples: int) -> int:
    fewest, most = _BLOCKING_SAMPLE
    return max(min(_BLOCKING_BUDGET // market.pairs, audit_samples or most, most), fewest)


def count_blocking(sampler: Sampler, lottery: Lottery, draws: int) -> Blocking:
    """Takes matchings at even steps through the lottery, each with a fresh sample of merits."""
    market, rng = sampler.market, Stream.BLOCKING.generator(sampler.seed)
    tickets = (np.arange(draws) + rng.random()) / draws * lottery.total
    numbers = np.searchsorted(np.cumsum(lottery.weights)[:-1], tickets, side="right")
    matchings, size = lottery.held_pairs(market, numbers), batch_size(math.prod(market.shape))
    counts = np.zeros(market.shape[0], dtype=np.int64)
    for batch in np.split(matchings, range(size, draws, size)):
        merits = draw_merits(sampler.gamma, market, rng, len(batch))
        blocking = market.pair_individual[_blocking_pairs(market, batch, merits)]
        counts += np.bincount(blocking, minlength=len(counts))
    return Blocking(counts, draws)


def _blocking_pairs(market: Market, matchings: Ints, merits: Floats) -> Ints:
    """The pairs that block, each once for every matching that it blocks.

    A pair blocks if the individual prefers the resource to her place, and the resource has room or
    holds someone lower by class and then by merit.
    """
    resources, classes = market.shape[1], market.pair_classes
    draw, place = np.nonzero(matchings != UNMATCHED)
    held, cells = matchings[draw, place], len(matchings) * resources
    cell = draw * resources + market.pair_resource[held]
    load = sums_by(cell, market.pair_sizes[held], cells)
    lowest_class, least_merit = np.full(cells, -np.inf), np.full(cells, np.inf)
    np.maximum.at(lowest_class, cell, 1.0 * classes[held])
    is_lowest = classes[held] == lowest_class[cell]
    np.minimum.at(least_merit, cell[is_lowest], merits[draw, held][is_lowest])

    draw, pair = np.nonzero(is_preferred(market, matchings))
    resource = market.pair_resource[pair]
    cell = draw * resources + resource
    has_room = load[cell] + market.pair_sizes[pair] <= market.capacities[resource]
    is_abler = (classes[pair] == lowest_class[cell]) & (merits[draw, pair] > least_merit[cell])
    return pair[has_room | (classes[pair] < lowest_class[cell]) | is_abler]
