"""An estimate of the resources' prices, good enough to tell which options matter.

Each stage minimises the smoothed dual at a lower temperature and drops the options that are out of
the running, until few are left to choose between.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairmatch.engine.solvers.flow.network import Network, Sets
from fairmatch.engine.solvers.flow.newton import Chains, minimise
from fairmatch.engine.solvers.flow.pruning import restrict, shortlist, without_decided
from fairmatch.model import GRID, Floats, Ints

# The first temperature, in standard deviations of the gains, and its ratio from stage to stage.
_FIRST_TEMPERATURE = 0.07
_COOLING = 0.3
# The first is at least this many times the finest, as prices with far to go are slow in the cold.
_LEAST_RANGE = 4
# How far behind the best, in temperatures, an option may be and still be kept.
_MAX_GAP = 9
# The simplex is quick with this many undecided options for each resource, or this many in all.
_FEW_OPTIONS_EACH = 3
FEW_OPTIONS = 5000
# Once the guessing has begun, another stage is cheap.
_FEW_OPTIONS_LEFT = 1500
# How far a later stage may move a price: this many temperatures, or times the first stage's move.
_MAX_STEP = 30.0
_MAX_STEP_RATIO = 2
# How many times a stage may run again: with identical lists, prices have far to go.
_MAX_RETRIES = 10


class Guess(NamedTuple):
    prices: Ints
    error: int
    """About how far off the difference between two competing prices may be."""
    converged: bool
    """False where the prices were still moving, as they do for ever in an infeasible program."""


def guess_prices(
    network: Network, sets: Sets, start: Floats, highest: int, finest: float = 1.0
) -> Iterator[Guess]:
    """Ever finer guesses, none beyond `highest`. A small network needs none, and keeps `start`.

    No stage has a temperature below `finest`.
    """
    few = max(_FEW_OPTIONS_EACH * len(sets.room), _FEW_OPTIONS_LEFT)
    if len(network.gain) < max(few, FEW_OPTIONS):
        yield Guess(start.astype(np.int64), highest, converged=True)
        return
    temperature = max(_FIRST_TEMPERATURE * float(network.gain.std()), _LEAST_RANGE * finest)
    previous, retries, max_step = None, _MAX_RETRIES, highest / temperature
    unpruned: tuple[Network, Sets] | None = None
    while True:
        gain = network.gain / temperature
        limits = sets.room / GRID, sets.floors / GRID, sets.parent, sets.inner
        chains = Chains(network.first, network.resource, gain, network.supply / GRID, *limits)
        prices, converged = minimise(chains, start / temperature, max_step)
        prices = np.clip(prices * temperature, -highest, highest)
        guess = Guess(prices.astype(np.int64), int(temperature), converged)
        yield guess
        if not converged and retries:
            retries -= 1
            if unpruned:  # Prices that run away after pruning lack an option that was dropped.
                (network, sets), unpruned = unpruned, None
            else:
                start = prices
            continue
        if previous is None:
            # From here on, a long move would bring the options that were dropped into play.
            # But where prices had far to go, their small steps add up along the lists.
            max_step = max(_MAX_STEP, _MAX_STEP_RATIO * float(np.abs(prices).max()) / temperature)
        kept, linked = np.zeros((2, len(gain)), dtype=np.bool_)
        shortlist(network, sets.charges(guess.prices), _MAX_GAP * guess.error, kept, linked)
        unpruned = network, sets
        network, sets, _ = without_decided(restrict(network, kept, linked), sets)
        temperature *= _COOLING
        if len(network.gain) < few or temperature < finest:
            return
        # Prices move about in step with the temperature.
        trend = prices - previous if previous is not None else 0
        start, previous = prices + _COOLING * trend, prices
        start[start * prices <= 0] = 0
