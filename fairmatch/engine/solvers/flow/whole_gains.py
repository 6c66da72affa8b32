"""Solves a program whose utilities are whole numbers, by the primal-dual method."""

import numpy as np

from fairmatch.engine.solvers.flow.graph import graph_of, pass_on
from fairmatch.engine.solvers.flow.network import Network, Sets, build_network, unit_of_gain
from fairmatch.engine.solvers.flow.prices import guess_prices
from fairmatch.engine.solvers.flow.primal_dual import min_cost_flow
from fairmatch.engine.solvers.flow.pruning import without_decided
from fairmatch.engine.solvers.protocol import InfeasibleError, Solution
from fairmatch.model import Ints, Program

# With no more undecided options than this for each resource, a guess takes longer than it saves.
_FEW_OPTIONS_EACH = 8
# A guess this near, in whole utilities, rounds to about the right prices.
_FINEST_GUESS = 0.125


def solve_from_guess(program: Program) -> Solution:
    """Starts from a guess at the prices, where that pays."""
    return _solve(program, scales_costs=False)


def solve_by_scaling(program: Program) -> Solution:
    """Starts from prices of 0, and takes the utilities a bit at a time."""
    return _solve(program, scales_costs=True)


def _solve(program: Program, scales_costs: bool) -> Solution:
    whole = build_network(program, program.utilities.astype(np.int64))
    network, sets, _ = undecided = without_decided(whole, Sets.of(program))
    outside = len(sets.room)
    charges = np.zeros(outside + 1, dtype=np.int64)
    if not scales_costs and len(network.gain) > _FEW_OPTIONS_EACH * outside:
        charges = sets.charges(_rounded_guess(network, sets, unit_of_gain(program)))
    graph = graph_of(network, sets.parent, charges, [(0 * sets.room, sets.room - sets.floors)])
    pass_on(graph.excess, sets.parent, np.arange(outside), sets.floors)
    flows, potentials, is_cut_off = min_cost_flow(graph, scales_costs)
    if is_cut_off.any():
        raise InfeasibleError(crowding=is_cut_off[:outside].astype(np.int64) - is_cut_off[outside])
    units = undecided.units_in(whole, graph.units(flows))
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
