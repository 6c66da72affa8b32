"""An estimate of the resources' prices, good enough to tell which options matter.

The dual is a sum of running maxima of gain − price. Softening each maximum into a log-sum-exp at
some temperature makes it smooth, so Newton's method applies. Each stage lowers the temperature and
drops the options that are out of the running, until few are left to choose between.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairmatch.arrays import Bools, Floats, Ints
from fairmatch.compiled import inlined, kernel
from fairmatch.lottery.marginals import GRID
from fairmatch.solvers.flow.network import Network
from fairmatch.solvers.flow.pruning import restrict, settle, shortlist

# The first temperature, in standard deviations of the gains, and its ratio from stage to stage.
_HEAT = 0.15
_COOLING = 0.3
# In temperatures: how far behind an option may be and still matter.
_REACH = 9
# The simplex is quick with this many undecided options for each resource, or this many in all.
_FEW_EACH = 3
_FEW = 2500
# How far a later stage may move a price: this many temperatures, or times the first stage's move.
_LEASH = 30.0
_FAR = 2
_NEWTON_STEPS = 20
# How many more times the first stage may run: with identical lists, prices have far to go.
_PATIENCE = 10
_BACKTRACKS = 8
_OVERSHOOT = 0.5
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


def guess_prices(network: Network, room: Ints, start: Floats, highest: int) -> Iterator[Guess]:
    """Ever finer guesses, none above `highest`."""
    temperature = max(_HEAT * float(network.gain.std()), 1.0)
    previous, patience, reach = None, _PATIENCE, highest / temperature
    while True:
        gain = network.gain / temperature
        chains = _Chains(network.first, network.resource, gain, network.supply / GRID, room / GRID)
        prices, at_rest = _minimise(chains, start / temperature, reach)
        prices = np.minimum(prices * temperature, highest)
        guess = Guess(prices.astype(np.int64), int(temperature), at_rest)
        yield guess
        if previous is None and not at_rest and patience:
            start, patience = prices, patience - 1
            continue
        if previous is None:
            # From here on, a long move would bring the options that were dropped into play.
            # But where prices had far to go, their small steps add up along the lists.
            reach = max(_LEASH, _FAR * float(prices.max()) / temperature)
        kept, linked = np.zeros((2, len(gain)), dtype=np.bool_)
        shortlist(network, guess.prices, _REACH * guess.error, kept, linked)
        network, room, _ = settle(restrict(network, kept, linked), room)
        temperature *= _COOLING
        if len(network.gain) < max(_FEW_EACH * len(room), _FEW) or temperature < 1:
            return
        # Prices move about in step with the temperature.
        trend = prices - previous if previous is not None else 0
        start, previous = np.maximum(prices + _COOLING * trend, 0), prices


@kernel
def _minimise(chains: _Chains, prices: Floats, reach: float) -> tuple[Floats, bool]:
    """Damped Newton steps on prices that stay at 0 or more, and within `reach` of their start."""
    lowest, highest = np.maximum(prices - reach, 0), prices + reach
    highest[-1] = 0  # Staying unmatched is free.
    shares, flows = np.empty(len(chains.gain)), np.empty(len(chains.gain))
    excess, curvature = _demand(chains, prices, shares, flows)
    caution = 0.1
    for _ in range(_NEWTON_STEPS):
        free = np.where(excess > 0, prices < highest, prices > lowest)
        damping = caution * np.abs(excess) + 1e-9
        step = _newton_step(chains, shares, flows, excess * free, curvature, damping, free)
        trial = np.minimum(np.maximum(prices + step, lowest), highest)
        slope = (step * excess).sum()
        if 0 <= slope < _AT_REST * (curvature * free).sum() + 1e-6:
            return trial, bool((trial[:-1] < highest[:-1]).all())
        # Judged by slopes: the dual's own value is too large to show a small step.
        for _ in range(_BACKTRACKS):
            there, curvature = _demand(chains, trial, shares, flows)
            if ((trial - prices) * (there + _OVERSHOOT * excess)).sum() > 0:
                break
            step, caution = step / 3, caution * 5
            trial = np.minimum(np.maximum(prices + step, lowest), highest)
        else:
            break
        prices, excess, caution = trial, there, caution / 2
    return prices, False


@kernel
def _demand(
    chains: _Chains, prices: Floats, shares: Floats, flows: Floats
) -> tuple[Floats, Floats]:
    """Each resource's excess demand, which is the dual's slope, and about the Hessian's diagonal.

    Fills `shares`, each option's share of the supply that reaches it, and `flows`.
    """
    first, resource, gain, supply, room = chains
    best = weight = 0.0
    for option in range(len(gain)):
        worth = gain[option] - prices[np.uint32(resource[option])]
        if first[option]:
            best, weight = worth, 0.0
        lesser, leads = _fading(abs(worth - best)), worth > best
        own = 1.0 if leads else lesser
        best, weight = max(best, worth), weight * (lesser if leads else 1.0) + own
        shares[option] = own / weight
    excess, curvature = np.append(-room, 0.0), np.zeros(len(prices))
    reaching = squared = 0.0
    for option in range(len(gain) - 1, -1, -1):
        share, y = shares[option], np.uint32(resource[option])
        reaching, squared = reaching + supply[option], squared + supply[option]
        flows[option] = share * reaching
        excess[y] += flows[option]
        curvature[y] += share * max(reaching - share * squared, 0.0)
        reaching, squared = reaching * (1 - share), squared * (1 - share) ** 2
    return excess, curvature


@inlined
def _fading(gap: float) -> float:
    """About exp(−gap), at a third of the cost."""
    power = max(1 - gap / 256, 0.0)
    for _ in range(8):
        power *= power
    return power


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
