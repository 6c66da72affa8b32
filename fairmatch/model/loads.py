"""The load of each rule in a lottery's matchings, without listing the matchings."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fairmatch.model.arrays import Ints
from fairmatch.model.constraints import Constraints


class Stays(NamedTuple):
    """Each time that a pair is held: from the matching `begin` up to, but not in, `end`."""

    pair: Ints
    begin: Ints
    end: Ints
    matchings: int


@dataclass(frozen=True, eq=False)
class Loads:
    """By rule and then by matching: from matching `begin` on, the `rule` has this `load`."""

    rule: Ints
    begin: Ints
    load: Ints

    @classmethod
    def of(cls, rules: Constraints, stays: Stays) -> "Loads":
        span, (stay, rule, seats) = stays.matchings + 1, rules.terms(stays.pair)
        # A moment is a rule and a matching. Each rule gets a first one, so an empty rule is seen.
        firsts = np.arange(len(rules)) * span
        entries, exits = rule * span + stays.begin[stay], rule * span + stays.end[stay]
        moments = np.concatenate((firsts, entries, exits))
        order = np.argsort(moments)
        # All who enter also leave, so one running total serves for all the rules in turn.
        moments, loads = moments[order], np.concatenate((0 * firsts, seats, -seats))[order].cumsum()
        last = np.append(np.diff(moments) > 0, True) & (moments % span < stays.matchings)
        return cls(moments[last] // span, moments[last] % span, loads[last])

    @property
    def lowest(self) -> Ints:
        """Each rule's least load in any matching."""
        return np.minimum.reduceat(self.load, np.flatnonzero(self.begin == 0))

    @property
    def highest(self) -> Ints:
        return np.maximum.reduceat(self.load, np.flatnonzero(self.begin == 0))

    def at(self, rules: Ints, matchings: Ints) -> Ints:
        """The load of each of these rules in that matching. The two arrays are broadcast."""
        span = max(self.begin.max(), matchings.max(initial=0)) + 1
        moments, wanted = self.rule * span + self.begin, rules * span + matchings
        return self.load[np.searchsorted(moments, wanted, side="right") - 1]
