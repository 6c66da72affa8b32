"""Arranges any rules as a tree, and solves a flow of seats along it.

Rules that nest make a tree as they are. Of two that cross, only one can be in it. The other's spare
seats are dealt out among its *cells*, which are the sets of options that have all the same rules.
Each cell is then a leaf with bounds of its own, so any flow within the bounds keeps every rule.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import sparse

from fairmatch.engine.baselines.randomness import STEP, scramble
from fairmatch.engine.solvers.flow.simplex import network_simplex
from fairmatch.model import Bools, Ints, sums_by
from fairmatch.model.arrays import ordinals
from fairmatch.model.integer_program import ones_at


class Room(NamedTuple):
    """For each node of a tree, the seats that it may gain and lose."""

    gain: Ints
    loss: Ints
    rewarded: Ints
    """How many of those that it gains earn the `reward`."""
    reward: int


class Moves(NamedTuple):
    """Each option that some places could hold, or −1 for none. What they do hold is among them."""

    place: Ints
    option: Ints
    seats: Ints
    cost: Ints
    """For each seat."""

    def where(self, is_chosen: Bools) -> "Moves":
        chosen = np.flatnonzero(is_chosen)
        return Moves._make(column[chosen] for column in self)


@dataclass(frozen=True, eq=False)
class Tree:
    parent: Ints
    """For each node but the root, which is the last."""
    entry: Ints
    """For each option, its smallest node; and then the root, for −1."""
    node: Ints
    rule: Ints
    """Each node, beside each rule that bounds it. Sorted by rule."""
    sharers: Ints
    """For each of those, among how many nodes the rule is dealt out."""

    @property
    def root(self) -> int:
        return len(self.parent)

    def dealt(self, seats: Ints, combine: np.ufunc, rng: Generator) -> Ints:
        """Deals out so many seats of each rule. `combine` chooses among each node's shares."""
        order = np.lexsort((rng.random(len(self.rule)), self.rule))
        shares = (seats[self.rule] + ordinals(self.rule)[order]) // self.sharers
        by_node = np.empty(self.root, dtype=np.int64)
        by_node[self.node] = shares
        combine.at(by_node, self.node, shares)
        return by_node

    def cheapest_flow(self, room: Room, moves: Moves, held: Ints) -> Ints:
        """The seats that each move takes, where the places have `held` these options so far.

        Each place supplies its seats, and the node that it was in demands them. So what flows along
        the tree is the change in each node's load.
        """
        places, first, place = np.unique(moves.place, return_index=True, return_inverse=True)
        nodes, node, seats = self.root + 1, np.arange(self.root), moves.seats[first]
        # The solver takes no negative cost. So rewarded seats begin as gained, and cost to return.
        arcs = (
            (nodes + place, self.entry[moves.option], moves.seats, moves.cost - moves.cost.min()),
            (node, self.parent, room.gain - room.rewarded, 0 * node),
            (self.parent, node, room.loss, 0 * node),
            (self.parent, node, room.rewarded, 0 * node + room.reward),
        )
        tails, heads, limits, costs = map(np.concatenate, zip(*arcs, strict=True))
        supply = sums_by(self.parent, room.rewarded, nodes) - np.append(room.rewarded, 0)
        supply = np.append(supply - sums_by(self.entry[held[places]], seats, nodes), seats)
        used, flows = np.flatnonzero(limits), np.zeros(len(tails), dtype=np.int64)
        tails, heads, costs, limits = (column[used] for column in (tails, heads, costs, limits))
        flows[used], _ = network_simplex(supply, tails, heads, costs, limits)
        return flows[: len(place)]


class Nesting:
    """Which rules lie within which, and which cross. It makes trees of them.

    `option` and `rule` are parallel: each option that may move, beside each rule that counts it.
    """

    def __init__(self, option: Ints, rule: Ints, options: int) -> None:
        self._rules, rule = np.unique(rule, return_inverse=True)
        checksums = sums_by(option, scramble(rule.astype(np.uint64) + STEP), options)
        _, firsts, self._cell = np.unique(checksums, return_index=True, return_inverse=True)
        # (rules, cells)
        self._holds = ones_at(rule, option, (len(self._rules), options)).tocsc()[:, firsts].tocoo()
        shared = (self._holds @ self._holds.T).tocoo()
        sizes, (one, other) = shared.diagonal(), shared.coords
        # Every rule comes before those around it. Two with the same cells may go either way.
        self._rank = np.argsort(np.argsort(sizes, kind="stable"))
        is_within = (shared.data == sizes[one]) & (self._rank[one] < self._rank[other])
        self._within = one[is_within], other[is_within]
        crosses = shared.data < np.minimum(sizes[one], sizes[other])
        self._crossing: sparse.csr_array = ones_at(one[crosses], other[crosses], shared.shape)

    def tree(self, rng: Generator) -> Tree:
        """One with a random choice among the rules that cross."""
        is_kept, (rule, cell) = self._kept(rng), self._holds.coords
        kept = np.flatnonzero(is_kept)[np.argsort(self._rank[is_kept])]
        leaves, leaf = np.unique(cell[~is_kept[rule]], return_inverse=True)
        root = len(kept) + len(leaves)
        node_of = np.full(len(self._rules), root)
        node_of[kept] = np.arange(len(kept))

        around, entry = np.full(len(self._rules), root), np.full(self._holds.shape[1], root)
        np.minimum.at(around, self._within[0], node_of[self._within[1]])
        np.minimum.at(entry, cell, node_of[rule])
        parent = np.append(around[kept], entry[leaves])
        entry[leaves] = np.arange(len(kept), root)

        bounding = np.append(kept, rule[~is_kept[rule]])
        order = np.argsort(bounding, kind="stable")
        node, bounding = np.append(node_of[kept], len(kept) + leaf)[order], bounding[order]
        bounds = node, self._rules[bounding], np.bincount(bounding)[bounding]
        return Tree(parent, np.append(entry[self._cell], root), *bounds)

    def _kept(self, rng: Generator) -> Bools:
        """Each in a random order is kept, unless it crosses one that is."""
        starts, crossed = self._crossing.indptr, self._crossing.indices
        is_kept = np.diff(starts) == 0
        for rule in rng.permutation(np.flatnonzero(~is_kept)).tolist():
            is_kept[rule] = not is_kept[crossed[starts[rule] : starts[rule + 1]]].any()
        return is_kept
