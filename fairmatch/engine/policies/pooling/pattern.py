"""One way for a draw to meet a condition, and the best chances for the draws that share it."""

from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256

import numpy as np

from fairmatch.engine.policies.protocol import Task
from fairmatch.engine.solvers.ordered import solve_in_order
from fairmatch.model import Bools, Ints, Marginals, Market, Program, starts_of
from fairmatch.model.arrays import running_maxima
from fairmatch.model.faces import Face
from fairmatch.model.market import tiers_of


@dataclass(frozen=True, eq=False)
class Pattern:
    """A flow around one matching, in which every matching meets the condition."""

    allowed: Bools
    """For each pair."""
    sure: Bools
    """For each tier of each list, whether she must get that or better."""
    floors: Ints
    room: Ints
    """The least and the most for each set of the limits."""

    @cached_property
    def digest(self) -> bytes:
        arrays = self.allowed, self.sure, self.floors, self.room
        return sha256(b"".join(array.tobytes() for array in arrays)).digest()

    def face(self, market: Market, weight: int, required: Ints) -> Face | None:
        """The program for draws of this weight that give what is `required`; None with no pairs.

        A tier above all that she is allowed must require nothing.
        """
        needed = running_maxima(np.maximum(required, self.sure * weight), market.tier_starts)
        if not len(pairs := np.flatnonzero(self.allowed & is_reached(market, needed < weight))):
            return None
        lists, last_tiers = _lists_of(market, pairs)
        budgets = np.full(market.shape[0], weight)
        supplies = needed[last_tiers], budgets, self.room * weight, self.floors * weight
        return Face(Program(lists, np.zeros(len(pairs)), *supplies), pairs)


def is_reached(market: Market, may_be_missed: Bools) -> Bools:
    """For each pair, whether she can end up there: she is not sure of a better tier."""
    return (market.pair_tier == 0) | may_be_missed[market.pair_tier_number - 1]


def best_pool(task: Task, face: Face, number: int) -> Marginals:
    """The optimum of a pattern's program. `number` tells this solve's random order from others'."""
    gains, seed = task.gains[:, face.pairs], task.settings.seed + number
    found = solve_in_order(task.solver, face.with_gains(task.utilities), gains, seed)
    units = np.zeros(task.market.pairs, dtype=np.int64)
    units[face.pairs] = found.marginals.units
    return Marginals(units, int(face.program.budgets[0]))


def improved_pool(
    task: Task, pattern: Pattern, pool: Marginals, required: Ints, number: int
) -> Marginals | None:
    """The best for the pattern that gives what is `required`; None if that is no better."""
    market = task.sampler.market
    if (face := pattern.face(market, pool.total, required)) is None:
        return None
    found = best_pool(task, face, number)
    # Where the objective is indifferent, better ranks decide.
    comparison = found.compared_to(pool, task.gains)
    comparison = comparison or found.compared_to(pool, -1.0 * market.pair_tier[np.newaxis])
    return found if comparison > 0 else None


def _lists_of(market: Market, pairs: Ints) -> tuple[Market, Ints]:
    """The market of these pairs; and for each of its tiers, the last old one that it must serve."""
    starts = starts_of(np.bincount(market.pair_individual[pairs], minlength=market.shape[0]))
    old_tiers = market.pair_tier_number[pairs]
    tiers = tiers_of(np.diff(old_tiers, prepend=-1) != 0, starts)
    lists = market.selection(pairs, starts, tiers, np.arange(market.shape[0]))
    following = np.append(old_tiers, market.tiers)[lists.tier_ends]
    last_tiers = np.minimum(following, market.tier_starts[lists.tier_individual + 1]) - 1
    return replace(lists, may_leave_unplaced=True), last_tiers
