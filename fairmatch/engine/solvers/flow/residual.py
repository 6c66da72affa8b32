"""The residual graph of a flow, and the push-relabel steps that move excess through it.

The graph says where units can still be sent, and where they can be taken back.
"""

from typing import Any, NamedTuple, cast

import numpy as np

from fairmatch.engine.compiled import LOOKAHEAD, inlined, kernel, prefetch
from fairmatch.engine.solvers.flow.graph import Arcs, Graph
from fairmatch.model import Bools, Ints, starts_of

NO_PATH = 2**30


class Residual(NamedTuple):
    """Each arc and its reverse, which is its *twin*, grouped by tail."""

    starts: Ints
    head: Ints
    twin: Ints
    cost: Ints
    spare: Ints
    can_enter: Bools
    """Whether the twin has units to spare. A search backwards finds this in its own order."""
    is_tight: Bools
    """Whether the reduced cost is 0."""
    reverse: Ints
    """For each arc as it was given, its twin, whose spare units are the arc's flow."""


def residual_of(graph: Graph) -> Residual:
    """The residual graph with no flow yet, and every potential 0."""
    nodes, (tails, heads, _, _) = len(graph.excess), graph.arcs
    degrees = np.bincount(tails, minlength=nodes) + np.bincount(heads, minlength=nodes)
    size = 2 * len(tails)
    # Unsigned positions spare Numba its check for negative ones.
    head, twin = cast(Ints, np.empty((2, size), dtype=np.uint32))
    cost, spare = np.zeros((2, size), dtype=np.int64)
    can_enter, is_tight = np.zeros((2, size), dtype=np.bool_)
    reverse = np.empty_like(tails)
    residual = Residual(starts_of(degrees), head, twin, cost, spare, can_enter, is_tight, reverse)
    _place_arcs(residual, graph.arcs)
    return residual


@kernel
def _place_arcs(graph: Residual, arcs: Arcs) -> None:
    """Sorts each arc and its reverse under their tails. No arc may lead from a node to itself."""
    (tails, heads, costs, limits), cursor = arcs, graph.starts.copy()
    for arc in range(len(tails)):
        out, back = cursor[tails[arc]], cursor[heads[arc]]
        cursor[tails[arc]], cursor[heads[arc]] = out + 1, back + 1
        graph.head[out], graph.twin[out], graph.spare[out] = heads[arc], back, limits[arc]
        graph.head[back], graph.twin[back] = tails[arc], out
        graph.can_enter[back], graph.reverse[arc] = limits[arc] > 0, back
        graph.cost[out], graph.cost[back] = costs[arc], -costs[arc]
        graph.is_tight[out] = graph.is_tight[back] = costs[arc] == 0


@inlined
def reduced_cost(graph: Residual, potential: Ints, tail: Any, arc: int) -> int:
    return graph.cost[arc] + potential[graph.head[arc]] - potential[tail]


@inlined
def send(graph: Residual, excess: Ints, tail: Any, arc: int, units: int) -> None:
    twin = graph.twin[arc]
    graph.spare[arc] -= units
    graph.spare[twin] += units
    graph.can_enter[arc], graph.can_enter[twin] = True, graph.spare[arc] > 0
    excess[tail] -= units
    excess[graph.head[arc]] += units


@inlined
def arcs_of(graph: Residual, node: Any) -> Any:
    return range(np.uint64(graph.starts[node]), np.uint64(graph.starts[node + 1]))


@inlined
def prefetch_arcs(graph: Residual, queue: Ints, front: int) -> int:
    """For a node that soon has its turn; gives its first arc. The queue needs room to spare."""
    prefetch(graph.starts, queue[front + 2 * LOOKAHEAD])
    arc = graph.starts[queue[front + LOOKAHEAD]]
    prefetch(graph.head, arc)
    prefetch(graph.is_tight, arc)
    prefetch(graph.can_enter, arc)
    return arc


def hops_and_queues(nodes: int) -> tuple[Ints, Ints, Ints]:
    """Room for `count_hops`, and for two queues. The last of the hops stands for no node."""
    queues = cast(Ints, np.zeros((2, nodes + 1 + 2 * LOOKAHEAD), np.uint32))
    return np.empty(nodes + 1, np.int32), queues[0], queues[1]


@kernel
def count_hops(graph: Residual, excess: Ints, hops: Ints, queue: Ints) -> int:
    """Finds each node's `hops`: the fewest tight arcs by which it can send units to a deficit.

    Leaves the nodes that can in `queue`, nearest first, and gives their number.
    """
    no_node, reached = np.uint32(len(excess)), 0
    is_seen = np.ones(len(hops), dtype=np.bool_)
    for node in range(len(excess)):
        queue[reached], is_seen[node] = node, excess[node] < 0
        reached += int(excess[node] < 0)
    hops.fill(NO_PATH)
    done, level, level_end = 0, 0, reached
    while done < reached:
        if done == level_end:
            level, level_end = level + 1, reached
        prefetch_arcs(graph, queue, done)
        node, done = queue[done], done + 1
        hops[node] = level
        for arc in arcs_of(graph, node):  # It has no branch, which would often be mispredicted.
            head = graph.head[arc]
            other = head if graph.is_tight[arc] & graph.can_enter[arc] else no_node
            queue[np.uint64(reached)] = other
            reached += int(not is_seen[other])
            is_seen[other] = True
    return reached


@inlined
def push_from(
    graph: Residual, excess: Ints, hops: Ints, node: Any, queue: Ints, waiting: int
) -> tuple[int, int]:
    """Pushes the node's excess to nodes of fewer `hops`, and raises its own if some is left.

    Those that then need a turn join the `waiting` nodes of `queue`. Gives how many now wait, and
    how many arcs it scanned.
    """
    no_node, nearest, scanned = np.uint32(len(excess)), NO_PATH, 0
    for arc in arcs_of(graph, node):
        head, scanned = graph.head[arc], scanned + 1
        other = head if graph.is_tight[arc] & (graph.spare[arc] > 0) else no_node
        if hops[other] >= hops[node]:
            nearest = min(nearest, hops[other])
            continue
        units = min(excess[node], graph.spare[arc])
        queue[waiting] = other
        waiting += int(-units < excess[other] <= 0)
        send(graph, excess, node, arc, units)
        if not excess[node]:
            return waiting, scanned
    hops[node], queue[waiting] = min(nearest + 1, NO_PATH), node
    return waiting + int(hops[node] < NO_PATH), scanned
