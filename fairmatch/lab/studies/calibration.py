"""Whether entitlements came true: of those entitled with chance p, a share p should deserve it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.model import UNMATCHED, Floats, Ints, Stream

_BINS = 5
_TRIALS, _LEVEL = 500, 0.99


@dataclass(frozen=True, eq=False)
class Calibration:
    """The entitlements in bins: those of 0, those of 1, and the others by fifths.

    Long lists have many that are certain, which would otherwise leave one bin for all the rest.
    """

    entitled: Floats
    """For each tier of each list."""

    @cached_property
    def _bins(self) -> Ints:
        bins = np.where(self.entitled > 0, _BINS, -1)
        if (is_open := (self.entitled > 0) & (self.entitled < 1)).any():
            edges = np.quantile(self.entitled[is_open], np.arange(1, _BINS) / _BINS)
            bins[is_open] = np.searchsorted(edges, self.entitled[is_open])
        return np.unique(bins, return_inverse=True)[1]

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self._bins)

    def means(self, values: Floats) -> Floats:
        """In each bin, of a value for each tier."""
        return np.bincount(self._bins, values) / self.counts

    def error(self, deserved: Floats) -> float:
        """The expected calibration error: the mean gap between entitled and deserved, by bin."""
        return float(np.average(np.abs(self.means(self.entitled - deserved)), weights=self.counts))

    def limit(self, sampler: Sampler) -> float:
        """If the real merits came from Γ, the error would stay within this 99 times in 100."""
        market, errors = sampler.market, []
        for matchings in sampler.batches(Stream.STUDY.generator(sampler.seed), _TRIALS):
            for matching in matchings:
                held = np.bincount(matching[matching != UNMATCHED], minlength=market.pairs)
                errors.append(self.error(market.cumulative(held).astype(np.float64)))
        return float(np.quantile(errors, _LEVEL, method="higher"))
