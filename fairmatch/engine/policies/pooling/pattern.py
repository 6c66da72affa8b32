"""One way for a draw to meet a condition, and the best chances for the draws that share it."""

from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256

import numpy as np

from fairmatch.engine.policies.protocol import Task
from fairmatch.engine.solvers.ordered import solve_in_order
from fairmatch.model import Bools, Ints, Marginals, Market, Program, starts_of
from fairmatch.model.arrays import running_maxima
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


def improved_pool(
    task: Task, pattern: Pattern, pool: Marginals, required: Ints, number: int
) -> Marginals | None:
    """The best for the pattern that gives what is `required`; None if that is no better.

    `number` tells this solve's random order from the others'.
    """
    market, weight = task.sampler.market, pool.total
    needed = running_maxima(np.maximum(required, pattern.sure * weight), market.tier_starts)
    # Nothing is left for the tiers after one that takes all her weight.
    is_reached = (market.pair_tier == 0) | (needed[market.pair_tier_number - 1] < weight)
    if not len(pairs := np.flatnonzero(pattern.allowed & is_reached)):
        return None
    lists, last_tiers = _lists_of(market, pairs)
    budgets, room, floors = np.full(market.shape[0], weight), pattern.room, pattern.floors
    supplies = needed[last_tiers], budgets, room * weight, floors * weight
    program, seed = Program(lists, task.utilities[pairs], *supplies), task.settings.seed + number
    units = np.zeros(market.pairs, dtype=np.int64)
    units[pairs] = solve_in_order(task.solver, program, task.gains[:, pairs], seed).marginals.units
    found = Marginals(units, weight)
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
