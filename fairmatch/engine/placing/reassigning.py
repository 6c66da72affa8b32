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
from numpy.random import Generator

from fairmatch.engine.placing.nesting import Moves, Nesting, Room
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
# A seat that a minimum lacks is worth a chain of 16,000 moves.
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


class Reassigner:
    """Within it, `held` is a matching in terms of options, as in `placing/options.py`."""

    def __init__(self, market: Market, rng: Generator) -> None:
        self._market, self._rng = market, rng
        self._options = options = options_of(market)
        self._leading_pair = leading_pairs(market)
        self._leader = np.arange(market.shape[0])
        self._leader[options.owner] = options.owner[self._leading_pair]
        self._seats = np.zeros(market.shape[0], dtype=np.int64)
        self._seats[options.owner] = sums_by(self._leading_pair, market.pair_sizes, market.pairs)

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
        """Chooses afresh, at random, which of the rules that cross are in the tree."""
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
        return np.bincount(self._leading_pair, whole, len(scores) + 1).astype(np.int64)

    def _reassigned(
        self, held: Ints, worth: Ints, promises: Promises, reward: int, loosened: float
    ) -> Ints:
        """`loosened` is the share of the rules that may close whose minimum is set aside."""
        market, owner = self._market, self._market.place_individual
        moves, loads = self._moves(held, worth, promises), self._loads(held)
        is_loose = market.constraints.kinds == Kind.CLOSING
        is_loose &= self._rng.random(len(loads)) < loosened
        while True:
            # Someone with nowhere else to go need not be in the flow.
            moves = moves.where(np.bincount(moves.place)[moves.place] > 1)
            if not len(moves.place):
                return held
            room = self._room(loads, is_loose, promises.floors, reward)
            flows, new = self._tree.cheapest_flow(room, moves, held), held.copy()
            new[moves.place[flows > 0]] = moves.option[flows > 0]

            stays = np.zeros(market.shape[0], dtype=np.bool_)
            stays[owner[moves.place[(flows > 0) & (flows < moves.seats)]]] = True
            if promises.at_fault and not stays.any():
                stays[self._leader[promises.at_fault(as_pairs(market, new[np.newaxis])[0])]] = True
            new_loads = self._loads(new) if is_loose.any() else loads
            is_short = is_loose & (new_loads > 0) & (new_loads < self._options.least)
            if not (stays[owner[moves.place]].any() or is_short.any()):
                return new
            is_loose &= ~is_short
            is_chosen = (flows > 0) | (moves.option == held[moves.place])
            moves = moves.where(is_chosen & ~stays[owner[moves.place]])

    def _moves(self, held: Ints, worth: Ints, promises: Promises) -> Moves:
        market, freed = self._market, self._places_to_free(held)
        kept, applicant = pairs_held(np.delete(held, freed)), market.place_individual[freed]
        is_open = self._open_options(kept, promises.barred)
        is_open[pairs_held(held[freed])] = True
        reach, lengths = self._reach(kept, promises.needed)[applicant], np.diff(market.starts)
        lengths = np.minimum(lengths[applicant], reach)
        place, option = np.repeat(freed, lengths), spans(market.starts[applicant], lengths)
        has_surplus = (self._places_held(held) > least_places(market))[applicant]
        emptied = freed[(reach > market.pairs) & (has_surplus | (held[freed] == UNMATCHED))]

        place = np.append(place[is_open[option]], emptied)
        option = np.append(option[is_open[option]], np.full(len(emptied), UNMATCHED))
        seats = self._seats[market.place_individual[place]]
        noise = self._rng.integers(_NOISE, size=len(place))
        return Moves(place, option, seats, noise - worth[option] // seats)

    def _places_to_free(self, held: Ints) -> Ints:
        market, (chance, other_chance) = self._market, self._rng.random((2, len(self._seats)))
        places = market.place_starts[:-1] + (chance * market.usable_places).astype(np.int64)
        # Someone who lacks a place mostly seeks one, but may first have to swap one that she has.
        seeks = (self._places_held(held) < least_places(market)) & (other_chance < 0.75)
        sought = np.flatnonzero((held == UNMATCHED) & seeks[market.place_individual])
        places[market.place_individual[sought]] = sought
        places = places[self._seats > 0]
        return places[(held[places] == UNMATCHED) | self._is_movable[held[places]]]

    def _open_options(self, kept: Ints, barred: Bools | None) -> Bools:
        """Those that may be taken anew, beside the options that are `kept`."""
        starts, is_open = self._options.rival_starts, self._is_movable.copy()
        rivals = self._options.rivals[spans(starts[kept], starts[kept + 1] - starts[kept])]
        is_open[kept] = is_open[rivals] = False
        if barred is not None:
            is_open[self._leading_pair[barred]] = False
        return is_open

    def _reach(self, kept: Ints, needed: Ints) -> Ints:
        """For each applicant, how many of her first pairs would give what the `kept` leave needed.

        Where they leave nothing, it is more than the market's pairs.
        """
        market = self._market
        given = market.cumulative(np.bincount(kept, minlength=market.pairs)[self._leading_pair])
        lacking, reach = np.flatnonzero(given < needed), np.full(market.shape[0], market.pairs + 1)
        owner = market.tier_individual[lacking]
        np.minimum.at(reach, self._leader[owner], market.tier_ends[lacking] - market.starts[owner])
        return reach

    def _room(self, loads: Ints, is_loose: Bools, floors: Ints | int, reward: int) -> Room:
        options, tree, rng = self._options, self._tree, self._rng
        stays_closed = options.may_be_empty & (loads == 0) & ~is_loose
        gain = (options.most - loads) * ~stays_closed
        loss = np.maximum(loads - np.maximum(options.least * ~is_loose, floors), 0)
        missing = np.clip(options.least - loads, 0, gain)
        gain, loss = (tree.dealt(seats, np.minimum, rng) for seats in (gain, loss))
        return Room(gain, loss, np.minimum(tree.dealt(missing, np.maximum, rng), gain), reward)

    def _loads(self, held: Ints) -> Ints:
        options, taken = self._options, pairs_held(held)
        firsts = options.term_starts[taken]
        terms = spans(firsts, options.term_starts[taken + 1] - firsts)
        return sums_by(options.term_rule[terms], options.term_seats[terms], len(options.most))
