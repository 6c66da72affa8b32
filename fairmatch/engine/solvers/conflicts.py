"""Finds a smallest set of rules that no matching can meet.

1. Drop rules, the loosest first, for as long as the rest still conflict. Each that is left is
   then needed for that conflict, but another conflict may have fewer.
2. Take any set that can hold, and add to it all that can be added. Every conflict has one of the
   rules that are left over. So try the fewest rules that have one from each such leftover: either
   they conflict, and are a smallest conflict, or they give another leftover.

The second step is the implicit hitting set method. Both stop early where they would take long.
"""

from dataclasses import replace

import numpy as np

from fairmatch.engine.solvers.bottlenecks import find_bottlenecks
from fairmatch.engine.solvers.integer import MANY_NODES, MatchingProgram
from fairmatch.engine.solvers.protocol import InfeasibleError
from fairmatch.engine.solvers.pyomo import Pyomo
from fairmatch.model import UNLIMITED, Bools, Floats, Ints, Kind, Market, sums_by
from fairmatch.model.integer_program import IntegerProgram, Matrix

# A try solves the whole market once, so a larger market gets fewer.
_FEWEST_TRIES, _MOST_TRIES = 60, 400
_FLOW_PAIRS_TRIED, _INTEGER_PAIRS_TRIED = 2_000_000, 100_000
# In a large market that is no flow, even the fewest tries take too long. This caps tries × pairs.
_CAP_ON_INTEGER_PAIRS, _NODES_OF_A_TRY = 1_200_000, 200


def smallest_conflict(market: Market) -> Ints:
    """The numbers of those rules. Of two conflicts with as many, it is the one with the tighter."""
    statements = _Statements(market)
    if len(alone := statements.unreachable_minimums):
        return alone[:1]
    suspects = np.zeros(len(statements.costs), dtype=np.bool_)
    suspects[statements.of_rule[_suspects(market)]] = True
    if not statements.conflict(suspects):
        suspects[:] = True
    best, leftovers = statements.irreducible(suspects), list[Bools]()
    while statements.tries_left > 0:
        fewest = _cheapest_with_one_of_each(leftovers, statements.costs)
        if statements.costs @ fewest >= statements.costs @ best:
            break
        if statements.conflict(fewest):
            best = fewest
            break
        leftovers.append(~statements.extended(fewest))
    return np.flatnonzero(best[statements.of_rule])


def _suspects(market: Market) -> Ints:
    """Rules that likely conflict: in a flow, those that a bottleneck crosses, and all in them."""
    limits, nothing = market.limits, np.zeros(market.tiers)
    if not market.is_flow:
        return np.arange(len(market.constraints))
    if len(short := np.flatnonzero(limits.least > limits.usable)):
        crossed = short[:1]
    else:
        cuts = find_bottlenecks(market, nothing)
        assert cuts is not None
        crossed = np.concatenate(cuts.rules_at_fault(nothing))
    return np.flatnonzero(limits.inherited(1 * np.isin(np.arange(len(limits)), crossed)))


class _Statements:
    """The rules as the user stated them, the loosest first. A team or a clash is one statement."""

    def __init__(self, market: Market) -> None:
        rules = market.constraints
        _, rule, seats = rules.terms(np.arange(market.pairs))
        reachable = np.minimum(sums_by(rule, seats, len(rules)), rules.most)
        self.unreachable_minimums = np.flatnonzero(rules.required > reachable)
        is_shared = np.isin(rules.kinds, (Kind.TOGETHER, Kind.APART, Kind.CLASH))
        numbers: dict[object, int] = {}
        self.of_rule = np.empty(len(rules), dtype=np.int64)
        for s in np.lexsort((-rules.most, rules.required)).tolist():
            key = (rules.kinds[s], rules.names[s]) if is_shared[s] else s
            self.of_rule[s] = numbers.setdefault(key, len(numbers))
        # Each costs 1 and a little more the looser it is, which never adds up to a whole one.
        self.costs = 1 + np.arange(len(numbers), 0, -1) / (len(numbers) + 1) ** 2
        pairs_tried = _FLOW_PAIRS_TRIED if market.is_flow else _INTEGER_PAIRS_TRIED
        self.tries_left = int(np.clip(pairs_tried // market.pairs, _FEWEST_TRIES, _MOST_TRIES))
        if not market.is_flow:
            self.tries_left = min(self.tries_left, _CAP_ON_INTEGER_PAIRS // market.pairs)
        self._market = market

    def irreducible(self, kept: Bools) -> Bools:
        """Of these, which conflict, a part that has none to spare."""
        return self._changed(kept, drops=True)

    def extended(self, kept: Bools) -> Bools:
        """These, which can hold, with as many more as can."""
        return self._changed(kept, drops=False)

    def _changed(self, kept: Bools, drops: bool) -> Bools:
        """Drops, or else adds, all that it may. It tries whole blocks, and halves those refused."""
        kept = kept.copy()
        blocks = [np.flatnonzero(kept == drops)]
        while blocks and self.tries_left > 0:
            block = blocks.pop()
            kept[block] = not drops
            if self.conflict(kept) != drops:
                kept[block] = drops
                blocks += np.array_split(block, 2)[::-1] if len(block) > 1 else []
        return kept

    def conflict(self, kept: Bools) -> bool:
        """Whether it is proven that no matching meets these statements."""
        self.tries_left -= 1
        market = _with_only(self._market, kept[self.of_rule])
        if market.is_flow:
            limits, nothing = market.limits, np.zeros(market.tiers)
            return bool((limits.least > limits.usable).any() or find_bottlenecks(market, nothing))
        try:
            program = IntegerProgram.of(market, None)
            MatchingProgram(market, program).best(np.zeros(market.pairs), _NODES_OF_A_TRY)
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
