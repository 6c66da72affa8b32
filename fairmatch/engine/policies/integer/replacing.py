"""The integer program for one matching of the lottery."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairmatch.engine.placing.settling import grievances_in, without_waste
from fairmatch.engine.policies.protocol import Task
from fairmatch.engine.solvers.integer import best_matching
from fairmatch.engine.solvers.protocol import InfeasibleError
from fairmatch.model import Bools, Floats, Ints, Market
from fairmatch.model.integer_program import IntegerProgram, picking, tiers_or_better
from fairmatch.model.matching import is_preferred, pairs_held
from fairmatch.model.reserves import claims_of

# Few are enough: most of these programs are solved at the first, and any answer is valid.
_NODES = 200


@dataclass(frozen=True, eq=False)
class Replacer:
    task: Task
    respects_classes: bool
    rng: np.random.Generator

    @cached_property
    def program(self) -> IntegerProgram:
        return IntegerProgram.of(self.task.market, self.task.entitlements.reserved)

    def best(self, scores: Floats, needed: Bools, replaced: Ints | None = None) -> Ints | None:
        """A valid matching of high score that gives each `needed` tier or better, or None.

        If it `respects_classes`, it has no more grievances than the `replaced` matching, or none.
        """
        market = self.task.market
        program = self.program.requiring(market, 1.0 * needed)
        if self.respects_classes and market.limits.has_classes:
            program = _without_passing_over(program, market, _passed_over(market, replaced))
        allowed = (market.pair_tier == 0) | ~needed[market.pair_statistic - 1]
        try:
            method = {"solver": self.task.solver, "allowed": allowed, "rng": self.rng}
            found = best_matching(market, program, scores, _NODES, **method)
        except InfeasibleError:
            return None
        if found is None:
            return None
        matching, settled = found.matching, without_waste(market, found.matching)
        is_wanted = self.respects_classes or score_of(settled, scores) >= score_of(matching, scores)
        if is_wanted and self._honours_reserves(settled):
            matching = settled
        if self.respects_classes:
            before = 0 if replaced is None else grievances_in(market, replaced[np.newaxis])
            if (grievances_in(market, matching[np.newaxis]) > before).any():
                return None
        return matching

    def _honours_reserves(self, matching: Ints) -> bool:
        market, floors = self.task.market, self.task.entitlements.reserved
        if floors is None or not floors.any():
            return True
        is_short = market.constraints.loads(pairs_held(matching)) < floors
        return not (is_short & claims_of(market).is_awaited(matching)).any()


def score_of(matching: Ints, scores: Floats) -> float:
    return float(scores[pairs_held(matching)].sum())


def _passed_over(market: Market, matching: Ints | None) -> Bools:
    """The pairs that she prefers while a lower class sits there, as some rule may require."""
    if matching is None:
        return np.zeros(market.pairs, dtype=np.bool_)
    priority, held = market.limits.pair_priority, pairs_held(matching)
    worst = np.zeros(market.shape[1], dtype=np.int64)
    np.maximum.at(worst, market.pair_resource[held], priority[held])
    return is_preferred(market, matching) & (priority < worst[market.pair_resource])


def _without_passing_over(
    program: IntegerProgram, market: Market, excused: Bools
) -> IntegerProgram:
    """Each class at each resource gets a switch: on if it or a better class waits there."""
    priority = market.limits.pair_priority.astype(np.int64) + 1
    classes = priority.max() + 1
    keys, switch = np.unique(market.pair_resource * classes + priority, return_inverse=True)
    follows = np.diff(keys // classes, prepend=-1) == 0
    waiting, lower = np.flatnonzero(~excused), np.flatnonzero(follows[switch])
    # She gets that tier or better, or else her switch is on.
    content = tiers_or_better(market, market.pair_statistic[waiting])
    waits = program.beside(content, picking(switch[waiting], len(keys)))
    # Nobody sits there while the switch of the class above hers is on.
    sits = program.beside(picking(lower, market.pairs), picking(switch[lower] - 1, len(keys)))
    later = np.flatnonzero(follows) + program.columns
    passes_down = picking(later, sits.shape[1]) - picking(later - 1, sits.shape[1])
    program = program.with_rows(waits, 1, np.inf).with_rows(sits, -np.inf, 1)
    return program.with_rows(passes_down, 0, np.inf)
