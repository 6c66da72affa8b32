"""The integer program for one matching of the lottery."""

from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from fairmatch.engine.placing.settling import grievances_in, without_waste
from fairmatch.engine.policies.integer.size import SMALL_MARKET
from fairmatch.engine.policies.protocol import Task
from fairmatch.engine.solvers.integer import best_matching
from fairmatch.engine.solvers.linear import LinearProgram
from fairmatch.engine.solvers.protocol import InfeasibleError
from fairmatch.model import Bools, Floats, Ints, Market
from fairmatch.model.integer_program import (
    IntegerProgram,
    matrix_of,
    padded,
    picking,
    tiers_or_better,
)
from fairmatch.model.matching import content_without, is_preferred, pairs_held
from fairmatch.model.reserves import claims_of

# Few are enough: most of these programs are solved at the first, and any answer is valid.
_NODES = 200
# The share of the relaxation's score that rounding may lose before the whole program is solved.
_MOST_ROUNDING_LOSS = 1e-3
_WHOLE = 1e-6


class Relaxation:
    """The program with fractions allowed, and a row for each tier of each list.

    Rounding its optimum is a quick way to one matching of a large market. With several places it is
    nearly whole, and each solve can start from the one before.
    """

    def __init__(self, market: Market, program: IntegerProgram, rng: np.random.Generator) -> None:
        tiers = tiers_or_better(market, np.arange(market.tiers))
        self._pairs, self._first_tier = market.pairs, len(program.low)
        program = program.with_rows(tiers, 0, np.inf)
        # A solver breaks ties by position, which must not follow the names.
        self._order = rng.permutation(program.columns)
        self._linear = LinearProgram(program.low, program.high)
        self._linear.add_columns(program.matrix[:, self._order], np.zeros(program.columns), 1)

    def solve(self, scores: Floats, needed: Ints) -> Floats | None:
        """Each pair's share in an optimum, with the places `needed` at each tier or better."""
        unit = np.abs(scores).max() or 1.0
        self._linear.set_gains(padded(scores / unit, len(self._order))[self._order])
        self._linear.set_lows(self._first_tier, needed)
        solution = self._linear.solve()
        return None if solution is None else solution[0][np.argsort(self._order)][: self._pairs]


@dataclass(frozen=True, eq=False)
class Replacer:
    task: Task
    respects_classes: bool
    rng: np.random.Generator
    answered: list[bool] = field(default_factory=list)
    """For each program that was not infeasible, whether the solver gave a valid matching."""

    @cached_property
    def program(self) -> IntegerProgram:
        return IntegerProgram.of(self.task.market, self.task.entitlements.reserved)

    def best(self, scores: Floats, needed: Ints, replaced: Ints | None = None) -> Ints | None:
        """A valid matching of high score with the places `needed` at each tier or better, or None.

        If it `respects_classes`, it has no more grievances than the `replaced` matching, or none.
        """
        market = self.task.market
        program = self.program.requiring(market, 1.0 * needed)
        if self.respects_classes and market.pair_classes.max() > 0:
            program = _without_passing_over(program, market, _passed_over(market, replaced))
        has_room = needed < market.usable_places[market.tier_individual]
        allowed = (market.pair_tier == 0) | has_room[market.pair_tier_number - 1]
        matching = self._rounded(program, scores, needed)
        if matching is None and (matching := self._solved(program, scores, allowed)) is None:
            return None
        settled = without_waste(market, matching, self.rng)
        is_wanted = self.respects_classes or score_of(settled, scores) >= score_of(matching, scores)
        if is_wanted and self._honours_reserves(settled):
            matching = settled
        if self.respects_classes:
            before = 0 if replaced is None else grievances_in(market, replaced[np.newaxis])
            if (grievances_in(market, matching[np.newaxis]) > before).any():
                return None
        return matching

    def _rounded(self, program: IntegerProgram, scores: Floats, needed: Ints) -> Ints | None:
        """The relaxation's optimum made whole, if that is nearly as good."""
        if not self._relaxation or (shares := self._relaxation.solve(scores, needed)) is None:
            return None
        kept, is_open = _kept_and_open(self.task.market, shares)
        matching, bound = self._solved(program, scores, is_open, kept), shares @ scores
        enough = bound - _MOST_ROUNDING_LOSS * abs(bound)
        is_close = matching is not None and score_of(matching, scores) >= enough
        return matching if is_close else None

    def _solved(
        self, program: IntegerProgram, scores: Floats, allowed: Bools, kept: Bools | None = None
    ) -> Ints | None:
        market, solver = self.task.market, self.task.solver
        search = partial(best_matching, market, program, scores, _NODES, solver=solver)
        try:
            found = search(allowed=allowed, kept=kept, rng=self.rng)
        except InfeasibleError:
            return None
        self.answered.append(found is not None)
        return found.matching if found else None

    @cached_property
    def _relaxation(self) -> Relaxation | None:
        market = self.task.market
        if market.has_several_places and market.pairs > SMALL_MARKET:
            return Relaxation(market, self.program.tightened(market), self.rng)
        return None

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
    priority, held = market.pair_classes, pairs_held(matching)
    worst = np.zeros(market.shape[1], dtype=np.int64)
    np.maximum.at(worst, market.pair_resource[held], priority[held])
    return is_preferred(market, matching) & (priority < worst[market.pair_resource])


def _without_passing_over(
    program: IntegerProgram, market: Market, excused: Bools
) -> IntegerProgram:
    """Each class at each resource gets a switch: on if it or a better class waits there."""
    priority = market.pair_classes.astype(np.int64) + 1
    classes = priority.max() + 1
    keys, switch = np.unique(market.pair_resource * classes + priority, return_inverse=True)
    follows = np.diff(keys // classes, prepend=-1) == 0
    waiting, lower = np.flatnonzero(~excused), np.flatnonzero(follows[switch])
    # She is content without that pair, or else her switch is on.
    terms, needed = content_without(market, waiting)
    content = matrix_of(terms, (len(waiting), market.pairs))
    waits = program.beside(content, picking(switch[waiting], len(keys), needed))
    # Nobody sits there while the switch of the class above hers is on.
    sits = program.beside(picking(lower, market.pairs), picking(switch[lower] - 1, len(keys)))
    later = np.flatnonzero(follows) + program.columns
    passes_down = picking(later, sits.shape[1]) - picking(later - 1, sits.shape[1])
    program = program.with_rows(waits, needed, np.inf).with_rows(sits, -np.inf, 1)
    return program.with_rows(passes_down, 0, np.inf)


def _kept_and_open(market: Market, shares: Floats) -> tuple[Bools, Bools]:
    """Whoever has only whole pairs keeps them. All the pairs of the others are open."""
    is_whole = np.abs(shares - np.rint(shares)) < _WHOLE
    is_open = np.isin(market.pair_individual, market.pair_individual[~is_whole])
    return (np.rint(shares) == 1) & ~is_open, is_open
