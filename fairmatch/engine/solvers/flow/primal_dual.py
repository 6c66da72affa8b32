"""Min-cost flow by the primal-dual method.

An objective with whole-number values has many equal optima, among which the simplex is slow. Here,
excess is pushed towards the deficits, only along arcs of zero reduced cost. Excess that has no such
path gets one by a rise in the potentials. Small whole costs need few rises.
"""

from heapq import heappop, heappush
from typing import Any, cast

import numpy as np

from fairmatch.engine.compiled import LOOKAHEAD, kernel, prefetch
from fairmatch.engine.solvers.flow.graph import Graph
from fairmatch.engine.solvers.flow.residual import (
    Residual,
    arcs_of,
    prefetch_arcs,
    raise_costs,
    reduced_cost,
    residual_of,
    send,
)
from fairmatch.model import Bools, Ints

_NO_PATH = 2**30
_UNREACHED = 2**62


def min_cost_flow(graph: Graph, scales_costs: bool) -> tuple[Ints, Ints, Bools]:
    """Each arc's flow and each node's potential; and, if no flow is feasible, the nodes cut off.

    With `scales_costs`, it takes the costs a bit at a time from the top, and each optimum is the
    start for the next. That suits costs with very many values.
    """
    excess, potential = graph.excess.copy(), np.zeros_like(graph.excess)
    residual = residual_of(graph)
    costly = np.flatnonzero(graph.arcs.costs)
    reverse, costs = residual.reverse[costly], graph.arcs.costs[costly]
    bits = int(costs.max(initial=1)).bit_length() if scales_costs else 1
    for shift in reversed(range(bits)):
        potential *= 2
        raise_costs(residual, reverse, costs >> shift, excess, potential)
        if (is_cut_off := _balance(residual, excess, potential)).any():
            break
    return residual.spare[residual.reverse], potential, is_cut_off


def _balance(graph: Residual, excess: Ints, potential: Ints) -> Bools:
    """Moves all excess to the deficits. If it cannot, gives the nodes that reach no deficit.

    Before and after, no arc with units to spare has a negative reduced cost under `potential`.
    """
    # The last entry of `hops` is for a node that stands for none.
    hops = np.empty(len(excess) + 1, np.int32)
    queue, spare_queue = cast(Ints, np.zeros((2, len(hops) + 2 * LOOKAHEAD), np.uint32))
    while (has_excess := excess > 0).any():
        reached = _count_hops(graph, excess, hops, queue)
        if (has_excess & (is_cut_off := hops[:-1] == _NO_PATH)).any():
            reached = _raise_potentials(graph, excess, potential, is_cut_off, hops, queue, reached)
            if (has_excess & is_cut_off).any():
                return is_cut_off
        farthest_first = queue[:reached][::-1]
        waiting = farthest_first[excess[farthest_first] > 0]
        queue[: len(waiting)] = waiting
        _push(graph, excess, hops, queue, len(waiting), spare_queue)
    return np.zeros(len(excess), dtype=np.bool_)


@kernel
def _count_hops(graph: Residual, excess: Ints, hops: Ints, queue: Ints) -> int:
    """Finds each node's `hops`: the fewest tight arcs by which it can send units to a deficit.

    Leaves the nodes that can in `queue`, nearest first, and gives their number.
    """
    no_node, reached = np.uint32(len(excess)), 0
    is_seen = np.ones(len(hops), dtype=np.bool_)
    for node in range(len(excess)):
        queue[reached], is_seen[node] = node, excess[node] < 0
        reached += int(excess[node] < 0)
    hops.fill(_NO_PATH)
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


@kernel
def _raise_potentials(
    graph: Residual,
    excess: Ints,
    potential: Ints,
    is_cut_off: Bools,
    hops: Ints,
    queue: Ints,
    reached: int,
) -> int:
    """Gives excess a tight path to a deficit, by Dijkstra's algorithm over the nodes cut off.

    It goes on where `_count_hops` ended, and like it gives the number of nodes in `queue`. Excess
    that stays in `is_cut_off` has no path, whatever the rise.
    """
    cut_off, rise, wanted = np.flatnonzero(is_cut_off), np.full(len(excess), _UNREACHED), 0
    later: list[Any] = [(0, 0)][:0]  # Numba infers the type from this.
    for node in cut_off:
        wanted += int(excess[node] > 0)
        for arc in arcs_of(graph, node):
            if (graph.spare[arc] > 0) & (not is_cut_off[graph.head[arc]]):
                needed = reduced_cost(graph, potential, node, arc)
                if needed < rise[node]:
                    rise[node], hops[node] = needed, hops[graph.head[arc]] + 1
        if rise[node] < _UNREACHED:
            heappush(later, (rise[node], node))
    done, level = reached, 0
    while wanted and (done < reached or later):
        if done == reached:
            level = later[0][0]
            while later and later[0][0] == level:
                node = heappop(later)[1]
                queue[reached] = node
                reached += int(is_cut_off[node])
                is_cut_off[node] = False
            continue
        prefetch_arcs(graph, queue, done)
        node, done = np.int64(queue[done]), done + 1
        rise[node], wanted = level, wanted - int(excess[node] > 0)
        for arc in arcs_of(graph, node):
            other = np.int64(graph.head[arc])
            if graph.can_enter[arc] & is_cut_off[other]:
                if graph.is_tight[arc]:
                    queue[reached], reached = other, reached + 1
                    is_cut_off[other], hops[other] = False, hops[node] + 1
                    continue
                needed = level - reduced_cost(graph, potential, node, arc)
                if needed < rise[other]:
                    rise[other], hops[other] = needed, hops[node] + 1
                    heappush(later, (needed, other))
    for node in cut_off:
        potential[node] += min(rise[node], level)
        hops[node] = _NO_PATH if is_cut_off[node] else hops[node]
    for node in cut_off:
        for arc in arcs_of(graph, node):
            is_tight = reduced_cost(graph, potential, node, arc) == 0
            if is_tight != graph.is_tight[arc]:
                graph.is_tight[arc] = graph.is_tight[graph.twin[arc]] = is_tight
    return reached


@kernel
def _push(
    graph: Residual, excess: Ints, hops: Ints, this_pass: Ints, waiting: int, next_pass: Ints
) -> None:
    """Pushes excess down the `hops`, and raises those of a node that is stuck.

    Each pass gives a turn to the `waiting` nodes of `this_pass`, and queues in `next_pass` those
    that then have excess. The hops grow stale, so it stops once it has done about the work of
    counting them again.
    """
    no_node, work = np.uint32(len(excess)), 0
    while waiting and work < len(graph.head):
        turns, waiting = waiting, 0
        for turn in range(turns):
            coming = prefetch_arcs(graph, this_pass, turn)
            prefetch(graph.spare, coming)
            prefetch(graph.twin, coming)
            node, nearest = this_pass[turn], _NO_PATH
            for arc in arcs_of(graph, node):
                head, work = graph.head[arc], work + 1
                other = head if graph.is_tight[arc] & (graph.spare[arc] > 0) else no_node
                if hops[other] >= hops[node]:
                    nearest = min(nearest, hops[other])
                    continue
                units = min(excess[node], graph.spare[arc])
                next_pass[waiting] = other
                waiting += int(-units < excess[other] <= 0)
                send(graph, excess, node, arc, units)
                if not excess[node]:
                    break
            if excess[node]:
                hops[node] = min(nearest + 1, _NO_PATH)
                next_pass[waiting] = node
                waiting += int(hops[node] < _NO_PATH)
        this_pass, next_pass = next_pass, this_pass
