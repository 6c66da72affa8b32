"""Min-cost flow for small whole costs, where nearly everything ties and the simplex would stall.

Each round, one search from the deficits moves the potentials until all excess has a free way to go.
Then as much as it readily can is pushed along such ways. Whole costs need few rounds.
"""

from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from fairmatch.engine.compiled import inlined, kernel
from fairmatch.model import Bools, Ints

_FAR = 2**62


class Residual(NamedTuple):
    """Each arc and its reverse, grouped by tail."""

    starts: Ints
    head: Ints
    twin: Ints
    cost: Ints
    spare: Ints
    enters: Bools
    """Whether the twin has anything to spare. Searches read this, as it lies in their order."""


@kernel
def residual_of(nodes: int, tails: Ints, heads: Ints, costs: Ints, limits: Ints) -> Residual:
    starts = np.zeros(nodes + 1, dtype=np.int64)
    for arc in range(len(tails)):
        starts[tails[arc] + 1] += 1
        starts[heads[arc] + 1] += 1
    starts, size = np.cumsum(starts), 2 * len(tails)
    # Unsigned positions spare Numba its check for negative ones.
    head: Any = np.empty(size, np.uint32)
    twin: Any = np.empty(size, np.uint32)
    cost = np.empty(size, np.int32)
    spare, enters, cursor = np.zeros(size, np.int64), np.zeros(size, np.bool_), starts.copy()
    for arc in range(len(tails)):
        out, back = cursor[tails[arc]], cursor[heads[arc]]
        cursor[tails[arc]], cursor[heads[arc]] = out + 1, back + 1
        head[out], twin[out], cost[out], spare[out] = heads[arc], back, costs[arc], limits[arc]
        head[back], twin[back], cost[back], enters[back] = tails[arc], out, -costs[arc], True
    return Residual(starts, head, twin, cost, spare, enters)


@kernel
def balance(graph: Residual, excess: Ints, height: Ints) -> Bools:
    """Moves all excess to the deficits; gives the nodes that are cut off where that cannot be.

    No arc with room may fall by more than its cost in `height`, before or after.
    """
    nodes = len(excess)
    hops = np.empty(nodes, dtype=np.int32)
    order: Any = np.empty(nodes + 1, dtype=np.uint32)
    while (excess > 0).any():
        reached = _search(graph, excess, height, hops, order)
        if (excess[hops < 0] > 0).any():
            return hops < 0
        _push(graph, excess, height, hops, order, reached)
    return np.zeros(nodes, dtype=np.bool_)


@kernel
def _search(graph: Residual, excess: Ints, height: Ints, hops: Ints, order: Ints) -> int:
    """Dijkstra's, backwards, and breadth first among equals. Lists the nodes, nearest first."""
    rise, reached, wanted = np.full(len(excess), _FAR), 0, 0
    hops[:] = -1
    for node in range(len(excess)):
        wanted += excess[node] > 0
        if excess[node] < 0:
            order[reached], rise[node], hops[node], reached = node, 0, 0, reached + 1
    later: list[Any] = [(0, 0, 0)][:0]  # Numba infers the type from this.
    done, level = 0, 0
    while done < reached or (later and wanted):
        if done == reached:
            level = later[0][0]
            while later and later[0][0] == level:
                _, steps, node = heappop(later)
                if hops[node] < 0:
                    order[reached], hops[node], reached = node, steps, reached + 1
            continue
        node, done = order[done], done + 1
        wanted -= excess[node] > 0
        base, steps = level + height[node], hops[node] + 1
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            other = graph.head[arc]
            if graph.enters[arc] and hops[other] < 0:
                needed = base - graph.cost[arc] - height[other]
                if needed == level:
                    order[reached], hops[other], reached = other, steps, reached + 1
                elif needed < rise[other]:
                    heappush(later, (needed, np.int64(steps), np.int64(other)))
                rise[other] = min(rise[other], needed)
    for node in range(len(excess)):
        height[node] += rise[node] if hops[node] >= 0 else level
    return reached


@kernel
def _push(
    graph: Residual, excess: Ints, height: Ints, hops: Ints, order: Ints, reached: int
) -> None:
    """From the farthest node in; then what was held up, by other ways, for a while."""
    waiting = np.empty(len(excess) + 1, dtype=np.uint32)
    queued, first, last = np.zeros(len(excess), dtype=np.bool_), 0, 0
    for at in range(reached - 1, -1, -1):
        node = order[at]
        if excess[node] > 0:
            waiting[last], queued[node], last = node, True, last + 1
    work, budget = 0, len(graph.head) // 2
    while first != last and work < budget:
        node, first = waiting[first], (first + 1) % len(waiting)
        queued[node], nearest = False, np.int32(2**30)
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            other = graph.head[arc]
            is_open = graph.spare[arc] > 0 and hops[other] >= 0
            if is_open and height[node] == graph.cost[arc] + height[other]:
                if hops[other] >= hops[node]:
                    nearest = min(nearest, hops[other])
                    continue
                _send(graph, excess, node, arc)
                if excess[other] > 0 and not queued[other]:
                    waiting[last], queued[other], last = other, True, (last + 1) % len(waiting)
                if not excess[node]:
                    break
        work += graph.starts[node + 1] - graph.starts[node]
        if excess[node]:
            hops[node] = nearest + 1 if nearest < 2**30 else -1
            if hops[node] >= 0:
                waiting[last], queued[node], last = node, True, (last + 1) % len(waiting)


@inlined
def _send(graph: Residual, excess: Ints, node: int, arc: int) -> None:
    units, twin = min(excess[node], graph.spare[arc]), graph.twin[arc]
    graph.spare[arc] -= units
    graph.spare[twin] += units
    graph.enters[arc], graph.enters[twin] = True, graph.spare[arc] > 0
    excess[node] -= units
    excess[graph.head[arc]] += units
