"""How well off an outcome leaves an individual, and so how well off the worst-off is in a draw."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fairmatch.model.arrays import Bools, Floats, Ints
from fairmatch.model.lottery import Lottery
from fairmatch.model.market import Market


def ranks_of(market: Market) -> Floats:
    """Each pair's tier, from 1. A last resort ranks below the longest list's last choice."""
    ranks = market.pair_tier + 1.0
    if market.last_resorts is not None:
        ranks[market.last_resorts] = ranks[~market.last_resorts].max(initial=0) + 1
    return ranks


@dataclass(frozen=True, eq=False)
class Welfare:
    """Higher is better. A matching's *level* is the least welfare of anyone who has a list."""

    pairs: Floats
    unplaced: float
    """For someone who gets nothing. No pair's is lower."""

    @classmethod
    def by_rank(cls, market: Market) -> "Welfare":
        """Minus her rank. Getting nothing ranks below all else, however short her own list."""
        ranks = ranks_of(market)
        return cls(-ranks, -float(ranks.max() + 1))

    @classmethod
    def by_utility(cls, utilities: Floats) -> "Welfare":
        return cls(utilities, min(float(utilities.min()), 0.0))

    def as_array(self) -> Floats:
        """As it is stored: each pair's, and then that of someone unplaced."""
        return np.append(self.pairs, self.unplaced)

    def expected_level(self, market: Market, lottery: Lottery) -> float:
        """The mean level of the lottery's matchings."""
        return self.expected_levels(market, lottery, [np.diff(market.starts) > 0])[0]

    def expected_levels(
        self, market: Market, lottery: Lottery, groups: Iterable[Bools]
    ) -> list[float]:
        """The same within each group, whose members must have lists."""
        (pair, begin, end, count), place = lottery.stays_and_places(market)
        owner = market.pair_individual[pair]
        # Her best place comes first, so she is placed whenever that is filled.
        is_first = place == market.place_starts[owner]

        def levels(members: Bools) -> Floats:
            own = members[owner]
            come, go = (np.bincount(t[own & is_first], minlength=count + 1) for t in (begin, end))
            least = _least_covering(self.pairs[pair[own]], begin[own], end[own], count)
            return np.where(np.cumsum(come - go)[:-1] == members.sum(), least, self.unplaced)

        return [float(np.average(levels(members), weights=lottery.weights)) for members in groups]


def _least_covering(values: Floats, begin: Ints, end: Ints, count: int) -> Floats:
    """At each of `count` positions, the least value of the ranges that cover it.

    Each range is two blocks of a length 2ᵏ, which may overlap. Blocks are then halved down to 1.
    """
    powers, least = np.frexp(end - begin)[1] - 1, np.full(count, np.inf)
    for power in range(count.bit_length() - 1, -1, -1):
        length, own = 1 << power, powers == power
        least[length:] = np.minimum(least[length:], least[:-length])
        for starts in (begin[own], end[own] - length):
            np.minimum.at(least, starts, values[own])
    return least
