"""Several pools in one linear program, in which she can give in one draw and get in another."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from fairmatch.engine.objectives.protocol import as_one_score
from fairmatch.engine.policies.pooling.pattern import Pattern
from fairmatch.engine.policies.protocol import Task
from fairmatch.engine.solvers.linear import LinearProgram
from fairmatch.model import Ints, Marginals, Stream
from fairmatch.model.integer_program import IntegerProgram, Matrix, tiers_or_better


def traded(
    task: Task, pools: Sequence[tuple[Pattern, Marginals]], required: Ints
) -> list[Marginals] | None:
    """New chances for the pools, which together give what is `required`, and are better.

    None if there are none, or if the optimum cannot be held exactly in whole units.
    """
    market, gains = task.sampler.market, task.gains
    rules = IntegerProgram.of(market, None)
    tiers = tiers_or_better(market, np.arange(market.tiers))
    blocks, low, high = [], [], []
    for pattern, pool in pools:
        blocks.append(sparse.vstack([rules.matrix, tiers[np.flatnonzero(pattern.sure)]]))
        nobody, sure = np.zeros(market.shape[0]), np.ones(np.count_nonzero(pattern.sure))
        low.append(pool.total * np.concatenate((nobody, pattern.floors, sure)))
        high.append(pool.total * np.concatenate((nobody + 1, pattern.room, sure)))
    allowed = np.flatnonzero(np.concatenate([pattern.allowed for pattern, _ in pools]))
    if not market.predates_format_4:  # A solver breaks ties by position, which follows the names.
        allowed = Stream.SOLVER.generator(task.settings.seed).permutation(allowed)
    joint = IntegerProgram(Matrix(sparse.block_diag(blocks)), *map(np.concatenate, (low, high)))
    joint = joint.with_rows(Matrix(sparse.hstack([tiers] * len(pools))), required, np.inf)

    total, scores = sum(pool.total for _, pool in pools), as_one_score(market, gains)
    program = LinearProgram(joint.low / total, joint.high / total)
    program.add_columns(joint.matrix[:, allowed], np.tile(scores, len(pools))[allowed])
    if (solution := program.solve()) is None:
        return None
    units = np.zeros((len(pools), market.pairs), dtype=np.int64)
    units.flat[allowed] = np.rint(solution[0] * total)
    before = Marginals(np.sum([pool.units for _, pool in pools], axis=0), total)
    if joint.holds(units.ravel()) and Marginals(units.sum(0), total).compared_to(before, gains) > 0:
        return [Marginals(own, pool.total) for own, (_, pool) in zip(units, pools, strict=True)]
    return None
