"""How many samples it would take to certify a φ that is now out of reach."""

import math

import numpy as np

from fairmatch.engine.margins.protocol import MarginAbilities
from fairmatch.engine.policies.protocol import Task
from fairmatch.engine.solvers.crowding import find_bottlenecks
from fairmatch.model import Bottlenecks

MOST_SAMPLES = 1e13
_PRECISION = 1.1
_CONFIRMATIONS = 3


def samples_to_certify(task: Task, margin: object, bottlenecks: Bottlenecks | None) -> int | None:
    """About the fewest samples at which φ·u is feasible, if the estimates stay as they are.

    None where no number up to `MOST_SAMPLES` will do: at φ = 1, wherever the entitlements
    themselves use every seat of some set of resources.
    """
    market, entitlements, settings = task.market, task.entitlements, task.settings
    forecast = MarginAbilities.of(margin).forecast
    if not (forecast and bottlenecks and entitlements.samples):
        return None
    cuts = bottlenecks

    def clears(samples: float) -> bool:
        claims = forecast(market, entitlements, settings, samples)
        return cuts.highest_share(claims, task.sure) >= settings.phi

    enough = float(entitlements.samples)
    for _ in range(_CONFIRMATIONS):
        too_few, enough = enough, min(2 * enough, MOST_SAMPLES)
        if not clears(enough):  # Twice as many often will, and larger counts are slow to try.
            too_few, enough = enough, MOST_SAMPLES
            if not clears(enough):
                return None
        while enough > _PRECISION * too_few:
            middle = math.sqrt(too_few * enough)
            too_few, enough = (too_few, middle) if clears(middle) else (middle, enough)
        claims = forecast(market, entitlements, settings, enough)
        requirements = np.maximum(settings.phi * claims, task.sure)
        if (tighter := find_bottlenecks(market, requirements)) is None:
            break
        cuts = tighter
    step = 10 ** max(math.floor(math.log10(enough)) - 1, 0)
    return math.ceil(enough / step) * step
