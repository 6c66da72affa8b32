"""Solves a program in which each individual is worth the same wherever she is placed.

Utility then depends only on who is placed, and a greedy choice by worth is optimal. So only the
order of the worths matters, and whole numbers can stand in for them. The general method is slow
here, as all who are placed tie.

The greedy choice is optimal as the sets who can be placed together form a polymatroid. Units end at
the outside by an *exit*: someone's staying unmatched, which loses her worth, or a seat, which loses
0. The exits are closed from the dearest down, and their units pushed to those that are still open.
Where units find no way out, a seat costs what the exit that was just closed would have lost.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fairmatch.engine.compiled import inlined, kernel
from fairmatch.engine.solvers.flow.graph import Graph, graph_within_limits
from fairmatch.engine.solvers.flow.network import Network, Sets, build_network
from fairmatch.engine.solvers.flow.primal_dual import balance, require_none_cut_off, solve_whole
from fairmatch.engine.solvers.flow.pruning import without_decided
from fairmatch.engine.solvers.flow.residual import (
    NO_PATH,
    Residual,
    arcs_of,
    count_hops,
    hops_and_queues,
    push_from,
    residual_of,
    send,
)
from fairmatch.engine.solvers.protocol import Solution
from fairmatch.model import Bools, Floats, Ints, Program
from fairmatch.model.arrays import firsts_of
from fairmatch.model.faces import Face

# Once an exit's units have been pushed over this many arcs, they may be going round in a trap.
_FIRST_PATIENCE = 256


def solve_by_order(program: Program) -> Solution:
    market = program.market
    owner, firsts = market.pair_individual, firsts_of(market.starts)
    # Whoever is placed in any case adds the same to every lottery.
    firsts = firsts[(program.free[owner[firsts]] > 0) & (not market.places_everyone)]
    worths, position = np.unique(np.append(program.utilities[firsts], 0), return_inverse=True)
    ranks, rank_of_zero = np.zeros(market.shape[0]), position[-1]
    ranks[owner[firsts]] = position[:-1] - rank_of_zero
    ranked = replace(program, utilities=ranks[owner])
    charges = greedy_charges(ranked) if ranks.any() else np.zeros(len(program.room))

    # Of the optima, the one that individuals prefer.
    face = Face.whole(program).narrowed(ranked.utilities, market.limits.own_parts(charges))
    likings = market.pair_tier.max() + 1.0 - market.pair_tier
    probabilities = np.zeros(market.pairs)
    probabilities[face.pairs] = solve_whole(face.with_gains(likings)).probabilities
    prices = market.limits.own_parts(worths[charges.astype(np.int64) + rank_of_zero])
    return Solution(probabilities, prices)


class _Exits(NamedTuple):
    """The arcs by which units can leave for the outside, the dearest first."""

    node: Ints
    units: Ints
    """The most that it takes."""
    loss: Floats


class _Traps(NamedTuple):
    """For each node. A *trap* is a set of nodes from which no units can reach an open exit."""

    charge: Floats
    """−∞ until it is found in a trap that holds excess."""
    is_seen: Bools
    queue: Ints


def greedy_charges(program: Program) -> Floats:
    """For each set. Each is 0 or someone's worth. Raises `InfeasibleError` where there are none."""
    pairs, outside = program.market.pairs, len(program.room)
    # With gains that rise along each list, a supply starts at its own tier.
    whole = build_network(program, np.arange(-pairs, 0))
    network, sets, _ = without_decided(whole, Sets.of(program))
    graph = graph_within_limits(network, sets, np.zeros(outside + 1, dtype=np.int64))
    residual, excess = _feasible_flow(graph, network, outside)
    exits = _detach_exits(graph, network, program, residual, excess)
    cheapest = exits.loss.min(initial=0)
    dearer = _Exits._make(column[exits.loss > cheapest] for column in exits)

    hops, queue, spare_queue = hops_and_queues(len(excess))
    traps = _Traps(np.full(len(excess), -np.inf), np.zeros(len(excess), np.bool_), queue.copy())
    closed, waiting = 0, np.zeros(0, dtype=np.int64)
    while closed < len(dearer.node) or len(waiting):
        count_hops(residual, excess, hops, queue)
        queue[: len(waiting)] = waiting
        closed = _close_exits(
            residual, excess, hops, queue, len(waiting), spare_queue, dearer, closed, traps
        )
        waiting = np.flatnonzero((excess > 0) & np.isneginf(traps.charge))
    return np.maximum(traps.charge[:outside], cheapest)


