"""Solves one network exactly with LEMON's network simplex."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pylmcf

from fairmatch.engine.solvers.flow.network import Network, Sets
from fairmatch.engine.solvers.flow.pruning import without_decided
from fairmatch.model import Ints, sums_by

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
    choosing, left, undecided = without_decided(network, sets)
    units, prices = network.supply.copy(), (lowest + highest) // 2
    # A set that no undecided option reaches has its load already, and keeps its price if it may.
    middle, loads = np.clip(0, lowest, highest), sets.room - left.room
    prices = np.where(loads < sets.room, np.minimum(prices, middle), prices)
    prices = np.where(loads > sets.floors, np.maximum(prices, middle), prices)
    prices = np.select([loads < sets.floors, loads > sets.room], [lowest, highest], prices)
    if len(choosing.gain):
        reached = np.flatnonzero(sets.loads(choosing.resource, np.ones_like(choosing.supply)))
        segments = [
            (lowest[reached], np.maximum(left.floors, 0)[reached]),
            (middle[reached], (np.maximum(left.room, 0) - np.maximum(left.floors, 0))[reached]),
            (highest[reached], np.full(len(reached), _UNLIMITED)),
        ]
        place = np.full(len(lowest) + 1, len(reached))
        place[reached] = np.arange(len(reached))
        choosing = choosing._replace(resource=place[choosing.resource])
        units[undecided], found = _simplex(choosing, place[sets.parent[reached]], segments)
        # Where the settled options alone exceed a bound, no price short of it will do.
        least = np.select([left.room < 0, left.floors < 0], [highest, middle], lowest)
        prices[reached] = np.clip(found, least[reached], highest[reached])
    return Flows(units, np.append(prices, 0), sets.loads(network.resource, units))


def _simplex(
    network: Network, parent: Ints, segments: list[tuple[Ints, Ints]]
) -> tuple[Ints, Ints]:
    """Each option's units and each set's price. A segment is a price and the units it is for."""
    first, resource, gain, supply, _ = network
    # Options with no supply between them share a node.
    opens = first | np.append(True, supply[:-1] > 0)
    node, nodes = np.cumsum(opens) - 1, int(opens.sum())
    climbing, places, around = node[opens & ~first], nodes + np.arange(len(parent)), nodes + parent
    sink = nodes + len(parent)  # Also the set that stands for staying unmatched.
    supplies = sums_by(node, supply, sink + 1)
    supplies[sink] = -supply.sum()
    arcs: list[tuple[Any, ...]] = [  # Tails, heads, costs and limits.
        (node, nodes + resource, gain.max() - gain, _UNLIMITED),
        (climbing, climbing - 1, 0, _UNLIMITED),
    ]
    # The wrapper takes no negative costs: such a segment starts full, and its reverse takes back.
    for price, units in segments:
        back, used = price < 0, units > 0
        ends = np.where(back, around, places)[used], np.where(back, places, around)[used]
        arcs.append((*ends, np.abs(price)[used], units[used]))
        if back.any():
            supplies += sums_by(around, units * back, sink + 1)
            supplies[places] -= units * back
    columns = zip(*(np.broadcast_arrays(*kind) for kind in arcs), strict=True)
    tails, heads, costs, limits = map(np.concatenate, columns)
    order = np.argsort(tails * (sink + 1) + heads, kind="stable")
    graph = pylmcf.Graph(sink + 1, tails[order].astype(np.int32), heads[order].astype(np.int32))
    graph.set_node_supply(supplies)
    graph.set_edge_costs(costs[order])
    graph.set_edge_capacities(limits[order])
    graph.solve()
    flows, potentials = np.empty(len(order), dtype=np.int64), graph.potentials()
    flows[order] = graph.result()
    return flows[: len(node)], potentials[around] - potentials[places]
