"""A mechanism as a policy: it runs on samples of Γ, and the lottery is what comes up."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from fairmatch.engine.estimators.monte_carlo import estimated_like
from fairmatch.engine.policies.protocol import Allocation, Task, require_rules_kept
from fairmatch.engine.policies.thompson import as_sampled
from fairmatch.errors import PluginError
from fairmatch.model import Floats, Ints, Market, Settings, Stream, require_whole


@dataclass(frozen=True)
class Mechanism(ABC):
    """The base of a policy that needs only to say how it matches when merits are known.

    It is refused on a market with any rule but seats and fixed pairs.

    Args:
        samples: How many samples of Γ the lottery is made from.

    >>> import numpy as np
    >>> class Strongest(Mechanism):  # For one seat, so that pair x is individual x's.
    ...     def match(self, market, merits, rng):
    ...         is_best = merits == merits.max(axis=1, keepdims=True)
    ...         return np.where(is_best, np.arange(market.pairs), -1)
    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])
    >>> solve(market, Gaussian(2), policy=Strongest()).marginals.round(1)
    array([[0.6],
           [0.4]])
    """

    samples: int = 10_000

    may_break = ("keep_sure",)
    keeps_every_rule = True  # `require_tractable` refuses any rule that it could break.

    def __post_init__(self) -> None:
        require_whole("policy.samples", self.samples, 1)

    @abstractmethod
    def match(self, market: Market, merits: Floats, rng: np.random.Generator) -> Ints:
        """From (size, pairs) merits to (size, individuals) pair numbers; −1 is unmatched."""

    def require_tractable(self, market: Market, samples: int, settings: Settings) -> None:
        require_rules_kept(self, market, keeps_maximums=False)

    def allocate(self, task: Task) -> Allocation:
        sampler, samples = replace(task.sampler, baseline=self), int(self.samples)
        counted = estimated_like(task.entitlements, sampler, Stream.POLICY, samples, task.threads)
        chosen = as_sampled(replace(task, sampler=sampler, entitlements=counted), Stream.POLICY)
        # The counts would not show a resource that is overfull in only some samples.
        if chosen.lottery and (fault := chosen.lottery.fault(sampler.market, None)):
            raise PluginError(self, "{part} gave a matching that {fault}", fault=fault)
        return chosen
