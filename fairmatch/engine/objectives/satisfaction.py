"""The gain goes to the individuals."""

from dataclasses import dataclass

import numpy as np

from fairmatch.errors import ConfigError
from fairmatch.model import Floats, Market
from fairmatch.model.welfare import ranks_of
from fairmatch.notices import Notice, Sentence

# Criteria times pairs. Each gain takes 8 bytes, and a run holds a few copies.
_MOST_GAINS = 50_000_000


@dataclass(frozen=True)
class Satisfaction:
    """Place as many as possible; then minimise their total rank; then maximise the total of μ.

    Moving someone up her list, at no cost to another, improves the first two. So no matching of an
    optimum allows such a move. A last resort ranks below the longest list's last choice.

    >>> market = Market.from_arrays([[2, 1], [1, 2]], merits=[[1, 2], [2, 1]])
    >>> solve(market, Gaussian(1), phi=0, objective=Satisfaction()).lottery.draw("seed")
    {'1': '1', '2': '2'}
    """

    in_words = Sentence(
        "The aim was to give as many places as possible, and then the best choices."
    )
    wastes_no_seat = True

    def gains(self, market: Market, utilities: Floats) -> Floats:
        return np.stack((np.ones(market.pairs), -ranks_of(market), utilities))

    def criteria(self, count: int) -> list[Notice]:
        return [
            Sentence("the number placed"),
            Sentence("the total rank"),
            Sentence("the total utility"),
        ]


@dataclass(frozen=True)
class RankMaximal:
    """As many first choices as possible; then as many second choices, and so on; then μ.

    Unlike `Satisfaction`, it leaves someone out if that gives another a better rank.

    >>> market = read_market({"Ada": ["north", "south"], "Ben": ["north", "west"], "Cy": ["south"]})
    >>> solve(market, Gaussian(0), phi=0, objective=RankMaximal()).lottery.draw("seed")
    {'Ada': 'north', 'Ben': 'west', 'Cy': 'south'}
    """

    in_words = Sentence(
        "The aim was as many first choices as possible, then second choices, and so on."
    )
    wastes_no_seat = True

    def gains(self, market: Market, utilities: Floats) -> Floats:
        ranks = ranks_of(market)
        return np.vstack((ranks == np.arange(1, ranks.max() + 1)[:, np.newaxis], utilities))

    def criteria(self, count: int) -> list[Notice]:
        by_rank = [Sentence("the number at rank {rank}", rank=rank) for rank in range(1, count)]
        return [*by_rank, Sentence("the total utility")]

    def require_tractable(self, market: Market) -> None:
        if (ranks := int(ranks_of(market).max())) * market.pairs > _MOST_GAINS:
            raise ConfigError(
                "objective=rank_maximal has a criterion for each of {ranks:,} ranks, which over "
                "{pairs:,} pairs is too large; shorten the lists, or use objective=satisfaction",
                ranks=ranks,
                pairs=market.pairs,
            )
