"""Finds a smallest set of rules that no matching can meet.

1. Drop rules, the loosest first, for as long as the rest still conflict. Each that is left is
   then needed for that conflict, but another conflict may have fewer.
2. Take any set that can hold, and add to it all that can be added. Every conflict has one of the
   rules that are left over. So try the fewest rules that have one from each such leftover: either
   they conflict, and are a smallest conflict, or they give another leftover.

The second step is the implicit hitting set method. Both stop early where they would take long.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fairmatch.engine.solvers.bottlenecks import find_bottlenecks
from fairmatch.engine.solvers.integer import MANY_NODES, best_matching
from fairmatch.engine.solvers.protocol import InfeasibleError
from fairmatch.engine.solvers.pyomo import Pyomo
from fairmatch.model import UNLIMITED, Bools, Floats, Ints, Kind, Market, sums_by
from fairmatch.model.integer_program import IntegerProgram, Matrix

# A try solves the whole market once, so a larger market gets fewer.
_PAIRS_TRIED, _FEWEST_TRIES, _MOST_TRIES = 2_000_000, 30, 400
_NODES_OF_A_TRY = 200


def smallest_conflict(market: Market) -> Ints:
    """The numbers of those rules. Of two conflicts with as many, it is the one with the tighter."""
    statements = _Statements(market)
    if len(alone := statements.unreachable_minimums):
        return alone[:1]
    every = np.ones(len(statements.costs), dtype=np.bool_)
    best, leftovers = statements.flipped(every, statements.conflicts, True), list[Bools]()
    while statements.tries_left > 0:
        fewest = _cheapest_with_one_of_each(leftovers, statements.costs)
        if statements.costs @ fewest >= statements.costs @ best:
            break
        if statements.conflicts(fewest):
            best = fewest
            break
        leftovers.append(
            ~statements.flipped(fewest, lambda kept: not statements.conflicts(kept), False)
        )
    return np.flatnonzero(best[statements.statement])


class _Statements:
    """It works on *statements*, the loosest first. A team or a clash is one, with many rules."""

    def __init__(self, market: Market) -> None:
        rules = market.constraints
        _, rule, seats = rules.terms(np.arange(market.pairs))
        applying, required = sums_by(rule, seats, len(rules)), rules.least * ~rules.may_be_empty
        self.unreachable_minimums = np.flatnonzero(required > np.minimum(applying, rules.most))
        is_shared = np.isin(rules.kinds, (Kind.TOGETHER, Kind.APART, Kind.CLASH))
        numbers: dict[object, int] = {}
        self.statement = np.empty(len(rules), dtype=np.int64)
        for s in np.lexsort((-rules.most, required)).tolist():
            key = (rules.kinds[s], rules.names[s]) if is_shared[s] else s
            self.statement[s] = numbers.setdefault(key, len(numbers))
        # Each costs 1 and a little more the looser it is, which never adds up to a whole one.
        self.costs = 1 + np.arange(len(numbers), 0, -1) / (len(numbers) + 1) ** 2
        self.tries_left = int(np.clip(_PAIRS_TRIED // market.pairs, _FEWEST_TRIES, _MOST_TRIES))
        self._market = market

    def flipped(self, kept: Bools, is_allowed: Callable[[Bools], bool], drops: bool) -> Bools:
        """Drops, or else adds, all that it may. It tries whole blocks, and halves those refused."""
        kept = kept.copy()
        blocks = [np.flatnonzero(kept == drops)]
        while blocks and self.tries_left > 0:
            block = blocks.pop()
            kept[block] = not drops
            if not is_allowed(kept):
                kept[block] = drops
                blocks += np.array_split(block, 2)[::-1] if len(block) > 1 else []
        return kept

    def conflicts(self, kept: Bools) -> bool:
        """Whether it is proven that no matching meets these statements."""
        self.tries_left -= 1
        market = _with_only(self._market, kept[self.statement])
        if market.is_flow:
            limits, nothing = market.limits, np.zeros(market.tiers)
            return bool((limits.least > limits.usable).any() or find_bottlenecks(market, nothing))
        try:
            program = IntegerProgram.of(market, None)
            best_matching(market, program, np.zeros(market.pairs), _NODES_OF_A_TRY)
        except InfeasibleError:
            return True
        return False


def _with_only(market: Market, kept: Bools) -> Market:
    rules = market.constraints
    least, most = rules.least * kept, np.where(kept, rules.most, UNLIMITED)
    if sparse := market.sparse_constraints:
        return replace(market, sparse_constraints=replace(sparse, least=least, most=most))
    return replace(market, limits=replace(market.limits, least=least, most=most))


def _cheapest_with_one_of_each(sets: list[Bools], costs: Floats) -> Bools:
    if not sets:
        return np.zeros(len(costs), dtype=np.bool_)
    ones = np.ones(len(sets))
    program = IntegerProgram(Matrix(1.0 * np.array(sets)), ones, np.inf * ones)
    chosen, _ = Pyomo().solve_integer(program, -costs, MANY_NODES)
    return np.ones(len(costs), dtype=np.bool_) if chosen is None else chosen > 0.5
