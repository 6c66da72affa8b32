"""Solves one network exactly with LEMON's network simplex."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pylmcf

from fairmatch.arrays import Ints, sums_by
from fairmatch.solvers.flow.network import Network, Sets
from fairmatch.solvers.flow.pruning import settle

_UNLIMITED = np.iinfo(np.int64).max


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
    (first, resource, gain, supply, _), _, undecided = settle(network, sets)
    # What the settled options take is still to pass on, so that the sets around are charged for it.
    settled = sums_by(network.resource[~undecided], network.supply[~undecided], len(lowest) + 1)
    # Options with no supply between them share a node.
    opens = first | np.append(True, supply[:-1] > 0)[: len(first)]
    node, nodes = np.cumsum(opens) - 1, int(opens.sum())
    climbing, places = node[opens & ~first], nodes + np.arange(len(lowest))
    sink = nodes + len(lowest)  # Also the set that stands for staying unmatched.
    around, middle = nodes + sets.parent, np.clip(0, lowest, highest)
    ceiling = max(int(network.gain.max()), 0)  # The wrapper takes no negative costs.
    arcs: list[tuple[Any, ...]] = [  # Tails, heads, costs and limits.
        (node, nodes + resource, ceiling - gain, _UNLIMITED),
        (climbing, climbing - 1, 0, _UNLIMITED),
    ]
    # A stretch with a negative price starts full, and its reverse takes back what is not used.
    passing = np.full(len(lowest), _UNLIMITED)
    stretches = (lowest, sets.floors), (middle, sets.room - sets.floors), (highest, passing)
    for price, units in stretches:
        back, used = price < 0, units > 0
        ends = np.where(back, around, places)[used], np.where(back, places, around)[used]
        arcs.append((*ends, np.abs(price)[used], units[used]))
        settled += sums_by(sets.parent, units * back, len(settled)) - np.append(units * back, 0)
    columns = zip(*(np.broadcast_arrays(*kind) for kind in arcs), strict=True)
    tails, heads, costs, limits = map(np.concatenate, columns)
    supplies = np.concatenate((sums_by(node, supply, nodes), settled[:-1]))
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
    prices = np.clip(potentials[around] - potentials[places], lowest, highest)
    return Flows(units, np.append(prices, 0), sets.loads(network.resource, units))
