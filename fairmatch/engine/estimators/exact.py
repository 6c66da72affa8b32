"""Exact entitlements for a finite Γ, by running the baseline on every case."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import permutations, product
from math import factorial, prod

import numpy as np

from fairmatch.engine.baselines.ties import contests
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.estimators.tally import Tally
from fairmatch.engine.gamma.protocol import GammaAbilities
from fairmatch.engine.solvers.feasibility import is_filled_by_flows
from fairmatch.errors import ConfigError, PluginError
from fairmatch.model import GRID, Entitlements, Floats, Ints, Market, Settings, Stream
from fairmatch.model.matching import matching_of, pairs_held
from fairmatch.model.teams import leading_pairs, with_team_means

MAX_TIE_BREAKS = 100_000


@dataclass(frozen=True)
class Exact:
    """For a finite Γ: every scenario, under every way to break its ties, with chances to 1e-12.

    >>> market = ThreeByThree().load()
    >>> solve(market, Finite(), estimator=Exact()).statistics["entitled"][:3]
    array([0.1, 0.1, 1. ])
    """

    unbiased = True
    several_places = True

    def estimate(self, sampler: Sampler, settings: Settings) -> Iterator[Entitlements]:
        yield exact_entitlements(sampler)

    def audit(self, sampler: Sampler, used: Entitlements) -> Entitlements:
        return used

    def planned_samples(self, market: Market, settings: Settings) -> tuple[int, int]:
        return 0, 0


def exact_entitlements(sampler: Sampler) -> Entitlements:
    market = sampler.market
    total = Tally.empty(market)
    for weight, matching in exact_cases(sampler):
        tally = Tally.empty(market)
        tally.add(market, matching[np.newaxis], sampler.baseline)
        total = total.merge(tally, weight)
    return total.entitlements(GRID, sampled=False)


def exact_cases(sampler: Sampler) -> Iterator[tuple[int, Ints]]:
    """Each matching that the baseline can give, with its weight out of `GRID`."""
    market, gamma = sampler.market, sampler.gamma
    if not (support := GammaAbilities.of(gamma).support):
        raise ConfigError(
            "estimator=exact needs a Γ of finite support, such as gamma=finite: one whose class "
            "defines support() along with sample()"
        )
    scenarios, chances = support(market)
    if np.shape(scenarios) != (len(chances), market.pairs) or not np.isfinite(scenarios).all():
        raise PluginError(gamma, "{part} must have finite merits at every pair of every scenario")
    tiers = _ties(market.pair_individual, market.pair_tier)
    # Tickets break ties. A ticket is held by a pair, or by an individual for all of hers.
    leaders, contest = leading_pairs(market), contests(market, _compares_all_merits(sampler))
    holder, scenarios = sampler.lot_holders, with_team_means(market, np.asarray(scenarios))
    merit_ties = [_tied_tickets(_ties(contest, merits), holder) for merits in scenarios]
    cases = [_orderings(tiers) * _orderings(ties) for ties in merit_ties]
    if sum(cases) - len(cases) > MAX_TIE_BREAKS:
        raise ConfigError(
            "estimator=exact would try over {most:,} ways to break this market's ties; "
            "use estimator=monte_carlo",
            most=MAX_TIE_BREAKS,
        )
    if is_filled_by_flows(market):
        raise ConfigError(
            "estimator=exact cannot count the random moves that fill the minimums of so large a "
            "market; use estimator=monte_carlo"
        )
    rng = Stream.ESTIMATE.generator(sampler.seed)
    # Rounding the running total keeps the sum exact, so the outcomes stay a valid lottery.
    scale, reached, spent = GRID / sum(map(Fraction, chances), Fraction(0)), Fraction(0), 0
    for order, strict in _strict_markets(market, tiers):
        for merits, chance, ties, count in zip(scenarios, chances, merit_ties, cases, strict=True):
            for tickets in _shuffles(holder.max() + 1, ties):
                reached += Fraction(chance) * scale / count
                weight, spent = round(reached) - spent, round(reached)
                if market.has_several_places:
                    case = merits[np.newaxis, order], 1.0 * tickets[np.newaxis, holder[order]]
                    matching = sampler.match_places(strict, *case, rng)
                else:
                    ranking = np.argsort(np.lexsort((tickets[holder], merits, contest)))
                    untied = ranking[np.newaxis, leaders[order]].astype(np.float64)
                    matching = np.asarray(sampler.baseline.match(strict, untied, rng))
                Tally.empty(strict).add(strict, matching, sampler.baseline)
                if weight:
                    yield weight, matching_of(market, order[pairs_held(matching[0])])


def _compares_all_merits(sampler: Sampler) -> bool:
    """Whether the baseline may weigh merits that share no limit, as it does to fill a minimum.

    That takes far more ways to break ties, so it is first tried whether any case needs filling.
    """
    market, limits = sampler.market, sampler.market.limits
    if not market.is_flow:
        return True
    if market.maximums_suffice or not sampler.baseline_abilities.keeps_every_rule:
        return False
    cases = exact_cases(replace(sampler, market=market.without_minimums()))
    return any((limits.loads(pairs_held(held)) < limits.least).any() for _, held in cases)


def _tied_tickets(ties: list[Ints], holder: Ints) -> list[Ints]:
    """The sets of tickets whose order matters. Ties that share a ticket are merged."""
    merged: list[set[int]] = []
    for tie in ties:
        tickets = set(holder[tie].tolist())
        apart = [others for others in merged if others.isdisjoint(tickets)]
        merged = [*apart, tickets.union(*(others for others in merged if others & tickets))]
    return [np.array(sorted(tickets)) for tickets in merged if len(tickets) > 1]


def _ties(labels: Ints, values: Floats | Ints) -> list[Ints]:
    """The sets of two or more pairs that agree in label and in value."""
    order = np.lexsort((values, labels))
    differs = (np.diff(labels[order]) != 0) | (np.diff(values[order]) != 0)
    return [group for group in np.split(order, np.flatnonzero(differs) + 1) if len(group) > 1]


def _orderings(ties: list[Ints]) -> int:
    """How many ways there are to break the ties; only a lower bound where that is far too many."""
    return prod(factorial(min(len(group), 20)) for group in ties[:20])


def _shuffles(pairs: int, ties: list[Ints]) -> Iterator[Ints]:
    """Every order of the tied positions, with the other positions left as they are."""
    for arrangement in product(*map(permutations, ties)):
        order = np.arange(pairs)
        for group, arranged in zip(ties, arrangement, strict=True):
            order[group] = arranged
        yield order


def _strict_markets(market: Market, tiers: list[Ints]) -> Iterator[tuple[Ints, Market]]:
    """Each way to make the lists strict: the pairs' new order, and the market in that order."""
    positions = np.arange(market.pairs) - market.starts[market.pair_individual]
    for order in _shuffles(market.pairs, tiers):
        yield order, market.with_lists(order, market.starts, positions)
