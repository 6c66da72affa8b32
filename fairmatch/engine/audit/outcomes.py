"""What individuals get in a draw: places, first choices and ranks, and how evenly."""

from dataclasses import dataclass

import numpy as np

from fairmatch.model import UNMATCHED, Entitlements, Floats, Ints, Lottery, Marginals, Market
from fairmatch.model.clashes import most_places
from fairmatch.model.matching import as_marginals, tiers_reached


@dataclass(frozen=True, eq=False)
class Chances:
    """Each individual's chance of at least one first choice, and of no place at all."""

    first_choice: Floats
    unmatched: Floats

    @classmethod
    def of_lottery(cls, market: Market, lottery: Lottery, marginals: Marginals) -> "Chances":
        reached = None
        if market.has_several_places:
            reached = tiers_reached(market, lottery.held_pairs(market), lottery.weights)
        return cls._of(market, marginals, reached)

    @classmethod
    def of_baseline(cls, market: Market, entitlements: Entitlements) -> "Chances":
        return cls._of(market, entitlements.outcomes, entitlements.reached)

    @classmethod
    def _of(cls, market: Market, marginals: Marginals, reached: Ints | None) -> "Chances":
        """With one place each, the marginals tell which tiers were reached."""
        reached = market.cumulative(marginals.units) if reached is None else reached
        starts, listing = market.statistic_starts, np.diff(market.starts) > 0
        first, last = reached.take([starts[:-1], starts[1:] - 1], mode="clip") * listing
        return cls(first / marginals.total, 1 - last / marginals.total)


def mean_ranks(market: Market, chances: Floats) -> Floats:
    """Each one's mean rank over the places that she could get. An empty place ranks last."""
    owner, individuals = market.pair_individual, market.shape[0]
    most = most_places(market)
    ranks = np.bincount(owner, chances * (market.pair_tier + 1), individuals)
    empty = most - np.bincount(owner, chances, individuals)
    return (ranks + empty * (np.diff(market.statistic_starts) + 1)) / most


def evenness_metrics(market: Market, lottery: Lottery, baseline: Marginals) -> dict[str, float]:
    """For several places. Each spread is within a draw, among all who have a list."""
    listing, by_matching = np.diff(market.starts) > 0, []
    for matching in lottery.held_pairs(market):
        places = np.bincount(market.place_individual, matching != UNMATCHED)[listing]
        ranks = mean_ranks(market, as_marginals(market, matching).probabilities)[listing]
        by_matching.append((places.sum(), places.std(), ranks.std()))
    given, places_sd, rank_sd = (lottery.weights @ np.array(by_matching) / lottery.total).tolist()
    return {
        "places_given": given,
        "places_given_thompson": int(baseline.units.sum()) / baseline.total,
        "places_sd": places_sd,
        "rank_sd": rank_sd,
    }
