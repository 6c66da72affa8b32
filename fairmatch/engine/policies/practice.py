"""What allocators use today, for comparison under the same audit."""

from dataclasses import dataclass, replace

import numpy as np

from fairmatch.engine.baselines.individual_proposing import IndividualProposing
from fairmatch.engine.estimators.monte_carlo import sampled
from fairmatch.engine.gamma.gaussian import Gaussian, Ranking
from fairmatch.engine.gamma.protocol import GammaAbilities, expected_merits
from fairmatch.engine.policies.protocol import Allocation, Task
from fairmatch.engine.policies.thompson import as_sampled
from fairmatch.errors import ConfigError
from fairmatch.model import Floats, Marginals, Stream, require_number, require_whole

# These policies do not look at the samples, which say what is sure and what a reserve must fill.
_ANY_RULE = ("minimums", "reserves", "keep_sure")


@dataclass(frozen=True)
class PointEstimate:
    """One run of the baseline on the expected merits, with ties broken by the seed.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> solve(market, Gaussian(2), policy=PointEstimate()).marginals.ravel()
    array([1., 0.])
    """

    may_break = _ANY_RULE
    several_places = True

    def allocate(self, task: Task) -> Allocation:
        means = expected_merits(task.sampler.gamma, task.market, task.settings.seed)
        market = replace(task.sampler.market, merits=means)
        certain = replace(task.sampler, market=market, gamma=Gaussian(0))
        return Allocation(Marginals(certain.count(Stream.POLICY, 1, threads=1), 1))


@dataclass(frozen=True)
class SerialDictatorship:
    """In a uniformly random order, each takes her best resources that still have a seat.

    Args:
        samples: How many orders the lottery is made from.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> solve(market, Gaussian(2), policy=SerialDictatorship()).marginals.ravel().round(1)
    array([0.5, 0.5])
    """

    samples: int = 10_000

    equal_chances = True
    may_break = _ANY_RULE
    several_places = True

    def __post_init__(self) -> None:
        require_whole("policy.samples", self.samples, 1)

    def allocate(self, task: Task) -> Allocation:
        # Deferred acceptance under one random priority for all resources is serial dictatorship.
        equals = replace(task.sampler.market, merits=np.zeros(task.market.pairs))
        baseline = IndividualProposing()
        orders = replace(task.sampler, market=equals, gamma=Ranking(sigma=1), baseline=baseline)
        counted = sampled(orders, Stream.POLICY, int(self.samples), task.threads)
        own = replace(task, market=equals, sampler=orders, entitlements=counted)
        return as_sampled(own, Stream.POLICY)


@dataclass(frozen=True)
class CutOff:
    """For one resource: places by the marks as they stand, with a lottery near the line.

    Where the market has no marks, it goes by Γ's stated means, such as a model's predictions.

    Args:
        band: The share of the seats that is drawn, among twice as many and any tied with them.

    >>> market = Market.from_arrays([[1]] * 4, merits=[[9], [8], [7], [6]], capacities=2)
    >>> solve(market, Gaussian(1), policy=CutOff(band=0.5)).marginals.ravel()
    array([1. , 0.5, 0.5, 0. ])
    """

    band: float = 0.0

    may_break = _ANY_RULE

    def __post_init__(self) -> None:
        require_number("policy.band", self.band, 0, 1)

    def allocate(self, task: Task) -> Floats:
        market = task.market
        if market.shape[1] != 1:
            raise ConfigError("policy=cut_off and near_line need a market of one resource")
        marks, gamma = market.merits, task.sampler.gamma
        if not np.ptp(marks) and GammaAbilities.of(gamma).mean:
            marks = expected_merits(gamma, task.sampler.market, task.settings.seed)
        seats, ranked = int(market.usable_seats[0]), np.sort(marks)[::-1]
        drawn = round(self.band * seats)
        top, bottom = ranked[seats - max(drawn, 1)], ranked[min(seats + drawn, len(marks)) - 1]
        above, near = marks > top, (marks <= top) & (marks >= bottom)
        return above + near * (seats - above.sum()) / near.sum()
