"""Minimum-cost flow by the primal-dual method, for a program whose utilities are whole numbers.

Such an objective has many equal optima, among which the simplex is slow. Here, excess is pushed
towards the deficits, only along arcs of zero reduced cost. Excess that has no such path gets one by
a rise in the potentials. Small whole costs need few rises.
"""

from heapq import heappop, heappush
from typing import Any

import numpy as np

from fairmatch.engine.compiled import kernel, prefetch
from fairmatch.engine.solvers.flow.graph import graph_within_limits
from fairmatch.engine.solvers.flow.network import Network, Sets, build_network, unit_of_gain
from fairmatch.engine.solvers.flow.prices import guess_prices
from fairmatch.engine.solvers.flow.pruning import without_decided
from fairmatch.engine.solvers.flow.residual import (
    NO_PATH,
    Residual,
    arcs_of,
    count_hops,
    hops_and_queues,
    prefetch_arcs,
    push_from,
    reduced_cost,
    residual_of,
)
from fairmatch.engine.solvers.protocol import InfeasibleError, Solution
from fairmatch.model import Bools, Ints, Program

# With no more undecided options than this for each resource, a guess takes longer than it saves.
_FEW_OPTIONS_EACH = 8
# A guess this near, in whole utilities, rounds to about the right prices.
_FINEST_GUESS = 0.125
_UNREACHED = 2**62


def solve_whole(program: Program) -> Solution:
    """Starts from a guess at the prices, where that pays."""
    whole = build_network(program, program.utilities.astype(np.int64))
    network, sets, _ = undecided = without_decided(whole, Sets.of(program))
    outside = len(sets.room)
    charges = np.zeros(outside + 1, dtype=np.int64)
    if len(network.gain) > _FEW_OPTIONS_EACH * outside:
        charges = sets.charges(_rounded_guess(network, sets, unit_of_gain(program)))
    graph = graph_within_limits(network, sets, charges)
    residual, potentials = residual_of(graph), np.zeros_like(graph.excess)
    require_none_cut_off(balance(residual, graph.excess, potentials), outside)
    units = undecided.units_in(whole, graph.units(residual.spare[residual.reverse]))
    charges = charges[:-1] + potentials[:outside] - potentials[outside]
    prices = program.market.limits.own_parts(charges).astype(np.float64)
    return Solution(whole.probabilities(units, program.market.pairs), prices)


def _rounded_guess(network: Network, sets: Sets, unit: float) -> Ints:
    finer = network._replace(gain=(network.gain / unit).astype(np.int64))
    start = np.zeros(len(sets.room) + 1)
    *_, finest = guess_prices(
        finer, sets, start, finer.prohibitive_price(sets), _FINEST_GUESS / unit
    )
    return np.rint(finest.prices * unit).astype(np.int64)


def balance(graph: Residual, excess: Ints, potential: Ints) -> Bools:
    """Moves all excess to the deficits. If it cannot, gives the nodes that reach no deficit.

    Before and after, no arc with units to spare has a negative reduced cost under `potential`.
    """
    hops, queue, spare_queue = hops_and_queues(len(excess))
    while (has_excess := excess > 0).any():
        reached = count_hops(graph, excess, hops, queue)
        if (has_excess & (is_cut_off := hops[:-1] == NO_PATH)).any():
            cut_off = np.flatnonzero(is_cut_off)
            reached = _raise_potentials(
                graph, excess, potential, cut_off, is_cut_off, hops, queue, reached
            )
            if (has_excess & is_cut_off).any():
                return is_cut_off
        farthest_first = queue[:reached][::-1]
        waiting = farthest_first[excess[farthest_first] > 0]
        queue[: len(waiting)] = waiting
        _push(graph, excess, hops, queue, len(waiting), spare_queue)
    return np.zeros(len(excess), dtype=np.bool_)


def require_none_cut_off(is_cut_off: Bools, outside: int) -> None:
    """Given what `balance` gave. The sets that are cut off from the outside are overcrowded."""
    if is_cut_off.any():
        raise InfeasibleError(crowding=is_cut_off[:outside].astype(np.int64) - is_cut_off[outside])


@kernel
def _raise_potentials(
    graph: Residual,
    excess: Ints,
    potential: Ints,
    cut_off: Ints,
    is_cut_off: Bools,
    hops: Ints,
    queue: Ints,
    reached: int,
) -> int:
    """Gives excess a tight path to a deficit, by Dijkstra's algorithm over the nodes cut off.

    It goes on where `count_hops` ended, and like it gives the number of nodes in `queue`. Excess
    that stays in `is_cut_off` has no path, whatever the rise.
    """
    rise, wanted = np.full(len(excess), _UNREACHED), 0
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
        hops[node] = NO_PATH if is_cut_off[node] else hops[node]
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
    """Pushes excess down the `hops`.

    Each pass gives a turn to the `waiting` nodes of `this_pass`, and queues in `next_pass` those
    that then have excess. The hops grow stale, so it stops once it has done about the work of
    counting them again.
    """
    work = 0
    while waiting and work < len(graph.head):
        turns, waiting = waiting, 0
        for turn in range(turns):
            coming = prefetch_arcs(graph, this_pass, turn)
            prefetch(graph.spare, coming)
            prefetch(graph.twin, coming)
            waiting, scanned = push_from(graph, excess, hops, this_pass[turn], next_pass, waiting)
            work += scanned
        this_pass, next_pass = next_pass, this_pass
