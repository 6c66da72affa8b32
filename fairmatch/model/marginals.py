"""Each pair's chance, held exactly."""

from dataclasses import dataclass

import numpy as np

from fairmatch.model.arrays import Floats, Ints, sums_by
from fairmatch.model.market import Market

# Decimal, so that 0.1 is exact and so is every printed chance; small enough that sums over
# millions of individuals fit in 64 bits.
GRID = 10**12


@dataclass(frozen=True, eq=False)
class Marginals:
    """Pair p is matched with chance `units[p] / total`."""

    units: Ints
    total: int = GRID

    @property
    def probabilities(self) -> Floats:
        return self.units / self.total

    def received(self, market: Market) -> Floats:
        """For each tier of each list, the chance of that tier or better.

        With several places, it is the expected number of places at that tier or better.
        """
        return market.cumulative(self.units) / self.total

    def utility(self, utilities: Floats) -> float:
        return float((self.probabilities * utilities).sum())

    def compared_to(self, other: "Marginals", gains: Floats, tolerance: float = 1e-7) -> int:
        """1 if it is better by these criteria in order, −1 if worse, else 0. Totals must be equal.

        All criteria but the last are whole numbers, and are compared exactly. `tolerance` is for
        the last, as a share of its largest gain.
        """
        pairs = np.flatnonzero(self.units != other.units)
        changes = (self.units - other.units)[pairs]
        for criterion in gains[:-1, pairs].astype(np.int64):
            if difference := criterion.astype(object) @ changes.astype(object):
                return 1 if difference > 0 else -1
        difference = gains[-1, pairs] @ changes / self.total
        is_notable = abs(difference) > tolerance * np.abs(gains[-1]).max()
        return int(np.sign(difference)) if is_notable else 0

    def by_individual(self, market: Market) -> Ints:
        return sums_by(market.pair_individual, self.units, len(market.individuals))

    def fault(self, market: Market) -> str | None:
        """Why no lottery over matchings has these marginals, if none has."""
        if self.units.shape != (market.pairs,):
            return f"has shape {self.units.shape}, not one chance for each of {market.pairs} pairs"
        if ((self.units < 0) | (self.units > self.total)).any():
            return "has a chance outside 0 to 1"
        if (self.by_individual(market) > market.usable_places * self.total).any():
            return "gives an individual more places than she may get"
        limits = market.limits
        over = np.flatnonzero(limits.totals(self.units) > limits.usable * self.total)
        if len(over) and over[0] < len(market.resources):
            return "fills a resource beyond its seats"
        return f"breaks the rule {limits.listed(over)}" if len(over) else None

    def shortage(self, market: Market) -> str | None:
        """Which minimums these chances fall short of, if any."""
        limits = market.limits
        under = np.flatnonzero(limits.totals(self.units) < limits.least * self.total)
        return f"breaks the rule {limits.listed(under)}" if len(under) else None
