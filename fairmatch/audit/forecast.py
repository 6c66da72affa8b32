"""How many samples it would take to certify a φ that is now out of reach."""

import math

from fairmatch.solvers.checked import find_bottlenecks
from fairmatch.values.bottlenecks import Bottlenecks
from fairmatch.values.entitlements import Entitlements
from fairmatch.values.market import Market
from fairmatch.values.settings import Settings

MOST_SAMPLES = 1e13
_PRECISION = 1.1
_CONFIRMATIONS = 3


def samples_to_certify(
    market: Market, entitlements: Entitlements, settings: Settings, bottlenecks: Bottlenecks
) -> int | None:
    """About the fewest samples at which φ·u is feasible, if the estimates stay as they are.

    None where no number up to `MOST_SAMPLES` will do: at φ = 1, wherever the entitlements
    themselves use every seat of some set of resources.
    """

    def clears(samples: float) -> bool:
        claims = entitlements.upper(market, settings.delta, samples)
        return bottlenecks.highest_share(claims) >= settings.phi

    enough = float(entitlements.samples)
    for _ in range(_CONFIRMATIONS):
        too_few, enough = enough, MOST_SAMPLES
        if not clears(enough):
            return None
        while enough > _PRECISION * too_few:
            middle = math.sqrt(too_few * enough)
            too_few, enough = (too_few, middle) if clears(middle) else (middle, enough)
        requirements = settings.phi * entitlements.upper(market, settings.delta, enough)
        if (tighter := find_bottlenecks(market, requirements)) is None:
            break
        bottlenecks = tighter
    step = 10 ** max(math.floor(math.log10(enough)) - 1, 0)
    return math.ceil(enough / step) * step
