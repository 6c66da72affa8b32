"""The steps of the push-relabel method, which moves excess to the deficits along tight arcs."""

from typing import Any, cast

import numpy as np

from fairmatch.engine.compiled import LOOKAHEAD, inlined, kernel
from fairmatch.engine.solvers.flow.residual import Residual, arcs_of, prefetch_arcs, send
from fairmatch.model import Ints

NO_PATH = 2**30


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
