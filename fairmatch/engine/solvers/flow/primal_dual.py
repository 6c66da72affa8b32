"""Min-cost flow by the primal-dual method.

An objective with whole-number values has many equal optima, among which the simplex is slow. Here,
each round raises the nodes' potentials until all excess has a path of zero reduced cost to a
deficit, and then pushes flow along such paths. Small whole costs need few rounds.
"""

from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from fairmatch.engine.compiled import inlined, kernel
from fairmatch.model import Bools, Ints

_UNREACHED = 2**62


class Residual(NamedTuple):
    """Each arc and its reverse, grouped by tail."""

    starts: Ints
    head: Ints
    twin: Ints
    cost: Ints
    spare: Ints
    twin_open: Bools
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
    spare, twin_open, cursor = np.zeros(size, np.int64), np.zeros(size, np.bool_), starts.copy()
    for arc in range(len(tails)):
        out, back = cursor[tails[arc]], cursor[heads[arc]]
        cursor[tails[arc]], cursor[heads[arc]] = out + 1, back + 1
        head[out], twin[out], cost[out], spare[out] = heads[arc], back, costs[arc], limits[arc]
        head[back], twin[back], cost[back], twin_open[back] = tails[arc], out, -costs[arc], True
    return Residual(starts, head, twin, cost, spare, twin_open)


@kernel
def balance(graph: Residual, excess: Ints, potential: Ints) -> Bools:
    """Moves all excess to the deficits. If it cannot, gives the nodes that reach no deficit.

    Before and after, no arc with room has a negative reduced cost under `potential`.
    """
    nodes = len(excess)
    hops = np.empty(nodes, dtype=np.int32)
    order: Any = np.empty(nodes + 1, dtype=np.uint32)
    while (excess > 0).any():
        reached = _search(graph, excess, potential, hops, order)
        if (excess[hops < 0] > 0).any():
            return hops < 0
        _push(graph, excess, potential, hops, order, reached)
    return np.zeros(nodes, dtype=np.bool_)


@kernel
def _search(graph: Residual, excess: Ints, potential: Ints, hops: Ints, order: Ints) -> int:
    """Dijkstra's algorithm, backwards from the deficits, which updates the potentials.

    Lists the nodes that it reaches in `order`, nearest first, and gives their number.
    """
    rise, reached, wanted = np.full(len(excess), _UNREACHED), 0, 0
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
        base, steps = level + potential[node], hops[node] + 1
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            other = graph.head[arc]
            if graph.twin_open[arc] and hops[other] < 0:
                needed = base - graph.cost[arc] - potential[other]
                if needed == level:
                    order[reached], hops[other], reached = other, steps, reached + 1
                elif needed < rise[other]:
                    heappush(later, (needed, np.int64(steps), np.int64(other)))
                rise[other] = min(rise[other], needed)
    for node in range(len(excess)):
        potential[node] += rise[node] if hops[node] >= 0 else level
    return reached


@kernel
def _push(
    graph: Residual, excess: Ints, potential: Ints, hops: Ints, order: Ints, reached: int
) -> None:
    """Pushes excess towards the deficits, farthest node first, for a bounded amount of work."""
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
            if is_open and potential[node] == graph.cost[arc] + potential[other]:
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
    graph.twin_open[arc], graph.twin_open[twin] = True, graph.spare[arc] > 0
    excess[node] -= units
    excess[graph.head[arc]] += units
