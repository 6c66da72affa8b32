"""The waiting lists, and the one order that they all follow.

A resource's list has all who prefer it to what they hold. The order is fixed at the draw, and for
every pair, since whoever loses a place later joins lists that she was not on.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairmatch.engine.gamma.protocol import draw_merits
from fairmatch.errors import DamagedFileError
from fairmatch.model import Form, Ints, Market
from fairmatch.model.arrays import ordinals
from fairmatch.model.matching import is_preferred
from fairmatch.model.teams import leading_pairs, with_team_means
from fairmatch.rounds.folder import ORDER, RoundFolder, derived_seed
from fairmatch.store.specs import build
from fairmatch.store.stored_run import StoredRun

_STORED_AS = np.dtype("<i4")


@dataclass(frozen=True, eq=False)
class WaitingLists:
    """An entry for each who waits: by resource, and then from the first in line to the last."""

    resource: Ints
    individual: Ints
    rank: Ints
    """The number that she gave the resource on her form; 0 if it is not there."""

    @classmethod
    def of_matching(cls, market: Market, form: Form, matching: Ints, order: Ints) -> "WaitingLists":
        pairs = order[is_preferred(market, matching)[order]]
        pairs = pairs[np.argsort(market.pair_resource[pairs], kind="stable")]
        return cls(market.pair_resource[pairs], market.pair_individual[pairs], form.ranks[pairs])

    @cached_property
    def position(self) -> Ints:
        """Counted from 1."""
        return ordinals(self.resource) + 1


def sampled_order(run: StoredRun, seed: str) -> Ints:
    """All pairs: by class, then by one fresh sample of Γ, then by lot. `seed` is the draw's.

    A team stands together, as it does in the baseline. This runs Γ's code, so the caller must make
    any plug-in importable.
    """
    market, gamma = run.market, build(run.spec("gamma"), "gamma", run.array)
    rng = np.random.default_rng(derived_seed("fairmatch-waiting-1", run.digest, seed))
    (merits,) = with_team_means(market, draw_merits(gamma, market, rng, 1))
    lots = rng.permutation(market.pairs)
    if run.settings.ties == "individual":
        lots += market.pairs * rng.permutation(market.shape[0])[market.pair_individual]
    return np.lexsort((lots[leading_pairs(market)], -merits, market.pair_classes))


def order_bytes(order: Ints) -> bytes:
    """What is stored. A later NumPy may sample otherwise, so the seed alone would not do."""
    return order.astype(_STORED_AS).tobytes()


def stored_order(round_: RoundFolder, market: Market) -> Ints | None:
    """None where an earlier release drew the round, and nothing has needed the order since."""
    if not (path := round_.folder / ORDER).exists():
        return None
    if len(content := path.read_bytes()) == market.pairs * _STORED_AS.itemsize:
        order = np.frombuffer(content, _STORED_AS)
        has_each_pair = np.array_equal(np.sort(order), np.arange(market.pairs))
        if has_each_pair and (np.diff(market.pair_classes[order]) >= 0).all():
            return order
    raise DamagedFileError("{path} has been altered or cut short", path=path)
