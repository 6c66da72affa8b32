"""Exact entitlements for a finite Γ, by running the baseline on every case."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import permutations, product
from math import factorial, prod

import numpy as np

from fairmatch.arrays import Floats, Ints
from fairmatch.errors import ConfigError, PluginError
from fairmatch.estimators.sampler import Sampler
from fairmatch.values.entitlements import Entitlements
from fairmatch.values.marginals import GRID, Marginals
from fairmatch.values.market import Market
from fairmatch.values.settings import Settings, Stream

MAX_TIE_BREAKS = 100_000


@dataclass(frozen=True)
class Exact:
    """Every scenario, under every way to break its ties, with chances rounded to 1e-12."""

    def estimate(self, sampler: Sampler, settings: Settings) -> Iterator[Entitlements]:
        yield exact_entitlements(sampler)

    def audit(self, sampler: Sampler, used: Entitlements) -> Entitlements:
        return used

    def planned_samples(self, market: Market, settings: Settings) -> tuple[int, int]:
        return 0, 0


def exact_entitlements(sampler: Sampler) -> Entitlements:
    market, gamma = sampler.market, sampler.gamma
    if not hasattr(gamma, "support"):
        raise ConfigError("estimator=exact needs a Γ of finite support, such as gamma=finite")
    scenarios, chances = gamma.support(market)
    if np.shape(scenarios) != (len(chances), market.pairs) or not np.isfinite(scenarios).all():
        raise PluginError(gamma, "must have finite merits at every pair of every scenario")
    tiers = _ties(market.pair_individual, market.pair_tier)
    merit_ties = [_ties(market.pair_resource, merits) for merits in scenarios]
    cases = [_orderings(tiers) * _orderings(ties) for ties in merit_ties]
    if sum(cases) - len(cases) > MAX_TIE_BREAKS:
        raise ConfigError(
            f"estimator=exact would try over {MAX_TIE_BREAKS:,} ways to break this market's ties; "
            "use estimator=monte_carlo"
        )
    rng = Stream.ESTIMATE.generator(sampler.seed)
    units = np.zeros(market.pairs, dtype=np.int64)
    # Rounding the running total keeps the sum exact, so the outcomes stay a valid lottery.
    scale, reached, spent = GRID / sum(map(Fraction, chances), Fraction(0)), Fraction(0), 0
    for order, strict in _strict_markets(market, tiers):
        for merits, chance, ties, count in zip(scenarios, chances, merit_ties, cases, strict=True):
            ranking = np.argsort(np.lexsort((merits, market.pair_resource))).astype(np.float64)
            for shuffle in _shuffles(market.pairs, ties):
                reached += Fraction(chance) * scale / count
                weight, spent = round(reached) - spent, round(reached)
                matched = np.zeros(market.pairs, dtype=np.int64)
                untied = ranking[np.newaxis, shuffle[order]]
                sampler.tally(sampler.baseline.match(strict, untied, rng), matched)
                units[order] += weight * matched
    return Entitlements(Marginals(units), sampled=False)


def _ties(labels: Ints, values: Floats | Ints) -> list[Ints]:
    """The sets of two or more pairs that agree in label and in value."""
    order = np.lexsort((values, labels))
    differs = (np.diff(labels[order]) != 0) | (np.diff(values[order]) != 0)
    return [group for group in np.split(order, np.flatnonzero(differs) + 1) if len(group) > 1]


def _orderings(ties: list[Ints]) -> int:
    """How many ways there are to break the ties; only a lower bound where that is far too many."""
    return prod(factorial(min(len(group), 20)) for group in ties[:20])


def _shuffles(pairs: int, ties: list[Ints]) -> Iterator[Ints]:
    for arrangement in product(*map(permutations, ties)):
        order = np.arange(pairs)
        for group, arranged in zip(ties, arrangement, strict=True):
            order[group] = arranged
        yield order


def _strict_markets(market: Market, tiers: list[Ints]) -> Iterator[tuple[Ints, Market]]:
    """Each way to make the lists strict: the pairs' new order, and the market in that order."""
    positions = np.arange(market.pairs) - market.starts[market.pair_individual]
    for order in _shuffles(market.pairs, tiers):
        resources, merits = market.pair_resource[order], market.merits[order]
        yield order, replace(market, pair_resource=resources, pair_tier=positions, merits=merits)
