"""What allocators use today, for comparison under the same audit."""

from dataclasses import dataclass, replace

import numpy as np

from fairmatch.baselines.individual_proposing import IndividualProposing
from fairmatch.estimators.monte_carlo import sampled
from fairmatch.gamma.gaussian import Gaussian
from fairmatch.gamma.protocol import expected_merits
from fairmatch.gamma.ranking import Ranking
from fairmatch.policies.protocol import Allocation, Task
from fairmatch.values.marginals import Marginals
from fairmatch.values.settings import Stream, require_whole


@dataclass(frozen=True)
class PointEstimate:
    """One run of the baseline on the expected merits, with ties broken by the seed."""

    def allocate(self, task: Task) -> Allocation:
        means = expected_merits(task.sampler.gamma, task.market, task.settings.seed)
        certain = replace(
            task.sampler, market=replace(task.market, merits=means), gamma=Gaussian(0)
        )
        return Allocation(Marginals(certain.count(Stream.POLICY, 1, threads=1), 1))


@dataclass(frozen=True)
class SerialDictatorship:
    """In a uniformly random order, each takes her best resource that still has a seat.

    The lottery holds `samples` such orders.
    """

    samples: int = 10_000

    def __post_init__(self) -> None:
        require_whole("policy.samples", self.samples, 1)

    def allocate(self, task: Task) -> Allocation:
        # Deferred acceptance under one random priority for all resources is serial dictatorship.
        equals = replace(task.market, merits=np.zeros(task.market.pairs))
        orders = replace(
            task.sampler, market=equals, gamma=Ranking(sigma=1), baseline=IndividualProposing()
        )
        return Allocation(sampled(orders, Stream.POLICY, int(self.samples), None).outcomes)
