"""The integer program for one matching of a small market. It is built once, for any scores."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fairmatch.engine.placing.settling import grievances_in
from fairmatch.engine.policies.integer.sweeping import settled_up
from fairmatch.engine.policies.protocol import Task
from fairmatch.engine.solvers.integer import MatchingProgram
from fairmatch.engine.solvers.protocol import InfeasibleError
from fairmatch.model import Floats, Ints, Market
from fairmatch.model.arrays import running_maxima
from fairmatch.model.integer_program import IntegerProgram, matrix_of, picking
from fairmatch.model.matching import content_without, score_of
from fairmatch.notices import Notice

# Few are enough: most of these programs are solved at the first, and any answer is valid.
_NODES = 200


@dataclass(frozen=True, eq=False)
class Polisher:
    task: Task
    respects_classes: bool
    """Whether a matching must be free of complaints and waste."""
    certain: Ints
    """For each tier of each list, the places that it must give."""
    rng: np.random.Generator
    answered: list[bool] = field(default_factory=list)
    """For each solve that was not infeasible, whether the solver gave a valid matching."""

    def best(self, scores: Floats) -> Ints | None:
        """A valid matching of high score, or None."""
        try:
            found = self._program.best(scores, _NODES, self.task.solver)
        except InfeasibleError:
            return None
        self.answered.append(found is not None)
        if found is None:
            return None
        settled = settled_up(self.task, found.matching, self.rng)
        if self.respects_classes:
            return None if grievances_in(self.task.market, settled[np.newaxis]).any() else settled
        return max(settled, found.matching, key=lambda matching: score_of(matching, scores))

    def warnings(self) -> Iterator[Notice]:
        if not all(self.answered):
            yield Notice(
                "In {stops:,} of {programs:,} integer programs, the solver stopped with no valid "
                "matching. The lottery is as fair, but may be further from the best.",
                plain="In {stops:,} of {programs:,} tries to improve an outcome, the search "
                "reached its limit. The lottery is as fair, but may be further from the best.",
                stops=self.answered.count(False),
                programs=len(self.answered),
            )

    @cached_property
    def _program(self) -> MatchingProgram:
        market = self.task.market
        needed = running_maxima(self.certain, market.tier_starts)
        program = IntegerProgram.of(market, self.task.entitlements.reserved)
        program = program.requiring(market, 1.0 * needed)
        if self.respects_classes and market.pair_classes.max() > 0:
            program = _without_passing_over(program, market)
        has_room = needed < market.usable_places[market.tier_individual]
        allowed = (market.pair_tier == 0) | has_room[market.pair_tier_number - 1]
        return MatchingProgram(market, program, allowed, self.rng)


def _without_passing_over(program: IntegerProgram, market: Market) -> IntegerProgram:
    """Each class at each resource gets a switch: on if it or a better class waits there."""
    priority = market.pair_classes.astype(np.int64) + 1
    classes = priority.max() + 1
    keys, switch = np.unique(market.pair_resource * classes + priority, return_inverse=True)
    follows = np.diff(keys // classes, prepend=-1) == 0
    waiting, lower = np.arange(market.pairs), np.flatnonzero(follows[switch])
    # She is content without that pair, or else her switch is on.
    terms, needed = content_without(market, waiting)
    content = matrix_of(terms, (len(waiting), market.pairs))
    waits = program.beside(content, picking(switch, len(keys), needed))
    # Nobody sits there while the switch of the class above hers is on.
    sits = program.beside(picking(lower, market.pairs), picking(switch[lower] - 1, len(keys)))
    later = np.flatnonzero(follows) + program.columns
    passes_down = picking(later, sits.shape[1]) - picking(later - 1, sits.shape[1])
    program = program.with_rows(waits, needed, np.inf).with_rows(sits, -np.inf, 1)
    return program.with_rows(passes_down, 0, np.inf)
