"""Adding up the baseline's matchings."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fairmatch.engine.compiled import kernel
from fairmatch.errors import PluginError
from fairmatch.model import UNLIMITED, UNMATCHED, Entitlements, Ints, Marginals, Market, frozen
from fairmatch.model.matching import fewest_given, pairs_held, tiers_reached
from fairmatch.model.reserves import claims_of


@dataclass(eq=False)
class Tally:
    counts: Ints
    """How often each pair was matched."""
    reserved: Ints
    """For each rule, the floor of its reserve: the fewest of those seats that a matching filled.

    Where the rules make no flow, only the matchings in which a member waits count.
    """
    fewest: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    reached: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """These two are as in `Entitlements`, and empty with one place each."""

    @classmethod
    def empty(cls, market: Market) -> "Tally":
        tiers = market.tiers if market.has_several_places else 0
        return cls(
            counts=np.zeros(market.pairs, dtype=np.int64),
            reserved=market.constraints.reserve.copy(),
            fewest=np.full(tiers, UNLIMITED),
            reached=np.zeros(tiers, dtype=np.int64),
        )

    def add(self, market: Market, matchings: Ints, baseline: object) -> None:
        if market.has_several_places:
            self.counts += np.bincount(pairs_held(matchings), minlength=market.pairs)
            self.fewest = np.minimum(self.fewest, fewest_given(market, matchings))
            self.reached += tiers_reached(market, matchings, np.ones(len(matchings), np.int64))
        elif not _tally(frozen(matchings, np.int32), market.starts, self.counts):
            raise PluginError(baseline, "{part} gave an individual a pair that is not hers")
        if self.reserved.any() and not market.is_flow:
            for matching in matchings:
                loads = market.constraints.loads(pairs_held(matching))
                is_awaited = claims_of(market).is_awaited(matching)
                np.minimum(self.reserved, loads, out=self.reserved, where=is_awaited)
        elif self.reserved.any():
            limits = market.limits
            _lower_to_loads(
                frozen(matchings, np.int32), limits.pair_set, limits.parent, self.reserved
            )

    def merge(self, other: "Tally", weight: int = 1) -> "Tally":
        """Each of the other's matchings counts `weight` times."""
        return Tally(
            self.counts + weight * other.counts,
            np.minimum(self.reserved, other.reserved),
            np.minimum(self.fewest, other.fewest),
            self.reached + weight * other.reached,
        )

    def entitlements(self, total: int, **terms: Any) -> Entitlements:
        """`total` is the weight of all its matchings, and `terms` are further fields."""
        if len(self.fewest):
            terms |= {"fewest": self.fewest, "reached": self.reached}
        return Entitlements(Marginals(self.counts, total), reserved=self.reserved, **terms)


@kernel
def _tally(matchings: Ints, starts: Ints, counts: Ints) -> bool:
    """Adds each matched pair to `counts`. False if someone holds a pair that is not hers."""
    for sample in range(len(matchings)):
        for individual in range(len(starts) - 1):
            pair = matchings[sample, individual]
            if starts[individual] <= pair < starts[individual + 1]:
                counts[np.uint32(pair)] += 1
            elif pair != UNMATCHED:
                return False
    return True


@kernel
def _lower_to_loads(matchings: Ints, pair_set: Ints, parent: Ints, fewest: Ints) -> None:
    """Lowers each set's entry in `fewest` to its least load in these matchings."""
    for matching in matchings:
        load = np.zeros(len(parent), dtype=np.int64)
        for pair in matching:
            s = len(parent) if pair == UNMATCHED else np.int64(pair_set[pair])
            while s < len(parent):
                load[s], s = load[s] + 1, parent[s]
        fewest[:] = np.minimum(fewest, load)
