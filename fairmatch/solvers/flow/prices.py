"""An estimate of the resources' prices, good enough to tell which options matter.

The dual is a sum of running maxima of gain − price. Softening each maximum into a log-sum-exp at
some temperature makes it smooth, so Newton's method applies. Each stage lowers the temperature and
drops the options that are out of the running, until few are left to choose between.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairmatch.arrays import Bools, Floats, Ints
from fairmatch.compiled import kernel
from fairmatch.lottery.marginals import GRID
from fairmatch.solvers.flow.network import Network, restrict, settle, shortlist

# The first temperature, in standard deviations of the gains, and its ratio from stage to stage.
_HEAT = 0.3
_COOLING = 0.3
# In temperatures: how far behind an option may be and still matter.
_REACH = 9
# The simplex is quick with this many undecided options for each resource, or this many in all.
_FEW_EACH = 15
_FEW = 2500
_NEWTON_STEPS = 20
_BACKTRACKS = 8
_AT_REST = 0.02
_CG_TOLERANCE = 0.1


class Guess(NamedTuple):
    prices: Ints
    error: int
    """About how far off the difference between two competing prices may be."""
    at_rest: bool
    """False where the prices were still moving, as they do for ever in an infeasible program."""


class _Chains(NamedTuple):
    """A network in floats: gains in temperatures, supplies and room in whole places."""

    first: Bools
    resource: Ints
    gain: Floats
    supply: Floats
    room: Floats


def guess_prices(network: Network, room: Ints, highest: int) -> Iterator[Guess]:
    """Ever finer guesses, none above `highest`."""
    temperature = max(_HEAT * float(network.gain.std()), 1.0)
    start, previous = np.zeros(len(room) + 1), None
    while True:
        gain = network.gain / temperature
        chains = _Chains(network.first, network.resource, gain, network.supply / GRID, room / GRID)
        prices, at_rest = _minimise(chains, start / temperature)
        prices = np.minimum(prices * temperature, highest)
        guess = Guess(prices.astype(np.int64), int(temperature), at_rest)
        yield guess
        kept, linked = np.zeros((2, len(gain)), dtype=np.bool_)
        shortlist(network, guess.prices, _REACH * guess.error, kept, linked)
        network, room, _ = settle(restrict(network, kept, linked), room)
        temperature *= _COOLING
        if len(network.gain) < max(_FEW_EACH * len(room), _FEW) or temperature < 1:
            return
        # Prices move about in step with the temperature.
        trend = prices - previous if at_rest and previous is not None else 0
        start, previous = np.maximum(prices + _COOLING * trend, 0), prices


@kernel
def _minimise(chains: _Chains, prices: Floats) -> tuple[Floats, bool]:
    """Damped Newton steps, projected onto prices ≥ 0. The price of staying unmatched remains 0."""
    shares, flows = np.empty(len(chains.gain)), np.empty(len(chains.gain))
    value, excess, curvature = _dual(chains, prices, shares, flows)
    caution = 0.1
    for _ in range(_NEWTON_STEPS):
        free = (prices > 0) | (excess > 0)
        free[-1] = False
        damping = caution * np.abs(excess) + 1e-9
        step = _newton_step(chains, shares, flows, excess * free, curvature, damping, free)
        if 0 <= (step * excess).sum() < _AT_REST * (curvature * free).sum() + 1e-6:
            return np.maximum(prices + step, 0), True
        for _ in range(_BACKTRACKS):
            trial = np.maximum(prices + step, 0)
            lower, excess, curvature = _dual(chains, trial, shares, flows)
            if lower < value:
                break
            step, caution = step / 3, caution * 5
        else:
            break
        prices, value, caution = trial, lower, caution / 2
    return prices, False


@kernel
def _dual(
    chains: _Chains, prices: Floats, shares: Floats, flows: Floats
) -> tuple[float, Floats, Floats]:
    """The soft dual, each resource's excess demand, and about the Hessian's diagonal.

    Fills `shares`, each option's share of the supply that reaches it, and `flows`.
    """
    first, resource, gain, supply, room = chains
    value = (prices[:-1] * room).sum()
    best = weight = 0.0
    for option in range(len(gain)):
        worth = gain[option] - prices[np.uint32(resource[option])]
        if first[option]:
            best, weight, own = worth, 1.0, 1.0
        elif worth > best:
            best, weight, own = worth, weight * np.exp(best - worth) + 1, 1.0
        else:
            own = np.exp(worth - best)
            weight += own
        shares[option] = own / weight
        if supply[option] > 0:
            value += supply[option] * (best + np.log(weight))
    excess, curvature = np.append(-room, 0.0), np.zeros(len(prices))
    reaching = squared = 0.0
    for option in range(len(gain) - 1, -1, -1):
        share, y = shares[option], np.uint32(resource[option])
        reaching, squared = reaching + supply[option], squared + supply[option]
        flows[option] = share * reaching
        excess[y] += flows[option]
        curvature[y] += share * max(reaching - share * squared, 0.0)
        reaching, squared = reaching * (1 - share), squared * (1 - share) ** 2
    return value, excess, curvature


@kernel
def _newton_step(
    chains: _Chains,
    shares: Floats,
    flows: Floats,
    excess: Floats,
    curvature: Floats,
    damping: Floats,
    free: Bools,
) -> Floats:
    """Solve (Hessian + damping)·step = excess over the free prices, by conjugate gradients."""
    resource, supply = chains.resource, chains.supply
    scale = free / (curvature + damping)
    step, residual = np.zeros(len(excess)), excess.copy()
    direction = scale * residual
    size = start = (residual * direction).sum()
    means = np.empty(len(shares))
    for _ in range(len(excess)):
        if size <= _CG_TOLERANCE**2 * start:
            break
        mean = 0.0
        for option in range(len(shares)):
            share = shares[option]
            mean = (1 - share) * mean + share * direction[np.uint32(resource[option])]
            means[option] = mean
        product, reaching = damping * direction, 0.0
        for option in range(len(shares) - 1, -1, -1):
            share, y = shares[option], np.uint32(resource[option])
            reaching += supply[option] * means[option]
            product[y] += flows[option] * direction[y] - share * reaching
            reaching *= 1 - share
        length = size / (direction * product).sum()
        step += length * direction
        residual -= length * product
        size, previous = (scale * residual * residual).sum(), size
        direction = scale * residual + (size / previous) * direction
    return step
