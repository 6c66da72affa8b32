"""A rule is a linear constraint on a matching: bounds on the seats that some pairs take.

The check in `verify`, the integer program and the words for users all come from `Constraints`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairmatch.model.arrays import Bools, Ints, frozen, grouped, spans, starts_of, sums_by
from fairmatch.notices import Counted, Joined, Sentence

UNLIMITED = 10**9


class Kind(IntEnum):
    """What a rule stands for. Run folders store these numbers."""

    LIMIT = 0
    CLOSING = 1
    """A limit that may also hold nobody."""
    TOGETHER = 2
    """A team's pairs at one resource: all of them, or none."""
    APART = 3
    """Some individuals' pairs at one resource: at most one of them."""
    CLASH = 4
    """One individual's pairs at resources that clash: at most one of them."""
    LEAST_PLACES = 5
    """All of one individual's pairs. It has her name."""


class RuleTerms(NamedTuple):
    """The nonzero coefficients of some pairs."""

    pair: Ints
    """A position among the pairs that were asked for."""
    rule: Ints
    seats: Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Constraints(ABC):
    """A rule's *load* in a matching is the sum of its terms, and must be from `least` to `most`.

    The first rules are the resources' seats, and the last are any fixed pairs.
    """

    names: tuple[str, ...]
    kinds: Ints
    least: Ints
    most: Ints
    reserve: Ints
    """The seats for which its pairs go first, for as long as their owners want them."""

    def __post_init__(self) -> None:
        for name, array in self.arrays().items():
            kind = np.int32 if name.startswith("pair_") else np.int64
            object.__setattr__(self, name, frozen(array, kind))

    @abstractmethod
    def terms(self, pairs: Ints) -> RuleTerms:
        """The terms in which these pairs stand."""

    @abstractmethod
    def arrays(self) -> dict[str, NDArray[Any]]:
        """What is stored, by field."""

    @property
    @abstractmethod
    def demand(self) -> Ints:
        """For each rule, an upper bound on its load if it had no maximum of its own."""

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def can_refuse(self) -> Bools:
        """For each rule, whether its own maximum can ever be what turns someone away."""
        return self.most < self.demand

    @cached_property
    def usable(self) -> Ints:
        """The most that each rule can hold, so that "unlimited" costs nothing."""
        return frozen(np.minimum(self.most, self.demand), np.int64)

    @cached_property
    def may_be_empty(self) -> Bools:
        """For each rule, whether a load of 0 keeps it too."""
        return np.isin(self.kinds, (Kind.CLOSING, Kind.TOGETHER))

    @cached_property
    def required(self) -> Ints:
        """The load that every matching needs: its minimum, or 0 if it may be empty."""
        return frozen(self.least * ~self.may_be_empty, np.int64)

    def loads(self, held: Ints) -> Ints:
        """Each rule's load in the matching that holds these pairs."""
        terms = self.terms(held)
        return sums_by(terms.rule, terms.seats, len(self))

    def are_broken(self, rules: Ints, loads: Ints) -> Bools:
        """For each of these rules, whether that load breaks it."""
        is_short = (loads < self.least[rules]) & ((loads > 0) | ~self.may_be_empty[rules])
        return is_short | (loads > self.most[rules])

    def in_words(self, rule: int) -> str:
        kind = Kind(self.kinds[rule])
        if kind in (Kind.TOGETHER, Kind.APART):
            return f"{self.names[rule]} (kept {kind.name.lower()})"
        if kind is Kind.LEAST_PLACES:
            return f"the places of {self.names[rule]} ({self.bounds(rule)})"
        if kind is Kind.CLASH:
            return f"{self.names[rule]} (at most one for each individual)"
        return f"{self.names[rule]} ({self.bounds(rule)})"

    def bounds(self, rule: int) -> Joined:
        """A limit's numbers, as in "at least 3 or none, at most 5"."""
        reserve, least, most = self.reserve[rule], self.least[rule], self.most[rule]
        bounds: list[Sentence] = []
        if reserve:
            bounds.append(Counted("{count:,} reserved", "{count:,} reserved", count=reserve))
        if least and self.kinds[rule] == Kind.CLOSING:
            bounds.append(Sentence("at least {least:,} or none", least=least))
        elif least:
            bounds.append(Sentence("at least {least:,}", least=least))
        if most < UNLIMITED:
            bounds.append(Sentence("at most {most:,}", most=most))
        return Joined(bounds, ", ")

    def listed(self, rules: Ints, shown: int = 6) -> str:
        """A team or a clash has many rules, and is named once."""
        words = list(dict.fromkeys(map(self.in_words, rules.tolist())))
        more = f"; and {len(words) - shown:,} more" if len(words) > shown else ""
        return "; ".join(words[:shown]) + more


@dataclass(frozen=True, eq=False, kw_only=True)
class SparseConstraints(Constraints):
    """Any rules at all, as a sparse matrix. `Limits` is the form for those that make a flow."""

    term_starts: Ints
    """Pair p owns terms `term_starts[p]` to `term_starts[p + 1]`."""
    term_rule: Ints
    term_seats: Ints

    @classmethod
    def of(cls, terms: RuleTerms, pairs: int, **by_rule: Any) -> "SparseConstraints":
        """From the terms of all a market's pairs, in any order, and the fields of `Constraints`."""
        order, starts = grouped(terms.pair, pairs)
        rule, seats = terms.rule[order], terms.seats[order]
        return cls(**by_rule, term_starts=starts, term_rule=rule, term_seats=seats)

    def terms(self, pairs: Ints) -> RuleTerms:
        lengths = self.term_starts[pairs + 1] - self.term_starts[pairs]
        at = spans(self.term_starts[pairs], lengths)
        owners = np.repeat(np.arange(len(pairs)), lengths)
        return RuleTerms(owners, self.term_rule[at], self.term_seats[at])

    def arrays(self) -> dict[str, NDArray[Any]]:
        names = "kinds", "least", "most", "reserve", "term_starts", "term_rule", "term_seats"
        return {name: getattr(self, name) for name in names}

    @cached_property
    def demand(self) -> Ints:
        return sums_by(self.term_rule, self.term_seats, len(self))

    def at(self, pairs: Ints) -> "SparseConstraints":
        """The same rules for a market of these pairs."""
        terms, starts = self.terms(pairs), starts_of(np.diff(self.term_starts)[pairs])
        return replace(self, term_starts=starts, term_rule=terms.rule, term_seats=terms.seats)
