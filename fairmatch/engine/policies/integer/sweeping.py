"""Sweeps of flows over a lottery's matchings. The lottery meets its requirements after each flow.

A matching need only give what the others leave of the requirements. So one that gives someone more
lets the next give her less, and draws trade chances.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from fairmatch.engine.estimators.matchings import Matchings
from fairmatch.engine.placing.reassigning import Promises, Reassigner
from fairmatch.engine.placing.settling import grievances_in, without_waste
from fairmatch.engine.policies.protocol import Task
from fairmatch.engine.solvers.relaxing import Relaxed
from fairmatch.model import FIXED, Floats, Ints, Market
from fairmatch.model.integer_program import IntegerProgram
from fairmatch.model.matching import is_preferred, pairs_held, score_of, tiers_given
from fairmatch.model.reserves import denied_members

# A unit of each criterion counts so many times the largest gain by those after it. Weights that
# kept their order strictly would hide the later ones from a rough solve of the relaxation.
_PRECEDENCE = 8
# Under the full prices, a free seat would be worth nothing.
_SHARE_OF_RULES_PRICES = 0.9
_PULL_OF_CHANCES = 0.3
# For the time that is left: settling a matching takes about as long as so many flows.
_STEPS_TO_SETTLE = 6


@dataclass(frozen=True, eq=False)
class Steering:
    """The scores for each sweep. Alone, a matching would take for itself all that others spare."""

    gains: Floats
    foresight: Floats
    """What the relaxation would pay for each pair's part in the requirements, less its seats."""
    chances: Floats
    """The relaxation's own."""

    @staticmethod
    def blended(criteria: Floats) -> Floats:
        gains = np.zeros(criteria.shape[1])
        for criterion in criteria[::-1]:
            gains = criterion + gains / (_PRECEDENCE * np.abs(gains).max() or 1)
        return gains

    @classmethod
    def of(cls, gains: Floats, program: IntegerProgram, rules: int, relaxed: Relaxed) -> "Steering":
        """The program's rows are so many `rules`, and then the requirements."""
        shares = np.where(np.arange(len(program.low)) < rules, _SHARE_OF_RULES_PRICES, 1)
        charges = program.matrix.T @ (shares * relaxed.prices)
        return cls(gains, -charges[: len(gains)], relaxed.point[: len(gains)])

    def scores(self, sweeps: int) -> Iterator[Floats]:
        """The first quarter also follows the chances. In the second half, the foresight fades."""
        pull = _PULL_OF_CHANCES * np.abs(self.gains).max() * (self.chances - 0.5)
        for done in np.linspace(0, 1, sweeps):
            yield self.gains + min(2 - 2 * done, 1) * self.foresight + (done < 0.25) * pull


@dataclass(frozen=True, eq=False)
class Sweeper:
    task: Task
    respects_classes: bool
    """Whether no matching may gain a complaint or a wasted seat."""
    certain: Ints
    """For each tier of each list, the places that every matching must give."""
    rng: np.random.Generator

    def swept(
        self, lottery: Matchings, required: Ints, steering: Steering, sweeps: int
    ) -> Matchings:
        """`required` is in the units of the weights."""
        market, matchings = self.task.market, lottery.pairs.copy()
        spare = market.cumulative(lottery.units(market.pairs)) - required
        improved = self._improved_stably if self.respects_classes else self._reassigner.improved
        to_settle = matchings[:0] if self.respects_classes else matchings
        steps = sweeps * len(matchings) + _STEPS_TO_SETTLE * len(to_settle)
        with self.task.sampler.progress("improve", steps) as advance:
            for scores in steering.scores(sweeps):
                self._reassigner.choose_tree()
                for weight, matching in zip(lottery.weights.tolist(), matchings, strict=True):
                    spare -= weight * tiers_given(market, matching)
                    needed = np.maximum(-(spare // weight), self.certain)
                    matching[:] = improved(matching, scores, self._promises._replace(needed=needed))
                    spare += weight * tiers_given(market, matching)
                    advance(1)
            for matching in to_settle:
                settled = settled_up(self.task, matching, self.rng)
                if score_of(settled, steering.gains) >= score_of(matching, steering.gains):
                    matching[:] = settled
                advance(_STEPS_TO_SETTLE)
        return Matchings.distinct(lottery.weights, matchings)

    def _improved_stably(self, matching: Ints, scores: Floats, promises: Promises) -> Ints:
        market = self.task.market
        promises = _within_cut_offs(market, matching, promises)
        new = self._reassigner.improved(matching, scores, promises)
        if np.array_equal(new, matching):
            return matching
        new = settled_up(self.task, new, self.rng)
        before, after = grievances_in(market, np.stack((matching, new)))
        return new if (after <= before).all() else matching

    @cached_property
    def _reassigner(self) -> Reassigner:
        return Reassigner(self.task.market, self.rng)

    @cached_property
    def _promises(self) -> Promises:
        if (floors := self.task.entitlements.reserved) is None or not floors.any():
            return Promises(self.certain)
        return Promises(self.certain, floors, partial(denied_members, self.task.market, floors))


def settled_up(task: Task, matching: Ints, rng: np.random.Generator) -> Ints:
    """The matching without waste, unless that would deny someone a reserve."""
    settled, floors = without_waste(task.market, matching, rng), task.entitlements.reserved
    return matching if len(denied_members(task.market, floors, settled)) else settled


def _within_cut_offs(market: Market, matching: Ints, promises: Promises) -> Promises:
    """No class enters a resource below the best that waits for it, or begins to wait above that."""
    classes, resource, held = market.pair_classes, market.pair_resource, pairs_held(matching)
    waits, resources = is_preferred(market, matching), market.shape[1]
    cut_offs, lowest_held = np.full(resources, classes.max()), np.full(resources, FIXED)
    np.minimum.at(cut_offs, resource[waits], classes[waits])
    np.maximum.at(lowest_held, resource[held], classes[held])
    could_complain = ~waits & (classes < np.maximum(cut_offs, lowest_held)[resource])
    tiers, needed = market.pair_tier_number[could_complain], promises.needed.copy()
    needed[tiers] = tiers_given(market, matching)[tiers]
    return promises._replace(needed=needed, barred=classes > cut_offs[resource])
