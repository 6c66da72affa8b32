"""A network as nodes and arcs, with costs that are relative to a guess at the prices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fairmatch.engine.solvers.flow.network import Network
from fairmatch.model.arrays import Ints, running_maxima, sums_by

UNLIMITED_UNITS = 2**62
Segment = tuple[Ints, Ints]
"""For each set: a price, and how many units it passes on at that price."""


@dataclass(frozen=True, eq=False)
class Graph:
    """The sets come first among the nodes, then the outside. The options come first among the arcs.

    No cost is negative, and whatever the guess makes best has cost 0. So with a good guess little
    flow is left to move, and the nodes' potentials are the corrections to its charges.
    """

    excess: Ints
    tails: Ints
    heads: Ints
    costs: Ints
    limits: Ints
    option_arc: Ints
    """For each option, the arc whose flow decides its units."""
    presumed: Ints
    """For each option, the units that it has while that arc is empty. The arc takes them away."""

    def units(self, flows: Ints) -> Ints:
        """For each option, given each arc's flow."""
        moved = np.append(flows, 0)[self.option_arc]
        return np.where(self.presumed > 0, self.presumed - moved, moved)


def graph_of(network: Network, parent: Ints, charges: Ints, segments: Sequence[Segment]) -> Graph:
    """`charges` is the guess, for each set and then the outside."""
    first, resource, gain, supply, _ = network
    # Options with no supply between them share a node. Its supply may climb to the one before.
    opens = first | np.append(True, supply[:-1] > 0)[: len(first)]
    node, starts = np.cumsum(opens) - 1, np.flatnonzero(opens)
    closes, climbing = np.append(starts, len(first))[1:] - 1, np.flatnonzero(~first[starts])
    values = gain - charges[resource]
    best = running_maxima(values, np.append(np.flatnonzero(first), len(first)))[closes]
    is_last = np.append(first[starts], True)[1:]
    is_fork = is_last & (np.diff(closes, prepend=-1) + ~first[starts] == 2)
    number = len(charges) + np.cumsum(~is_fork) - 1
    source = np.append(node, climbing)
    tails, heads = number[source], np.append(resource, number[climbing - 1])
    costs = best[source] - np.append(values, best[climbing - 1])
    limits, holder = np.full(len(source), UNLIMITED_UNITS), number.copy()

    # A node that nothing enters, and that has two ways out, needs to be no node: its supply takes
    # the better way, and one arc leads from there to the other. In a sparse market most are such.
    forks = np.flatnonzero(is_fork)
    one = closes[forks]
    other = np.where(one > starts[forks], one - 1, len(first) + np.searchsorted(climbing, forks))
    better, worse = np.where(costs[one] < costs[other], (one, other), (other, one))
    holder[forks] = tails[worse] = heads[better]
    limits[worse] = supply[one]
    is_arc, presumed = np.ones(len(source), dtype=np.bool_), np.zeros(len(source), dtype=np.int64)
    is_arc[better], presumed[better] = False, supply[one]
    arc = np.cumsum(is_arc) - 1
    arc[better] = arc[worse]

    excess = sums_by(holder, supply[closes], len(charges) + len(starts) - len(forks))
    excess[len(parent)] -= supply.sum()
    arcs: list[tuple[Ints, ...]] = [(tails[is_arc], heads[is_arc], costs[is_arc], limits[is_arc])]
    for price, units in segments:
        sets = np.flatnonzero(units > 0)
        cost = (price - charges[:-1] + charges[parent])[sets]
        # A segment that the guess makes cheap starts full, and its reverse takes units back.
        starts_full = cost < 0
        ends = np.where(starts_full, (parent[sets], sets), (sets, parent[sets]))
        arcs.append((*ends, np.abs(cost), units[sets]))
        pass_on(excess, parent, sets[starts_full], units)
    tails, heads, costs, limits = map(np.concatenate, zip(*arcs, strict=True))
    return Graph(excess, tails, heads, costs, limits, arc[: len(first)], presumed[: len(first)])


def pass_on(excess: Ints, parent: Ints, sets: Ints, units: Ints) -> None:
    """Moves each of these sets' `units` to the set around it."""
    np.add.at(excess, parent[sets], units[sets])
    excess[sets] -= units[sets]
