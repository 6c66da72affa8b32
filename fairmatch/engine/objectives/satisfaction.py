"""The gain goes to the individuals."""

from dataclasses import dataclass

import numpy as np

from fairmatch.model import Floats, Market


@dataclass(frozen=True)
class Satisfaction:
    """Place as many as possible; then minimise their total rank; then maximise the total of μ.

    Moving someone up her list, at no cost to another, improves the first two. So no matching of an
    optimum allows such a move. A last resort ranks below the longest list's last choice.

    >>> market = Market.from_arrays([[2, 1], [1, 2]], merits=[[1, 2], [2, 1]])
    >>> solve(market, Gaussian(1), phi=0, objective=Satisfaction()).lottery.draw("seed")
    {'1': '1', '2': '2'}
    """

    in_words = "places as many as possible, and then gives the best ranks possible"
    criteria = ("the number placed", "the total rank", "the total utility")
    wastes_no_seat = True

    def gains(self, market: Market, utilities: Floats) -> Floats:
        ranks = market.pair_tier + 1.0
        if market.last_resorts is not None:
            ranks[market.last_resorts] = ranks[~market.last_resorts].max(initial=0) + 1
        return np.stack((np.ones(market.pairs), -ranks, utilities))
