"""Solves a program whose utilities are whole numbers, by the primal-dual method."""

import numpy as np

from fairmatch.engine.solvers.flow.graph import graph_of, pass_on
from fairmatch.engine.solvers.flow.network import Network, Sets, build_network, unit_of_gain
from fairmatch.engine.solvers.flow.prices import guess_prices
from fairmatch.engine.solvers.flow.primal_dual import min_cost_flow
from fairmatch.engine.solvers.flow.pruning import without_decided
from fairmatch.engine.solvers.protocol import InfeasibleError, Solution
from fairmatch.model import Ints, Program

# A guess this near, in whole utilities, rounds to about the right prices.
_MAX_GUESS_ERROR = 0.1


def solve_whole(program: Program) -> Solution:
    whole = build_network(program, program.utilities.astype(np.int64))
    network, sets, undecided = without_decided(whole, Sets.of(program))
    guess = np.zeros(len(sets.room) + 1, dtype=np.int64)
    # With one utility each, too many options tie for a guess to tell them apart.
    if not program.has_one_utility_each:
        guess = _rounded_guess(network, sets, unit_of_gain(program))
    outside, charges = len(sets.room), sets.charges(guess)
    graph = graph_of(network, sets.parent, charges, [(0 * sets.room, sets.room - sets.floors)])
    pass_on(graph.excess, sets.parent, np.arange(outside), sets.floors)
    flows, potentials, is_cut_off = min_cost_flow(graph, scales_costs=program.has_one_utility_each)
    if is_cut_off.any():
        raise InfeasibleError(crowding=is_cut_off[:outside].astype(np.int64) - is_cut_off[outside])
    charges += potentials[: outside + 1] - potentials[outside]
    units = whole.supply.copy()
    units[undecided] += graph.units(flows) - network.supply
    prices = (charges[:-1] - charges[sets.parent]).astype(np.float64)
    return Solution(whole.probabilities(units, program.market.pairs), prices)


def _rounded_guess(network: Network, sets: Sets, unit: float) -> Ints:
    prices = np.zeros(len(sets.room) + 1, dtype=np.int64)
    finer = network._replace(gain=(network.gain / unit).astype(np.int64))
    prohibitive = (finer.gain_range + 1) * len(prices)
    for guess in guess_prices(finer, sets, prices * 1.0, prohibitive):
        prices = np.rint(guess.prices * unit).astype(np.int64)
        if guess.error * unit < _MAX_GUESS_ERROR:
            break
    return prices
