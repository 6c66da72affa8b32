"""Drops a reserve's floor wherever no member waits, so that it never holds a member back."""

from dataclasses import replace
from functools import partial

import numpy as np

from fairmatch.engine.decomposition.decompose import decompose
from fairmatch.engine.estimators.matchings import Matchings
from fairmatch.engine.policies.pooling.pattern import Pattern, improved_pool
from fairmatch.engine.policies.pooling.pools import improved_in_pools
from fairmatch.engine.policies.protocol import Allocation, Task
from fairmatch.model import Ints, Marginals, Proof
from fairmatch.model.matching import as_marginals
from fairmatch.model.reserves import claims_of

# Going draw by draw takes a solve for each pattern. Beyond these it would be most of a run's time.
_MOST_PAIRS, _MOST_POOLS = 1_000, 32


def with_reserves_released(task: Task, optimum: Marginals, proof: Proof) -> Allocation:
    """`optimum` holds every floor in every draw. If nothing is better, it stays as it is."""
    market, required = task.sampler.market, proof.program.required
    # A floor that has no price holds nothing back.
    priced = (task.market.limits.least > market.limits.least) & (proof.prices < 0).any(axis=0)
    marginals, floors = optimum, task.market.limits.least
    while priced.any() and ((pattern := _pattern(task, marginals)).floors < floors).any():
        marginals = improved_pool(task, pattern, marginals, required, 0) or marginals
        floors = pattern.floors
    lottery = None
    if priced.any() and market.pairs <= _MOST_PAIRS:
        draws = Matchings.of(market, decompose(market, marginals))
        pattern_of = partial(_pattern_of_draw, task)
        draws = improved_in_pools(task, draws, required, pattern_of, _MOST_POOLS)
        if not np.array_equal(units := draws.units(market.pairs), marginals.units):
            marginals, lottery = Marginals(units), draws.lottery(market)
    if marginals is not optimum:
        proof = replace(proof, optimum=optimum)
    return Allocation(marginals, proof, lottery)


def _pattern_of_draw(task: Task, matching: Ints) -> Pattern:
    return _pattern(task, as_marginals(task.market, matching))


def _pattern(task: Task, pool: Marginals) -> Pattern:
    """Where nobody waits for a reserve, its members keep it or better, and its floor goes."""
    market, claims = task.sampler.market, claims_of(task.sampler.market)
    is_waiting = market.cumulative(pool.units)[claims.tier] < pool.total
    is_awaited = np.bincount(claims.rule, is_waiting, len(market.limits)) > 0
    floors = np.where(is_awaited, task.market.limits.least, market.limits.least)
    is_released = floors < task.market.limits.least
    sure = np.zeros(market.tiers, dtype=np.bool_)
    sure[claims.tier[is_released[claims.rule]]] = True
    return Pattern(np.ones(market.pairs, dtype=np.bool_), sure, floors, market.limits.usable)
