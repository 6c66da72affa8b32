"""Draws that meet a condition in the same way are pooled, and each pool is solved as one flow.

A pool need only give what the others leave of the requirements. So draws trade chances, and the
lottery meets its requirements after every step.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fairmatch.engine.decomposition.decompose import decompose
from fairmatch.engine.estimators.matchings import Matchings
from fairmatch.engine.policies.pooling.pattern import Pattern, improved_pool
from fairmatch.engine.policies.protocol import Task
from fairmatch.model import Ints, Marginals

# Each pass but the last improves some pool. In practice a handful are enough.
_MOST_PASSES = 30
# The heaviest pools are also solved together, as many as have this many pairs in all.
_MOST_PAIRS_TRADED = 20_000


def improved_in_pools(
    task: Task,
    lottery: Matchings,
    required: Ints,
    pattern_of: Callable[[Ints], Pattern],
    most_pools: int | None = None,
) -> Matchings:
    """`required` is in the units of the weights. A pass solves the `most_pools` heaviest."""
    pools = _Pools(task, lottery, required, pattern_of)
    pools.solve_each(most_pools)
    if pools.trade():
        pools.solve_each(most_pools)
    return _matchings_of(pools.draws)


class _Draw(NamedTuple):
    weight: int
    matching: Ints
    pattern: bytes
    """The digest of its pattern."""
    is_solved: bool
    """Whether it is part of an optimum for that pattern."""


class _Pools:
    def __init__(
        self, task: Task, lottery: Matchings, required: Ints, pattern_of: Callable[[Ints], Pattern]
    ) -> None:
        self._task, self._market, self._pattern_of = task, task.sampler.market, pattern_of
        self._spare = self._market.cumulative(lottery.units(self._market.pairs)) - required
        self._solves = 0
        self.draws = self._draws_of(lottery)

    def solve_each(self, most_pools: int | None) -> None:
        """An improved draw may have a new pattern, which allows more. So it takes passes."""
        for _ in range(_MOST_PASSES):
            pools = self._heaviest_first()
            unsolved = [pool for pool in pools if not all(draw.is_solved for draw in pool)]
            if not unsolved:
                return
            with self._task.sampler.progress("improve", len(unsolved[:most_pools])) as advance:
                for pool in unsolved[:most_pools]:
                    pool[:] = self._solved(pool)
                    advance(1)
            self.draws = [draw for pool in pools for draw in pool]

    def trade(self) -> bool:
        """Solves the heaviest pools together. False if that gains nothing."""
        market, pools = self._market, self._heaviest_first()
        count = _MOST_PAIRS_TRADED // market.pairs
        if len(old := [self._pattern_and_chances(pool) for pool in pools[:count]]) < 2:
            return False
        from fairmatch.engine.policies.pooling.trading import traded  # Late, with HiGHS behind it.

        given = market.cumulative(np.sum([chances.units for _, chances in old], axis=0))
        if (new := traded(self._task, old, given - self._spare)) is None:
            return False
        pools[:count] = [self._replaced(was, now) for (_, was), now in zip(old, new, strict=True)]
        self.draws = [draw for pool in pools for draw in pool]
        return True

    def _solved(self, pool: list[_Draw]) -> list[_Draw]:
        pattern, chances = self._pattern_and_chances(pool)
        required = self._market.cumulative(chances.units) - self._spare
        self._solves += 1
        if better := improved_pool(self._task, pattern, chances, required, self._solves):
            pool = self._replaced(chances, better)
        return [draw._replace(is_solved=draw.pattern == pattern.digest) for draw in pool]

    def _replaced(self, old: Marginals, new: Marginals) -> list[_Draw]:
        self._spare += self._market.cumulative(new.units - old.units)
        return self._draws_of(Matchings.of(self._market, decompose(self._market, new)))

    def _heaviest_first(self) -> list[list[_Draw]]:
        pools: dict[bytes, list[_Draw]] = {}
        for draw in self.draws:
            pools.setdefault(draw.pattern, []).append(draw)
        return sorted(pools.values(), key=lambda pool: -sum(draw.weight for draw in pool))

    def _pattern_and_chances(self, pool: list[_Draw]) -> tuple[Pattern, Marginals]:
        return self._pattern_of(pool[0].matching), _matchings_of(pool).marginals(self._market.pairs)

    def _draws_of(self, matchings: Matchings) -> list[_Draw]:
        weighted = zip(matchings.weights.tolist(), matchings.pairs, strict=True)
        return [_Draw(w, m, self._pattern_of(m).digest, is_solved=False) for w, m in weighted]


def _matchings_of(draws: list[_Draw]) -> Matchings:
    weights = np.array([draw.weight for draw in draws])
    return Matchings.distinct(weights, np.array([draw.matching for draw in draws]))
