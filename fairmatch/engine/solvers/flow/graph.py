"""A network as nodes and arcs, with costs that are relative to a guess at the prices."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fairmatch.engine.compiled import inlined, kernel
from fairmatch.engine.solvers.flow.network import Network, Sets
from fairmatch.model import Ints

UNLIMITED_UNITS = 2**62
Segment = tuple[Ints, Ints]
"""For each set: a price, and how many units it passes on at that price."""


class Arcs(NamedTuple):
    tails: Ints
    heads: Ints
    costs: Ints
    limits: Ints


class Graph(NamedTuple):
    """The sets come first among the nodes, then the outside, then the chains' own nodes.

    No cost is negative, and whatever the guess makes best has cost 0. So with a good guess little
    flow is left to move, and the nodes' potentials are the corrections to its charges.
    """

    excess: Ints
    arcs: Arcs
    option_arc: Ints
    """For each option, the arc whose flow decides its units."""
    presumed: Ints
    """For each option, the units that it has while that arc is empty. The flow takes them away."""

    def units(self, flows: Ints) -> Ints:
        """The units that each option gets, given each arc's flow."""
        moved = flows[self.option_arc]
        return np.where(self.presumed > 0, self.presumed - moved, moved)


def graph_of(network: Network, parent: Ints, charges: Ints, segments: Sequence[Segment]) -> Graph:
    """`charges` is the guess, for each set and then the outside."""
    options, outside = len(network.gain), len(parent)
    most_nodes = outside + 1 + np.count_nonzero(network.supply) + np.count_nonzero(network.first)
    most_arcs = options + most_nodes + len(segments) * outside
    ends, terms = np.empty((2, most_arcs), np.int32), np.empty((2, most_arcs), np.int64)
    excess, arcs = np.zeros(most_nodes, np.int64), Arcs(*ends, *terms)
    graph = Graph(excess, arcs, np.empty(options, np.int32), np.zeros(options, np.int64))
    nodes, count = _add_chains(graph, network, charges)
    excess[outside] -= network.supply.sum()
    for price, units in segments:
        sets = np.flatnonzero(units > 0)
        costs = (price - charges[:-1] + charges[parent])[sets]
        # A segment that the guess makes cheap starts full, and its reverse takes units back.
        starts_full, own = costs < 0, slice(count, count + len(sets))
        ends[:, own] = np.where(starts_full, (parent[sets], sets), (sets, parent[sets]))
        terms[:, own], count = (np.abs(costs), units[sets]), own.stop
        _pass_on(excess, parent, sets[starts_full], units)
    return graph._replace(excess=excess[:nodes], arcs=Arcs._make(each[:count] for each in arcs))


def graph_within_limits(network: Network, sets: Sets, charges: Ints) -> Graph:
    """Each set passes on its floor in any case, and the rest of its room at no cost."""
    graph = graph_of(network, sets.parent, charges, [(0 * sets.room, sets.room - sets.floors)])
    _pass_on(graph.excess, sets.parent, np.arange(len(sets.room)), sets.floors)
    return graph


def _pass_on(excess: Ints, parent: Ints, sets: Ints, units: Ints) -> None:
    """Moves each of these sets' `units` to the set around it."""
    np.add.at(excess, parent[sets], units[sets])
    excess[sets] -= units[sets]


@kernel
def _add_chains(graph: Graph, network: Network, charges: Ints) -> tuple[int, int]:
    """Gives the number of nodes and of arcs so far.

    Options with no supply between them share a node, whose supply may climb to the node before.
    """
    first, resource, gain, supply, _ = network
    node, arc, start, best = len(charges), 0, 0, 0
    for last in range(len(gain)):
        ends_chain = last + 1 == len(gain) or first[last + 1]
        if not (ends_chain or supply[last]):
            continue
        first_arc, best_before = arc, best
        best = gain[start] - charges[resource[start]] if first[start] else best
        for option in range(start, last + 1):
            best = max(best, gain[option] - charges[resource[option]])
        for option in range(start, last + 1):
            loss = best - gain[option] + charges[resource[option]]
            _set_arc(graph.arcs, arc, node, resource[option], loss, UNLIMITED_UNITS)
            graph.option_arc[option], arc = arc, arc + 1
        if not first[start]:
            _set_arc(graph.arcs, arc, node, node - 1, best - best_before, UNLIMITED_UNITS)
            arc += 1
        if ends_chain and arc == first_arc + 2 and supply[last]:
            _bypass_node(graph, first_arc, start, last, supply[last])
            arc -= 1
        else:
            graph.excess[node], node = supply[last], node + 1
        start = last + 1
    return node, arc


@inlined
def _bypass_node(graph: Graph, arc: int, start: int, last: int, units: int) -> None:
    """Replaces a node that nothing enters, and its two arcs, by the one arc `arc`.

    Its units take the better way, and the arc leads from there to the other. In a sparse market
    most nodes are such. Its options are `start` to `last`.
    """
    _, heads, costs, _ = graph.arcs
    better, worse = (arc, arc + 1) if costs[arc] == 0 else (arc + 1, arc)
    for option in range(start, last + 1):
        graph.presumed[option] = units if graph.option_arc[option] == better else 0
        graph.option_arc[option] = arc
    graph.excess[heads[better]] += units
    _set_arc(graph.arcs, arc, heads[better], heads[worse], costs[worse], units)


@inlined
def _set_arc(arcs: Arcs, arc: int, tail: int, head: int, cost: int, limit: int) -> None:
    arcs.tails[arc], arcs.heads[arc], arcs.costs[arc], arcs.limits[arc] = tail, head, cost, limit