def _feasible_flow(graph: Graph, network: Network, outside: int) -> tuple[Residual, Ints]:
    """The residual graph, in which every arc is free, and its excess.

    Each supply is first sent to its own tier. Where the requirements are a share of what the
    baseline gave, that is feasible already.
    """
    graph.arcs.costs.fill(0)
    residual, excess = residual_of(graph), graph.excess
    unsent = np.flatnonzero(network.supply > graph.presumed)
    _send_along(residual, excess, graph.option_arc[unsent], network.supply[unsent])
    require_none_cut_off(balance(residual, excess, np.zeros_like(excess)), outside)
    return residual, excess


@kernel
def _send_along(graph: Residual, excess: Ints, given_arcs: Ints, units: Ints) -> None:
    for at, given in enumerate(given_arcs):
        back = graph.reverse[given]
        send(graph, excess, graph.head[back], graph.twin[back], units[at])


def _detach_exits(
    graph: Graph, network: Network, program: Program, residual: Residual, excess: Ints
) -> _Exits:
    """Cuts the arcs to the outside. What an exit could still take becomes its node's deficit."""
    (tails, heads, _, limits), outside = graph.arcs, len(program.room)
    unmatched = np.flatnonzero(network.pair < 0)
    loss, units, own_arcs = np.zeros(len(tails)), limits.copy(), graph.option_arc[unmatched]
    loss[own_arcs] = program.utilities[network.pair[unmatched - 1]]
    units[own_arcs] = network.supply[unmatched]
    arcs = np.flatnonzero((tails == outside) | (heads == outside))
    arcs = arcs[np.argsort(-loss[arcs], kind="stable")]
    back = residual.reverse[arcs]
    inward = np.where(heads[arcs] == outside, back, residual.twin[back])
    np.add.at(excess, residual.head[inward], residual.spare[inward] - units[arcs])
    for cut in (back, residual.twin[back]):
        residual.spare[cut], residual.can_enter[cut] = 0, False
    return _Exits(residual.head[inward], units[arcs], loss[arcs])


@kernel
def _close_exits(
    graph: Residual,
    excess: Ints,
    hops: Ints,
    this_pass: Ints,
    waiting: int,
    next_pass: Ints,
    exits: _Exits,
    closed: int,
    traps: _Traps,
) -> int:
    """Closes the next exit whenever no excess is `waiting`, and gives how many are then closed.

    The hops grow stale, so it stops once it has done about the work of counting them again.
    """
    work = work_before = 0
    patience = _FIRST_PATIENCE
    while work <= len(graph.head) and (waiting or closed < len(exits.node)):
        if not waiting:
            node, work_before, patience = exits.node[closed], work, _FIRST_PATIENCE
            excess[node] += exits.units[closed]
            this_pass[0], waiting, closed = node, int(excess[node] > 0), closed + 1
        loss, turns, waiting = exits.loss[closed - 1], waiting, 0
        if turns and work - work_before > patience:
            _charge_if_trapped(graph, excess, hops, traps, this_pass[0], loss, patience)
            patience = 4 * (work - work_before)
        for node in this_pass[:turns]:
            if hops[node] < NO_PATH:
                waiting, scanned = push_from(graph, excess, hops, node, next_pass, waiting)
                work += scanned
            if hops[node] == NO_PATH:
                _charge_if_trapped(graph, excess, hops, traps, node, loss, len(graph.head))
        this_pass, next_pass = next_pass, this_pass
    return closed


@inlined
def _charge_if_trapped(
    graph: Residual, excess: Ints, hops: Ints, traps: _Traps, start: Any, loss: float, arcs: int
) -> None:
    """Charges `loss` at all that `start` reaches, if so many `arcs` suffice to show a trap."""
    charge, is_seen, queue = traps
    queue[0], done, reached = start, 0, int(not is_seen[start])
    is_seen[start] = True
    while done < reached and arcs >= 0 and excess[queue[done]] >= 0:
        for arc in arcs_of(graph, queue[done]):
            head, arcs = graph.head[arc], arcs - 1
            if graph.spare[arc] > 0 and not is_seen[head]:
                is_seen[head], queue[reached], reached = True, head, reached + 1
        done += 1
    for at in range(reached):
        if done == reached:  # It stays seen, so that no later search enters it.
            charge[queue[at]], hops[queue[at]] = loss, NO_PATH
        else:
            is_seen[queue[at]] = False
