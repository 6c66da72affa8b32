"""The valid matchings as the 0–1 points of a linear system, and the bound that its prices give."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fairmatch.model.arrays import Floats, Ints, steps
from fairmatch.model.constraints import RuleTerms
from fairmatch.model.market import Market
from fairmatch.model.matching import pairs_at_or_better
from fairmatch.model.reserves import claims_of

Matrix: TypeAlias = sparse.csr_array


@dataclass(frozen=True, eq=False)
class IntegerProgram:
    """`low` ≤ `matrix` · x ≤ `high`, where each entry of x is 0 or 1.

    The first entries say whether each pair is held. The others are *switches*, such as whether a
    resource is open. Stored prices follow the order of the rows, which is thus part of the format.
    """

    matrix: Matrix
    low: Floats
    high: Floats

    @classmethod
    def of(cls, market: Market, floors: Ints | None) -> "IntegerProgram":
        """`floors` are those of the reserves."""
        rules, pairs, individuals = market.constraints, np.arange(market.pairs), market.shape[0]
        loads = matrix_of(rules.terms(pairs), (len(rules), market.pairs))
        places = ones_at(market.pair_individual, pairs, (individuals, market.pairs))
        plain = np.flatnonzero(~rules.may_be_empty)
        program = cls(places, np.zeros(individuals), 1.0 * market.usable_places)
        program = program.with_rows(loads[plain], rules.least[plain], rules.usable[plain])
        own = np.flatnonzero(rules.may_be_empty)
        program = program._with_closing(loads[own], rules.least[own], rules.usable[own])
        return program if floors is None else program._with_reserves(market, loads, floors)

    @property
    def columns(self) -> int:
        return int(self.matrix.shape[1])

    def with_rows(self, rows: Matrix, low: ArrayLike, high: ArrayLike) -> "IntegerProgram":
        """Rows may be narrower than the program, or add switches to it."""
        width, count = max(self.columns, rows.shape[1]), rows.shape[0]
        matrix = sparse.vstack([_widened(self.matrix, width), _widened(rows, width)], format="csr")
        low, high = np.broadcast_to(low, count), np.broadcast_to(high, count)
        return IntegerProgram(matrix, np.append(self.low, low), np.append(self.high, high))

    def with_rows_shuffled(self, rng: np.random.Generator) -> "IntegerProgram":
        """A solver breaks ties by position, which otherwise follows the names."""
        order = rng.permutation(len(self.low))
        return IntegerProgram(self.matrix[order], self.low[order], self.high[order])

    def beside(self, over_pairs: Matrix, over_new_switches: Matrix) -> Matrix:
        """Rows for `with_rows`, from their two parts."""
        return sparse.hstack([_widened(over_pairs, self.columns), over_new_switches], format="csr")

    def tightened(self, market: Market) -> "IntegerProgram":
        """For one with all the rules: no pair exceeds the switch of a rule that may be empty.

        These rows exclude no matching, but they bring the relaxation much closer to the matchings.
        """
        rules = market.constraints
        pair, rule, _ = rules.terms(np.arange(market.pairs))
        switch = market.pairs + np.cumsum(rules.may_be_empty)[rule] - 1
        pair, switch = pair[rules.may_be_empty[rule]], switch[rules.may_be_empty[rule]]
        excess = picking(pair, self.columns) - picking(switch, self.columns)
        return self.with_rows(excess, -np.inf, 0)

    def requiring(self, market: Market, required: Floats | Ints) -> "IntegerProgram":
        """With at least so much of each tier or better. Implied requirements get no row."""
        tiers = np.flatnonzero(steps(required, market.tier_starts) > 0)
        return self.with_rows(tiers_or_better(market, tiers), required[tiers], np.inf)

    def holds(self, point: Ints) -> bool:
        """Whether the point meets every row. All numbers are whole, so this is exact."""
        sums = self.matrix @ point
        return bool(((self.low <= sums) & (sums <= self.high)).all())

    def bound(self, gains: Floats, prices: Floats) -> float:
        """An upper bound on the mean gain of any lottery whose mean meets the rows.

        It is valid for any prices: charge them for the rows instead of enforcing the rows.
        """
        net = padded(gains, self.columns) - self.matrix.T @ prices
        limits = np.where(prices > 0, self.high, np.where(prices < 0, self.low, 0))
        return float(np.maximum(net, 0).sum() + prices @ limits)

    def _with_closing(self, loads: Matrix, least: Ints, most: Ints) -> "IntegerProgram":
        """Each of these rules gets a switch, and holds nobody unless that is on."""
        over_pairs = sparse.vstack([-loads, loads], format="csr")
        over_switches = sparse.vstack([_diagonal(least), _diagonal(-most)])
        return self.with_rows(self.beside(over_pairs, over_switches), -np.inf, 0)

    def _with_reserves(self, market: Market, loads: Matrix, floors: Ints) -> "IntegerProgram":
        """Each reserve gets a switch. If it is on the floor is met, and if off nobody waits."""
        if not len(reserves := np.flatnonzero(floors)):
            return self
        claims = claims_of(market)
        own = np.flatnonzero(floors[claims.rule])
        terms, needed = claims.content.terms(np.arange(market.pairs)), claims.content.least[own]
        content = matrix_of(terms, (len(claims.rule), market.pairs))[own]
        own_switch = picking(np.searchsorted(reserves, claims.rule[own]), len(reserves), needed)
        over_pairs = sparse.vstack([loads[reserves], content], format="csr")
        over_switches = sparse.vstack([_diagonal(-floors[reserves]), own_switch])
        low = np.append(0 * reserves, needed)
        return self.with_rows(self.beside(over_pairs, over_switches), low, np.inf)


def tiers_or_better(market: Market, tiers: Ints) -> Matrix:
    """For each of these tiers of the lists, a row that adds up the pairs at it or better."""
    return ones_at(*pairs_at_or_better(market, tiers), (len(tiers), market.pairs))


def ones_at(rows: Ints, columns: Ints, shape: tuple[int, int]) -> Matrix:
    return Matrix((np.ones(len(rows)), (rows, columns)), shape)


def matrix_of(terms: RuleTerms, shape: tuple[int, int]) -> Matrix:
    """A row for each rule, and a column for each pair."""
    return Matrix((1.0 * terms.seats, (terms.rule, terms.pair)), shape)


def picking(columns: Ints, width: int, values: Ints | int = 1) -> Matrix:
    """For each of these columns, a row with its value there."""
    rows = np.arange(len(columns))
    return Matrix((np.ones(len(rows)) * values, (rows, columns)), (len(rows), width))


def padded(gains: Floats, columns: int) -> Floats:
    """From a gain for each pair to one for each column. Switches gain nothing."""
    return np.pad(gains, (0, columns - len(gains)))


def _diagonal(values: Ints) -> Matrix:
    return picking(np.arange(len(values)), len(values), values)


def _widened(matrix: Matrix, width: int) -> Matrix:
    return Matrix((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], width))
