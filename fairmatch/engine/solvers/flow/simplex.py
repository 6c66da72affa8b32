"""Solves one network exactly with LEMON's network simplex."""

from dataclasses import dataclass

import numpy as np
import pylmcf

from fairmatch.engine.solvers.flow.graph import UNLIMITED_UNITS, Graph, graph_of
from fairmatch.engine.solvers.flow.network import Network, Sets
from fairmatch.engine.solvers.flow.pruning import without_decided
from fairmatch.model import Ints


@dataclass(frozen=True, eq=False)
class Flows:
    units: Ints
    """For each option."""
    prices: Ints
    loads: Ints


def solve_network(network: Network, sets: Sets, lowest: Ints, highest: Ints) -> Flows:
    """The flow of highest gain, with each set's price held from `lowest` to `highest`.

    A set charges its lowest price for each unit up to its floor, its highest beyond its room, and
    between the two the price nearest to 0. No highest price may be negative.
    """
    undecided = without_decided(network, sets)
    choosing, left = undecided.network, undecided.sets
    units, guess = network.supply, (lowest + highest) // 2
    # A set that no undecided option reaches has its load already, and keeps its price if it may.
    middle, loads = np.clip(0, lowest, highest), sets.room - left.room
    prices = np.where(loads < sets.room, np.minimum(guess, middle), guess)
    prices = np.where(loads > sets.floors, np.maximum(prices, middle), prices)
    prices = np.select([loads < sets.floors, loads > sets.room], [lowest, highest], prices)
    if len(choosing.gain):
        reached = np.flatnonzero(sets.loads(choosing.resource, np.ones_like(choosing.supply)))
        segments = [
            (lowest[reached], np.maximum(left.floors, 0)[reached]),
            (middle[reached], (np.maximum(left.room, 0) - np.maximum(left.floors, 0))[reached]),
            (highest[reached], np.full(len(reached), UNLIMITED_UNITS)),
        ]
        place = np.full(len(lowest) + 1, len(reached), dtype=choosing.resource.dtype)
        place[reached] = np.arange(len(reached))
        choosing = choosing._replace(resource=place[choosing.resource])
        parent = place[sets.parent[reached]]
        charges = sets.charges(np.append(guess, 0))[np.append(reached, -1)]
        graph = graph_of(choosing, parent, charges, segments)
        flows, potentials = _simplex(graph)
        units = undecided.units_in(network, graph.units(flows))
        found = guess[reached] + potentials[parent] - potentials[: len(reached)]
        # Where the settled options alone exceed a bound, no price short of it will do.
        least = np.select([left.room < 0, left.floors < 0], [highest, middle], lowest)
        prices[reached] = np.clip(found, least[reached], highest[reached])
    return Flows(units, np.append(prices, 0), sets.loads(network.resource, units))


def _simplex(graph: Graph) -> tuple[Ints, Ints]:
    """Each arc's flow and each node's potential."""
    # This pivot rule is a fifth faster than the default on large graphs.
    return network_simplex(graph.excess, *graph.arcs, pivot_rule="altering_list")


def network_simplex(
    supply: Ints, tails: Ints, heads: Ints, costs: Ints, limits: Ints, pivot_rule: str | None = None
) -> tuple[Ints, Ints]:
    """A cheapest flow along arcs that are given in any order, and each node's potential."""
    order = np.argsort(tails * np.int64(len(supply)) + heads, kind="stable")
    ends = (end[order].astype(np.int32, copy=False) for end in (tails, heads))
    lemon = pylmcf.Graph(len(supply), *ends)
    lemon.set_node_supply(supply)
    lemon.set_edge_costs(costs[order])
    lemon.set_edge_capacities(limits[order])
    if pivot_rule:
        lemon.set_pivot_rule(pivot_rule)
    lemon.solve()
    flows = np.empty(len(order), dtype=np.int64)
    flows[order] = lemon.result()
    return flows, lemon.potentials()
