"""The paper's two simple policies: Thompson sampling, and its mix with the best matching."""

from dataclasses import dataclass, replace

import numpy as np

from fairmatch.engine.decomposition.decompose import decompose
from fairmatch.engine.margins.protocol import Margin
from fairmatch.engine.policies.optimal import MaxUtility
from fairmatch.engine.policies.protocol import Allocation, Task
from fairmatch.model.arrays import Ints
from fairmatch.model.marginals import GRID, Marginals
from fairmatch.model.market import Market
from fairmatch.model.settings import Settings


@dataclass(frozen=True)
class Thompson:
    """The baseline's own outcomes, at the frequencies with which they were sampled."""

    def allocate(self, task: Task) -> Allocation:
        return Allocation(task.entitlements.outcomes)

    def share_of_estimate(self, settings: Settings, margin: Margin) -> float:
        return 1.0


@dataclass(frozen=True)
class Mix:
    """Thompson sampling with probability φ, otherwise the matching of highest utility."""

    def allocate(self, task: Task) -> Allocation:
        fair_share = round(task.settings.phi * GRID)
        fair = _rescaled(task.market, task.entitlements.outcomes, fair_share)
        best = _rescaled(task.market, MaxUtility().allocate(task).marginals, GRID - fair_share)
        return Allocation(Marginals(fair + best))

    def share_of_estimate(self, settings: Settings, margin: Margin) -> float:
        return settings.phi


def _rescaled(market: Market, marginals: Marginals, total: int) -> Ints:
    """The units out of another total. Rounding whole matchings' weights keeps them valid."""
    if total % marginals.total == 0:
        return marginals.units * (total // marginals.total)
    # The baseline may miss a minimum. That is judged of the mix, not here.
    market = replace(market, limits=replace(market.limits, least=0 * market.limits.least))
    lottery = decompose(market, marginals)
    ends = np.rint(np.cumsum(lottery.weights) / marginals.total * total).astype(np.int64)
    return lottery.marginals(market, np.diff(ends, prepend=0)).units
