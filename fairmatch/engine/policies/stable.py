"""The sampled matchings, improved as far as they can be without passing over a higher class."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fairmatch.engine.margins.protocol import Margin
from fairmatch.engine.policies.integer.size import (
    PASSES,
    affordable_samples,
    require_storable_samples,
)
from fairmatch.engine.policies.pooling.cut_offs import cut_off_pattern
from fairmatch.engine.policies.pooling.pools import improved_in_pools
from fairmatch.engine.policies.protocol import Allocation, Task, sampled_matchings
from fairmatch.errors import ConfigError
from fairmatch.model import Market, Settings, require_whole
from fairmatch.notices import Sentence


@dataclass(frozen=True)
class Stable:
    """Improves the sampled matchings as far as it can without passing over a higher class.

    Together they still give everyone what the samples gave her, so the lottery is exactly 1-fair.

    Args:
        passes: As for `Optimal`.

    >>> likes = [[2, 1], [1, 2]]  # Each prefers the resource that prefers the other.
    >>> market = Market.from_arrays(likes, merits=[[1, 2], [2, 1]])
    >>> chosen = {"baseline": ResourceProposing(), "objective": Satisfaction()}
    >>> solve(market, Gaussian(0), policy=Stable(), **chosen).lottery.draw("seed")
    {'1': '1', '2': '2'}
    """

    passes: int = PASSES

    in_words = Sentence(
        "Within the guarantee, and so far as the priority classes allow, the lottery was improved."
    )
    serves_objective = True
    respects_classes = True
    equal_chances = True
    several_places = True
    may_break = ("minimums",)

    def __post_init__(self) -> None:
        require_whole("policy.passes", self.passes, 0)

    def allocate(self, task: Task) -> Allocation:
        market = task.sampler.market
        if not market.is_flow:
            from fairmatch.engine.policies.integer.search import integer_allocation  # Late: SciPy.

            return integer_allocation(task, 1, int(self.passes), respects_classes=True)
        sampled = sampled_matchings(task, "policy=stable")
        loads = sampled.lottery(market).loads(market) if market.limits.least.any() else None
        if loads and len(short := np.flatnonzero(loads.lowest < market.limits.least)):
            raise ConfigError(
                "policy=stable cannot honour {rules}, which the baseline leaves short; use "
                "policy=optimal",
                rules=market.limits.listed(short),
            )
        required = market.cumulative(sampled.units(market.pairs))
        improved = improved_in_pools(task, sampled, required, partial(cut_off_pattern, market))
        return Allocation(improved.marginals(market.pairs), lottery=improved.lottery(market))

    def require_tractable(self, market: Market, samples: int, settings: Settings) -> None:
        require_storable_samples(market, samples)

    def most_default_samples(self, market: Market, settings: Settings) -> int | None:
        return affordable_samples(market)

    def share_of_estimate(self, settings: Settings, margin: Margin) -> float:
        return 1.0
