"""Improves one matching by a minimum-cost flow, under any rules.

1. Each applicant gives up one of her places at random. She may take that option again, or any other
   that clashes with nothing that she keeps. So the clashes are no part of what is left.
2. A flow hands those places out again, along a tree of the rules. It may split a team, or the seats
   of a large applicant. Some of the rules that may close are also loosened to any load, and those
   that are closed get a reward for each seat up to their minimum.
3. Whoever was split stays as she was, as does a loosened rule that has ended under its minimum. The
   flow is solved again over the other moves that it chose, until all is valid.

Moving nobody is always valid, and each repair takes something away, so that ends.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pylmcf
from numpy.random import Generator

from fairmatch.engine.placing.nesting import Nesting, Tree
from fairmatch.engine.placing.options import as_options, as_pairs, options_of
from fairmatch.model import FIXED, UNMATCHED, Bools, Floats, Ints, Kind, Market, sums_by
from fairmatch.model.arrays import owners_of, spans
from fairmatch.model.least_places import least_places
from fairmatch.model.matching import pairs_held
from fairmatch.model.teams import leading_pairs

# Costs are whole numbers. The highest score becomes this one, and sums of them must fit 63 bits.
_HIGHEST_SCORE = 2**36
# Random costs below this one decide among equally good moves, which the names otherwise would.
_NOISE = 2**8
# Opening a resource may be worth a place, or only a rank. So each flow tries a reward of its own.
_REWARD_POWERS = 29, 37
_REWARD_TO_FILL = 2**50
_FAILURES_AT_A_DEAD_END, _MOST_FLOWS_TO_FILL = 15, 200


class Promises(NamedTuple):
    """What a new matching must keep, besides the rules. The old one keeps all of it."""

    needed: Ints
    """For each tier of each list, the places at it or better."""
    floors: Ints | int = 0
    """For each rule, a load under which it may lose no seat."""
    at_fault: Callable[[Ints], Ints] | None = None
    """Given a new matching, individuals who may not move like that. Their teams stay too."""
    barred: Bools | None = None
    """The pairs that nobody may take anew."""


class _Moves(NamedTuple):
    """All that the places which were given up could hold, with what they do hold."""

    place: Ints
    option: Ints
    cost: Ints
    """For each seat."""

    def where(self, is_chosen: Bools) -> "_Moves":
        chosen = np.flatnonzero(is_chosen)
        return _Moves._make(column[chosen] for column in self)


class _Room(NamedTuple):
    """For each node of the tree, the seats that it may gain and lose, and how many are rewarded."""

    gain: Ints
    loss: Ints
    rewarded: Ints
    reward: int


class Reassigner:
    def __init__(self, market: Market, rng: Generator) -> None:
        self._market, self._rng = market, rng
        self._options = options = options_of(market)
        self._leaders = leading_pairs(market)
        self._leader = np.arange(market.shape[0])
        self._leader[options.owner] = options.owner[self._leaders]
        self._seats = np.zeros(market.shape[0], dtype=np.int64)
        self._seats[options.owner] = sums_by(self._leaders, market.pair_sizes, market.pairs)

        # Her least places are kept as a promise is, and not by the tree.
        is_shared = market.constraints.kinds[options.term_rule] != Kind.LEAST_PLACES
        option, rule = owners_of(options.term_starts)[is_shared], options.term_rule[is_shared]
        # A flow carries all her seats through each rule. One that counts her otherwise pins her.
        is_uneven = options.term_seats[is_shared] != self._seats[options.owner[option]]
        self._is_movable = (options.heads > 0) & (options.priority != FIXED)
        self._is_movable[option[is_uneven]] = False
        is_counted = self._is_movable[option]
        self._nesting = Nesting(option[is_counted], rule[is_counted], market.pairs)
        self.choose_tree()

    def choose_tree(self) -> None:
        """Gives others of the rules that cross their turn."""
        self._tree = self._nesting.tree(self._rng)

    def improved(self, matching: Ints, scores: Floats, promises: Promises) -> Ints:
        """The matching after one flow. Its score is no lower."""
        held, worth = as_options(self._market, matching), self._worth(scores)
        reward = 2 ** int(self._rng.integers(*_REWARD_POWERS))
        new = self._reassigned(held, worth, promises, reward, loosened=self._rng.random())
        is_as_good = worth[new].sum() >= worth[held].sum()
        return as_pairs(self._market, new[np.newaxis])[0] if is_as_good else matching

    def filled(self, matching: Ints, scores: Floats) -> Ints | None:
        """From a matching that keeps all but minimums to one that keeps all; None if that fails."""
        market, rng = self._market, self._rng
        held, worth = as_options(market, matching), self._worth(scores)
        missing, failures, nothing = self._missing(held), 0, Promises(np.zeros(market.tiers, int))
        for _ in range(_MOST_FLOWS_TO_FILL):
            if not missing:
                return as_pairs(market, held[np.newaxis])[0]
            self.choose_tree()
            is_short = self._places_held(held) < least_places(market)
            urgent = worth + _REWARD_TO_FILL * np.append(is_short[market.pair_individual], 0)
            # At a dead end, people also move for no gain, and resources open and close.
            if is_stuck := failures == _FAILURES_AT_A_DEAD_END:
                urgent[:-1] += rng.integers(2 * _HIGHEST_SCORE, size=market.pairs)
            new = self._reassigned(held, urgent, nothing, _REWARD_TO_FILL, is_stuck * rng.random())
            if (left := self._missing(new)) < missing:
                held, missing, failures = new, left, 0
            elif is_stuck:
                held, missing = new, left
            else:
                failures += 1
        return None

    def _missing(self, held: Ints) -> int:
        """The seats and places that minimums lack."""
        options, loads = self._options, self._loads(held)
        return int(np.maximum(options.least - loads, 0)[(loads > 0) | ~options.may_be_empty].sum())

    def _places_held(self, held: Ints) -> Ints:
        return np.add.reduceat(held != UNMATCHED, self._options.place_starts[:-1], dtype=np.int64)

    def _worth(self, scores: Floats) -> Ints:
        """The whole score of each option, for all whom it places; and then 0, for −1."""
        whole = np.rint(scores * (_HIGHEST_SCORE / (np.abs(scores).max() or 1)))
        return np.bincount(self._leaders, whole, len(scores) + 1).astype(np.int64)

    def _moves(self, held: Ints, worth: Ints, promises: Promises) -> _Moves:
        market, options = self._market, self._options
        freed = self._places_to_free(held)
        kept = held.copy()
        kept[freed] = UNMATCHED
        kept = pairs_held(kept)
        is_open = (
            self._is_movable.copy() if promises.barred is None else self._unbarred(promises.barred)
        )
        first_rivals = options.rival_starts[kept]
        rivals = options.rivals[spans(first_rivals, options.rival_starts[kept + 1] - first_rivals)]
        is_open[kept] = is_open[rivals] = False

        # The place must hold something as good as the best tier at which she would lack one.
        given = market.cumulative(np.bincount(kept, minlength=market.pairs)[self._leaders])
        lacking = np.flatnonzero(given < promises.needed)
        owner, reach = market.tier_individual[lacking], np.full(market.shape[0], market.pairs + 1)
        np.minimum.at(reach, self._leader[owner], market.tier_ends[lacking] - market.starts[owner])
        must_fill = self._places_held(held) <= least_places(market)
        applicant, place_of = market.place_individual[freed], np.full(market.shape[0], -1)
        place_of[applicant] = freed
        lengths = np.minimum(np.diff(market.starts), reach)[applicant]
        option = spans(market.starts[applicant], lengths)
        is_open[pairs_held(held[freed])] = True
        option, may_empty = option[is_open[option]], freed[reach[applicant] > market.pairs]
        may_empty = may_empty[
            (held[may_empty] == UNMATCHED) | ~must_fill[market.place_individual[may_empty]]
        ]

        place = np.append(place_of[options.owner[option]], may_empty)
        option = np.append(option, np.full(len(may_empty), UNMATCHED))
        noise = self._rng.integers(_NOISE, size=len(option))
        cost = noise - worth[option] // self._seats[market.place_individual[place]]
        return _Moves(place, option, cost)

    def _places_to_free(self, held: Ints) -> Ints:
        counts, starts = self._market.usable_places, self._options.place_starts[:-1]
        places = starts + (self._rng.random(len(counts)) * counts).astype(int)
        # Someone who lacks a place mostly seeks one, but may first have to swap one that she has.
        if (is_short := self._places_held(held) < least_places(self._market)).any():
            empty = np.flatnonzero(held == UNMATCHED)
            seeks = (is_short & (self._rng.random(len(counts)) < 0.75))[
                self._market.place_individual[empty]
            ]
            places[self._market.place_individual[empty[seeks]]] = empty[seeks]
        places = places[self._seats > 0]
        return places[(held[places] == UNMATCHED) | self._is_movable[held[places]]]

    def _unbarred(self, barred: Bools) -> Bools:
        is_open = self._is_movable.copy()
        is_open[self._leaders[barred]] = False
        return is_open

    def _reassigned(
        self, held: Ints, worth: Ints, promises: Promises, reward: int, loosened: float
    ) -> Ints:
        """`loosened` is the share of the rules that may close whose minimum is set aside."""
        moves = self._moves(held, worth, promises)
        market, options, tree, rng = self._market, self._options, self._tree, self._rng
        loads, owner = self._loads(held), market.place_individual
        may_close = market.constraints.kinds == Kind.CLOSING
        is_loose = may_close & (rng.random(len(loads)) < loosened)
        while True:
            # Someone with nowhere else to go need not be in the flow.
            moves = moves.where(np.bincount(moves.place)[moves.place] > 1)
            if not len(moves.place):
                return held
            seats, room = (
                self._seats[owner[moves.place]],
                self._room(loads, is_loose, promises.floors, reward),
            )
            flows = _cheapest_flow(tree, room, moves, tree.entry[held[moves.place]], seats)
            new = held.copy()
            new[moves.place[flows > 0]] = moves.option[flows > 0]
            stays = np.zeros(market.shape[0], dtype=np.bool_)
            stays[owner[moves.place[(flows > 0) & (flows < seats)]]] = True
            if promises.at_fault and not stays.any():
                stays[self._leader[promises.at_fault(as_pairs(market, new[np.newaxis])[0])]] = True
            new_loads = self._loads(new) if is_loose.any() else loads
            is_short = is_loose & (new_loads > 0) & (new_loads < options.least)
            if not (stays[owner[moves.place]].any() or is_short.any()):
                return new
            is_loose &= ~is_short
            is_chosen = (flows > 0) | (moves.option == held[moves.place])
            moves = moves.where(is_chosen & ~stays[owner[moves.place]])

    def _loads(self, held: Ints) -> Ints:
        options, taken = self._options, pairs_held(held)
        firsts = options.term_starts[taken]
        terms = spans(firsts, options.term_starts[taken + 1] - firsts)
        return sums_by(options.term_rule[terms], options.term_seats[terms], len(options.most))

    def _room(self, loads: Ints, is_loose: Bools, floors: Ints | int, reward: int) -> _Room:
        options, tree, rng = self._options, self._tree, self._rng
        stays_closed = options.may_be_empty & (loads == 0) & ~is_loose
        gain = (options.most - loads) * ~stays_closed
        loss = np.maximum(loads - np.maximum(options.least * ~is_loose, floors), 0)
        missing = np.clip(options.least - loads, 0, gain)
        gain, loss = (tree.dealt(seats, np.minimum, rng) for seats in (gain, loss))
        return _Room(gain, loss, np.minimum(tree.dealt(missing, np.maximum, rng), gain), reward)


def _cheapest_flow(tree: Tree, room: _Room, moves: _Moves, left: Ints, seats: Ints) -> Ints:
    """The seats that each move takes. `left` is the node that its place was in.

    Each place supplies its seats, and the node that it left demands them. So what flows along the
    tree is the change in each node's load.
    """
    _, first, place = np.unique(moves.place, return_index=True, return_inverse=True)
    nodes, below = tree.root + 1, np.arange(tree.root)
    # The solver takes no negative cost. So rewarded seats begin as gained, and cost to give back.
    arcs = (
        (nodes + place, tree.entry[moves.option], seats, moves.cost - moves.cost.min()),
        (below, tree.parent, room.gain - room.rewarded, 0 * below),
        (tree.parent, below, room.loss, 0 * below),
        (tree.parent, below, room.rewarded, 0 * below + room.reward),
    )
    tails, heads, limits, costs = map(np.concatenate, zip(*arcs, strict=True))
    supply = sums_by(tree.parent, room.rewarded, nodes) - sums_by(left[first], seats[first], nodes)
    supply[:-1] -= room.rewarded
    order = np.flatnonzero(limits)
    order = order[np.argsort(tails[order] * (nodes + len(first)) + heads[order], kind="stable")]
    ends = tails[order].astype(np.int32), heads[order].astype(np.int32)
    graph = pylmcf.Graph(nodes + len(first), *ends)
    graph.set_node_supply(np.append(supply, seats[first]))
    graph.set_edge_costs(costs[order])
    graph.set_edge_capacities(limits[order])
    graph.solve()
    flows = np.zeros(len(tails), dtype=np.int64)
    flows[order] = graph.result()
    return flows[: len(place)]
