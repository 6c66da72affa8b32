"""The baseline's own matchings, for the policies that need more than their counts."""

from dataclasses import dataclass

import numpy as np

from fairmatch.engine.estimators.exact import exact_cases
from fairmatch.engine.estimators.sampler import Request, Sampler
from fairmatch.engine.gamma.protocol import GammaAbilities
from fairmatch.model import UNMATCHED, Entitlements, Lottery, Marginals, Market, Stream
from fairmatch.model.arrays import Floats, Ints, sums_by


@dataclass(frozen=True, eq=False)
class Matchings:
    """Distinct matchings, each with a whole weight."""

    weights: Ints
    pairs: Ints
    """(matchings, places): the pair in each, or −1."""

    @classmethod
    def distinct(cls, weights: Ints, pairs: Ints) -> "Matchings":
        """Equal matchings are merged, in the place of the first of them."""
        numbers: dict[bytes, int] = {}
        which = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in pairs])
        firsts = np.unique(which, return_index=True)[1]
        return cls(sums_by(which, weights, len(numbers)), pairs[firsts])

    @classmethod
    def sampled(cls, sampler: Sampler, request: Request, threads: int | None) -> "Matchings":
        pairs = sampler.matchings(request, threads)
        return cls.distinct(np.ones(len(pairs), dtype=np.int64), pairs)

    @classmethod
    def of(cls, market: Market, lottery: Lottery) -> "Matchings":
        return cls(lottery.weights, lottery.held_pairs(market))

    def lottery(self, market: Market) -> Lottery:
        return Lottery.of_matchings(market, zip(self.weights, self.pairs, strict=True))

    def units(self, pairs: int) -> Ints:
        """The total weight with which each of the market's pairs is matched."""
        units = np.zeros(pairs, dtype=np.int64)
        for weight, held in zip(self.weights, self.pairs, strict=True):
            units[held[held != UNMATCHED]] += weight
        return units

    def marginals(self, pairs: int) -> Marginals:
        return Marginals(self.units(pairs), int(self.weights.sum()))


def rescaled(weights: Floats | Ints, total: int) -> Ints:
    """Whole weights in about the same proportions. Rounding the running sum keeps it exact."""
    sums = np.cumsum(weights)
    return np.diff(np.rint(sums / sums[-1] * total).astype(np.int64), prepend=0)


def matchings_behind(
    entitlements: Entitlements, sampler: Sampler, stream: Stream, threads: int | None
) -> Matchings | None:
    """The matchings that the entitlements count, drawn again; None if they came about otherwise."""
    outcomes = entitlements.outcomes
    if entitlements.sampled:
        request = Request(stream, outcomes.total, block=entitlements.block)
        found = Matchings.sampled(sampler, request, threads)
    elif entitlements.error or not GammaAbilities.of(sampler.gamma).support:
        return None
    else:
        found = Matchings.distinct(*map(np.array, zip(*exact_cases(sampler), strict=True)))
    return found if np.array_equal(found.units(sampler.market.pairs), outcomes.units) else None
