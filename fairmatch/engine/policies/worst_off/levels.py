"""The matchings that reach each level, as a flow; and the bound that `verify` checks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairmatch.engine.policies.pooling.pattern import Pattern, is_reached
from fairmatch.model import GRID, Bools, Bottlenecks, Floats, Ints, Lottery, Program
from fairmatch.model.arrays import firsts_of, running_maxima
from fairmatch.model.faces import Face
from fairmatch.model.program import OPTIMALITY_TOLERANCE
from fairmatch.model.result import LevelProof
from fairmatch.model.welfare import Welfare

ROUNDING = 1_000
"""The units by which rounding the levels' shares may leave a chance under its requirement."""


@dataclass(frozen=True, eq=False)
class Levels:
    """The levels that a matching of a lottery for this program could have, from the lowest."""

    program: Program
    welfare: Welfare

    @cached_property
    def values(self) -> Floats:
        """A level is the least welfare in a matching, so none is above anyone's best welfare."""
        own = np.where(self._is_usable, self.welfare.pairs, -np.inf)
        highest = np.maximum.reduceat(own, firsts_of(self.program.market.starts)).min()
        return np.union1d(own[self._is_usable & (own <= highest)], [self.welfare.unplaced])

    @property
    def tolerance(self) -> float:
        """How far under its bound an expected level may be, and count as optimal."""
        return OPTIMALITY_TOLERANCE * float(np.abs(self.values).max())

    def face(self, number: int, weight: int = GRID, required: Ints | int = 0) -> Face:
        """The program whose solutions are the lotteries over matchings of this level or higher."""
        market, is_sure = self.program.market, self.program.required == GRID
        if number or market.places_everyone:  # Only the lowest level can leave someone out.
            is_sure[market.tier_starts[1:] - 1] = True
        allowed = self.welfare.pairs >= self.values[number]
        pattern = Pattern(allowed, is_sure, market.limits.least, market.limits.usable)
        face = pattern.face(market, weight, np.asarray(required, dtype=np.int64))
        assert face is not None
        return face

    def bound(self, proof: LevelProof) -> float:
        """An upper bound on the expected level of any lottery that meets the requirements.

        It holds for any `proof`: wrong prices only make it looser.
        """
        market, (first, *_, end) = self.program.market, proof.steps
        if first != 0 or not (end == len(self.values) or self._is_ruled_out(end, proof)):
            return np.inf
        rewards = self.admissible(proof.rewards)
        ranges = zip(proof.steps[:-1], proof.steps[1:], proof.prices, strict=True)
        best = [
            self.values[stop - 1]
            + self.face(start).with_gains(rewards[market.pair_tier_number]).bound(prices)
            for start, stop, prices in ranges
        ]
        return float(np.max(best)) - self.owed(rewards)

    def gap(self, proof: LevelProof, lottery: Lottery) -> float:
        """At most how far the lottery's expected level is under the optimum."""
        return self.bound(proof) - self.welfare.expected_level(self.program.market, lottery)

    def admissible(self, rewards: Floats) -> Floats:
        """The bound needs rewards that are at least 0, and never rise along a list."""
        return np.maximum(-running_maxima(-rewards, self.program.market.tier_starts), 0)

    def owed(self, rewards: Floats) -> float:
        """The least total reward of any lottery that meets the requirements."""
        return float(rewards @ self.program.increments) / GRID

    def _is_ruled_out(self, number: int, proof: LevelProof) -> bool:
        program = self.face(number).program
        if not np.array_equal(np.sort(proof.crowded), np.arange(len(program.room) + 1)):
            return False
        return Bottlenecks.in_order(program.market, proof.crowded).is_overloaded(program)

    @cached_property
    def _is_usable(self) -> Bools:
        return is_reached(self.program.market, self.program.required < GRID)
