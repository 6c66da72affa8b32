"""Seats and rules that make a network flow: nested sets of pairs, each with bounds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairmatch.model.arrays import Ints, sums_by
from fairmatch.model.constraints import Constraints, RuleTerms

FIXED = -1
"""The class of a fixed pair, which goes before all others."""
# In the order that a market's digest takes them.
_ARRAYS = "parent", "least", "most", "reserve", "pair_set", "pair_priority"


@dataclass(frozen=True, eq=False, kw_only=True)
class Limits(Constraints):
    """Sets of pairs, of which any two are nested or disjoint. The first sets are the resources.

    Later ones are, say, a supervisor's projects, or one group's pairs at one resource. A matching
    has from `least` to `most` pairs in each. The number `len(limits)` stands for *the outside*: the
    parent of the outermost sets, and the place of the unmatched.
    """

    parent: Ints
    """For each set, the smallest set around it."""
    pair_set: Ints
    """For each pair, the smallest set that holds it."""
    pair_priority: Ints
    """For each pair, its priority class; lower goes first."""
    seats_only: bool = False
    """Whether the programme stated no rule but each resource's seats."""

    @classmethod
    def of_seats(cls, resources: tuple[str, ...], seats: Ints, pair_resource: Ints) -> "Limits":
        """The limits of a market with no rules: one set for each resource."""
        none = np.zeros_like(seats)
        return cls(
            names=resources,
            kinds=none,
            least=none,
            reserve=none,
            most=seats,
            parent=np.full(len(seats), len(seats)),
            pair_set=pair_resource,
            pair_priority=np.zeros(len(pair_resource), dtype=np.int32),
            seats_only=True,
        )

    def arrays(self) -> dict[str, NDArray[Any]]:
        # Format 2 had no kinds, and its markets keep their digests.
        names = (*_ARRAYS, "kinds") if self.kinds.any() else _ARRAYS
        return {name: getattr(self, name) for name in names}

    def terms(self, pairs: Ints) -> RuleTerms:
        steps = [(pairs[:0], pairs[:0]), *self.enclosing(self.pair_set[pairs])]
        which, sets = (np.concatenate(side, dtype=np.int64) for side in zip(*steps, strict=True))
        return RuleTerms(which, sets, np.ones_like(sets))

    def at(self, pairs: Ints) -> "Limits":
        """The same rules for a market of these pairs."""
        return replace(self, pair_set=self.pair_set[pairs], pair_priority=self.pair_priority[pairs])

    @cached_property
    def layers(self) -> list[Ints]:
        """The sets that lie within others, by depth, outermost first."""
        layers, reached = [], np.append(self.parent == len(self), False)
        while len(layer := np.flatnonzero(reached[self.parent])):
            layers.append(layer)
            reached = np.isin(np.arange(len(self) + 1), layer)
        return layers

    def totals(self, amounts: NDArray[Any]) -> NDArray[Any]:
        """From an amount for each pair to the amount in each set."""
        return self.gathered(sums_by(self.pair_set, amounts, len(self)))

    def gathered(self, own: NDArray[Any], caps: Ints | None = None) -> NDArray[Any]:
        """Adds to each set's own amount that of the sets within it. No total passes its cap."""
        totals = own.copy()
        for layer in reversed(self.layers):
            inner = totals[layer] if caps is None else np.minimum(totals[layer], caps[layer])
            np.add.at(totals, self.parent[layer], inner)
        return totals if caps is None else np.minimum(totals, caps)

    def inherited(self, own: NDArray[Any]) -> NDArray[Any]:
        """Adds to each set's own amount that of the sets around it."""
        totals = own.copy()
        for layer in self.layers:
            totals[layer] += totals[self.parent[layer]]
        return totals

    def own_parts(self, totals: NDArray[Any]) -> NDArray[Any]:
        """Undoes `inherited`."""
        return totals - np.append(totals, 0)[self.parent]

    def enclosing(self, sets: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Walks outwards from `sets`. Yields which of them have a set at that step, and it."""
        which = np.arange(len(sets))
        while len(which):
            yield which, sets
            inside = self.parent[sets] < len(self)
            which, sets = which[inside], self.parent[sets[inside]]

    @cached_property
    def outermost(self) -> Ints:
        """For each set, the largest around it, or itself."""
        return self.inherited(np.arange(len(self)) * (self.parent == len(self)))

    def resource_around(self, resources: int) -> Ints:
        """For each set, the resource that it is or lies within; −1 for none."""
        numbers = np.arange(len(self))
        return self.inherited((numbers + 1) * (numbers < resources)) - 1

    @cached_property
    def demand(self) -> Ints:
        own = np.bincount(self.pair_set, minlength=len(self))
        return own + sums_by(self.parent, self.gathered(own, self.most), len(self) + 1)[:-1]

    @property
    def has_classes(self) -> bool:
        return bool((self.pair_priority > 0).any())
