"""Whether any matching at all meets a market's rules."""

import numpy as np

from fairmatch.engine.solvers.checked import find_bottlenecks
from fairmatch.errors import InputError
from fairmatch.model import Bottlenecks, Market

_IMPOSSIBLE = "no matching can meet the rules"


def require_feasible_rules(market: Market) -> None:
    limits = market.limits
    if len(short := np.flatnonzero(limits.least > limits.usable)):
        raise InputError(f"{_IMPOSSIBLE}: too few apply for, or fit in, {limits.listed(short)}")
    nothing = np.zeros(market.statistics)
    if limits.least.any() and (cuts := find_bottlenecks(market, nothing)):
        raise rules_error(cuts)


def rules_error(cuts: Bottlenecks) -> InputError:
    limits = cuts.market.limits
    starved, full = cuts.rules_at_fault(np.zeros(cuts.market.statistics))
    within = f", within {limits.listed(full)}" if len(full) else ""
    return InputError(f"{_IMPOSSIBLE}: too few can be placed in {limits.listed(starved)}{within}")
