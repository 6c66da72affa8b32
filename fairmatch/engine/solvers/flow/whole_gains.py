"""Solves a program whose utilities are whole numbers, by the primal-dual method."""

import numpy as np

from fairmatch.engine.solvers.flow.graph import graph_within_limits
from fairmatch.engine.solvers.flow.network import Network, Sets, build_network, unit_of_gain
from fairmatch.engine.solvers.flow.prices import guess_prices
from fairmatch.engine.solvers.flow.primal_dual import balance, require_none_cut_off
from fairmatch.engine.solvers.flow.pruning import without_decided
from fairmatch.engine.solvers.flow.residual import residual_of
from fairmatch.engine.solvers.protocol import Solution
from fairmatch.model import Ints, Program

# With no more undecided options than this for each resource, a guess takes longer than it saves.
_FEW_OPTIONS_EACH = 8
# A guess this near, in whole utilities, rounds to about the right prices.
_FINEST_GUESS = 0.125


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
