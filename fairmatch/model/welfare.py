"""How well off an outcome leaves an individual, and so how well off the worst-off is in a draw."""

from fairmatch.model.arrays import Floats
from fairmatch.model.market import Market


def ranks_of(market: Market) -> Floats:
    """Each pair's tier, from 1. A last resort ranks below the longest list's last choice."""
    ranks = market.pair_tier + 1.0
    if market.last_resorts is not None:
        ranks[market.last_resorts] = ranks[~market.last_resorts].max(initial=0) + 1
    return ranks
