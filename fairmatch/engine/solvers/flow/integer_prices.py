"""Exact prices for a program whose utilities are small whole numbers."""

import numpy as np

from fairmatch.engine.solvers.flow.network import Network, Sets, build_network
from fairmatch.engine.solvers.flow.prices import guess_prices
from fairmatch.engine.solvers.flow.primal_dual import balance, residual_of
from fairmatch.engine.solvers.flow.pruning import restrict, shortlist, without_decided
from fairmatch.engine.solvers.protocol import InfeasibleError
from fairmatch.model import Program
from fairmatch.model.arrays import Floats, Ints, running_maxima, sums_by

_UNLIMITED = 2**62
# A guess this near, in whole utilities, rounds to about the right prices.
_MAX_GUESS_ERROR = 0.1


def integer_prices(program: Program) -> Floats:
    (network, unit), sets = build_network(program), Sets.of(program)
    prices = np.zeros(len(sets.room) + 1, dtype=np.int64)
    kept, linked = np.zeros((2, len(network.gain)), dtype=np.bool_)
    shortlist(network, prices, 2**61, kept, linked)  # Only what no supply can reach is dropped.
    network, sets, _ = without_decided(restrict(network, kept, linked), sets)
    if len(network.gain) and np.ptp(program.utilities):
        prohibitive = (int(np.ptp(network.gain)) + 1) * len(prices)
        for guess in guess_prices(network, sets, prices * 1.0, prohibitive):
            prices = np.rint(guess.prices * unit).astype(np.int64)
            if guess.error * unit < _MAX_GUESS_ERROR:
                break
    network = network._replace(gain=np.rint(network.gain * unit).astype(np.int64))
    charges = _charges(network, sets, prices)
    return (charges[:-1] - charges[sets.parent]).astype(np.float64)


def _charges(network: Network, sets: Sets, guess: Ints) -> Ints:
    """The sets come first among the nodes, then the outside, then the chains."""
    first, resource, gain, supply, _ = network
    outside, cost = len(sets.room), gain.max(initial=0) - gain
    opens = first | np.append(True, supply[:-1] > 0)[: len(first)]
    node, nodes = np.cumsum(opens) + outside, int(opens.sum()) + outside + 1
    # A set with a price starts full, and any other at its floor.
    full, free = guess[:-1] > 0, np.flatnonzero(sets.room > sets.floors)
    passed = np.where(full, sets.room, sets.floors)
    excess = sums_by(node, supply, nodes) + sums_by(sets.parent, passed, nodes)
    excess[:outside] -= passed
    excess[outside] -= supply.sum()
    potential = np.zeros(nodes, dtype=np.int64)
    potential[: outside + 1] = sets.charges(guess)
    chains = np.append(np.flatnonzero(first), len(first))
    potential[node] = -running_maxima(-cost - potential[resource], chains)

    climbing, around = node[opens & ~first], sets.parent[free]
    graph = residual_of(
        nodes,
        np.concatenate((node, climbing, np.where(full[free], around, free))),
        np.concatenate((resource, climbing - 1, np.where(full[free], free, around))),
        np.concatenate((cost, np.zeros(len(climbing) + len(free), dtype=np.int64))),
        np.append(np.full(len(node) + len(climbing), _UNLIMITED), (sets.room - sets.floors)[free]),
    )
    if (cut_off := balance(graph, excess, potential)).any():
        raise InfeasibleError(crowding=cut_off[:outside].astype(np.int64) - cut_off[outside])
    return potential[: outside + 1] - potential[outside]
