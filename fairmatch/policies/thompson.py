"""The paper's two simple policies: Thompson sampling, and its mix with the best matching."""

from dataclasses import dataclass

import numpy as np

from fairmatch.arrays import Ints
from fairmatch.lottery.decomposition import decompose
from fairmatch.policies.optimal import MaxUtility
from fairmatch.policies.protocol import Allocation, Task
from fairmatch.values.marginals import GRID, Marginals
from fairmatch.values.market import Market


@dataclass(frozen=True)
class Thompson:
    """The baseline's own outcomes, at the frequencies with which they were sampled."""

    def allocate(self, task: Task) -> Allocation:
        return Allocation(task.entitlements.outcomes)


@dataclass(frozen=True)
class Mix:
    """Thompson sampling with probability φ, otherwise the matching of highest utility."""

    def allocate(self, task: Task) -> Allocation:
        fair_share = round(task.settings.phi * GRID)
        fair = _rescaled(task.market, task.entitlements.outcomes, fair_share)
        best = _rescaled(task.market, MaxUtility().allocate(task).marginals, GRID - fair_share)
        return Allocation(Marginals(fair + best))


def _rescaled(market: Market, marginals: Marginals, total: int) -> Ints:
    """The units out of another total. Rounding whole matchings' weights keeps them valid."""
    if total % marginals.total == 0:
        return marginals.units * (total // marginals.total)
    lottery = decompose(market, marginals)
    ends = np.rint(np.cumsum(lottery.weights) / marginals.total * total).astype(np.int64)
    return lottery.marginals(market, np.diff(ends, prepend=0)).units
