"""Solves one network exactly with LEMON's network simplex."""

from dataclasses import dataclass

import numpy as np
import pylmcf
from numpy.typing import ArrayLike

from fairmatch.arrays import Ints, sums_by
from fairmatch.solvers.flow.network import Network
from fairmatch.solvers.flow.pruning import settle

_UNLIMITED = np.iinfo(np.int64).max


@dataclass(frozen=True, eq=False)
class Flows:
    units: Ints
    """For each option."""
    prices: Ints
    excess: Ints
    """For each resource, the units it took less its room."""


def solve_network(network: Network, room: Ints, lowest: Ints, highest: Ints) -> Flows:
    """The flow of highest gain, with each resource's price held from `lowest` to `highest`.

    A resource charges its lowest price for each unit within its room, and its highest beyond.
    """
    (first, resource, gain, supply, _), left, undecided = settle(network, room)
    # Options with no supply between them share a node.
    opens = first | np.append(True, supply[:-1] > 0)[: len(first)]
    node, nodes = np.cumsum(opens) - 1, int(opens.sum())
    climbing, places = node[opens & ~first], nodes + np.arange(len(room))
    sink = nodes + len(room)  # Also the resource that stands for staying unmatched.
    ceiling = int(network.gain.max())  # The wrapper takes no negative costs.
    arcs: list[tuple[ArrayLike, ...]] = [  # Tails, heads, costs and limits.
        (node, nodes + resource, ceiling - gain, _UNLIMITED),
        (climbing, climbing - 1, 0, _UNLIMITED),
        (places, sink, lowest, np.maximum(left, 0)),
        (places, sink, highest, _UNLIMITED),
    ]
    columns = zip(*(np.broadcast_arrays(*kind) for kind in arcs), strict=True)
    tails, heads, costs, limits = map(np.concatenate, columns)
    supplies = np.concatenate((sums_by(node, supply, nodes), np.maximum(-left, 0)))
    order = np.argsort(tails * (sink + 1) + heads, kind="stable")
    graph = pylmcf.Graph(sink + 1, tails[order].astype(np.int32), heads[order].astype(np.int32))
    graph.set_node_supply(np.append(supplies, -supplies.sum()))
    graph.set_edge_costs(costs[order])
    graph.set_edge_capacities(limits[order])
    graph.solve()
    flows = np.empty(len(order), dtype=np.int64)
    flows[order] = graph.result()
    units = network.supply.copy()
    units[undecided] = flows[: len(node)]
    potentials = graph.potentials()
    prices = np.clip(potentials[sink] - potentials[places], lowest, highest)
    excess = sums_by(network.resource, units, len(room) + 1)[:-1] - room
    return Flows(units, np.append(prices, 0), excess)
