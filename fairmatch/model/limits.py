"""A programme's seats and rules as one thing: nested sets of pairs, each with bounds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairmatch.model.arrays import Bools, Ints, frozen, sums_by

UNLIMITED = 10**9
FIXED = -1
"""The class of a fixed pair, which goes before all others."""
# In the order that a market's digest takes them.
_ARRAYS = "parent", "least", "most", "reserve", "pair_set", "pair_priority"


@dataclass(frozen=True, eq=False)
class Limits:
    """Sets of pairs, of which any two are nested or disjoint. The first sets are the resources.

    Later ones are, say, a supervisor's projects, or one group's pairs at one resource. A matching
    has from `least` to `most` pairs in each. The number `len(limits)` stands for *the outside*: the
    parent of the outermost sets, and the place of the unmatched.
    """

    names: tuple[str, ...]
    parent: Ints
    """For each set, the smallest set around it."""
    least: Ints
    most: Ints
    reserve: Ints
    """For each set, the seats for which its pairs go first in the baseline."""
    pair_set: Ints
    """For each pair, the smallest set that holds it."""
    pair_priority: Ints
    """For each pair, its priority class; lower goes first."""
    seats_only: bool = False
    """Whether the programme stated no rule but each resource's seats."""

    def __post_init__(self) -> None:
        for name, array in self.arrays().items():
            kind = np.int32 if name.startswith("pair_") else np.int64
            object.__setattr__(self, name, frozen(array, kind))

    @classmethod
    def of_seats(cls, resources: tuple[str, ...], seats: Ints, pair_resource: Ints) -> "Limits":
        """The limits of a market with no rules: one set for each resource."""
        none, classes = np.zeros_like(seats), np.zeros(len(pair_resource), dtype=np.int32)
        outside = np.full(len(seats), len(seats))
        return cls(resources, outside, none, seats, none, pair_resource, classes, seats_only=True)

    def __len__(self) -> int:
        return len(self.parent)

    def arrays(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in _ARRAYS}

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

    @cached_property
    def usable(self) -> Ints:
        """The most that each set can hold, so that "unlimited" costs nothing."""
        return frozen(self.gathered(self._own_pairs, self.most), np.int64)

    @cached_property
    def can_refuse(self) -> Bools:
        """For each set, whether its own maximum can ever be what turns someone away."""
        inner = sums_by(self.parent, self.usable, len(self) + 1)[:-1]
        return self.most < inner + self._own_pairs

    @property
    def has_classes(self) -> bool:
        return bool((self.pair_priority > 0).any())

    def in_words(self, number: int) -> str:
        least, most, reserve = self.least[number], self.most[number], self.reserve[number]
        bounds = [
            f"{reserve:,} reserved" if reserve else "",
            f"at least {least:,}" if least else "",
            f"at most {most:,}" if most < UNLIMITED else "",
        ]
        return f"{self.names[number]} ({', '.join(filter(None, bounds))})"

    def listed(self, numbers: Ints, shown: int = 6) -> str:
        more = f"; and {len(numbers) - shown:,} more" if len(numbers) > shown else ""
        return "; ".join(map(self.in_words, numbers[:shown].tolist())) + more

    @cached_property
    def _own_pairs(self) -> Ints:
        return np.bincount(self.pair_set, minlength=len(self))
