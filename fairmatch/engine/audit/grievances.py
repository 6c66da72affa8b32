"""How many, in a draw, could point at a seat that should be theirs.

A seat is *wasted* if it stays empty while someone prefers it, and the rules would let her move.
She has a *complaint* if the rules would let her take a seat that she prefers from a lower class.
"""

import numpy as np

from fairmatch.model import Lottery, Marginals, Market
from fairmatch.model.arrays import running_maxima


def grievance_metrics(market: Market, lottery: Lottery, marginals: Marginals) -> dict[str, float]:
    wasted = complaints = 0.0
    if not market.is_flow:
        from fairmatch.engine.placing.settling import grievances_in  # Late, with Numba behind it.

        counts = grievances_in(market, lottery.held_pairs(market))
        wasted, complaints = (lottery.weights / lottery.total) @ counts
    elif market.has_rules or _vacancy_is_envied(market, marginals):
        from fairmatch.engine.audit.envy import count_grievances  # Late, with Numba behind it.

        wasted, complaints = (lottery.weights / lottery.total) @ count_grievances(market, lottery)
    classes = {"priority_complaints": float(complaints)} if market.limits.has_classes else {}
    return {"wasted": float(wasted), **classes}


def _vacancy_is_envied(market: Market, marginals: Marginals) -> bool:
    """Whether anyone ever does worse than a resource that is not always full."""
    vacant = market.limits.totals(marginals.units) < market.usable_seats * marginals.total
    within_reach = running_maxima(vacant[market.pair_resource], market.starts)[market.tier_ends - 1]
    return bool(np.any(within_reach & (market.cumulative(marginals.units) < marginals.total)))
