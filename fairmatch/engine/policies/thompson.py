"""The paper's two simple policies: Thompson sampling, and its mix with the best matching."""

from dataclasses import dataclass

import numpy as np

from fairmatch.engine.decomposition.decompose import decompose, first_matching
from fairmatch.engine.estimators.matchings import Matchings, matchings_behind, rescaled
from fairmatch.engine.margins.protocol import Margin
from fairmatch.engine.policies.optimal import MaxUtility
from fairmatch.engine.policies.protocol import Allocation, Task
from fairmatch.errors import ConfigError
from fairmatch.model import GRID, Ints, Marginals, Settings, Stream
from fairmatch.model.market import UNMATCHED, Market
from fairmatch.model.matching import MOST_ENTRIES, pairs_held, storable_samples
from fairmatch.notices import Notice, Sentence


@dataclass(frozen=True)
class Thompson:
    """The baseline's own matchings, each as often as it was sampled.

    Where a lottery cannot hold those matchings, it has others with the same chances, and warns.

    >>> market = ThreeByThree().load()
    >>> result = solve(market, Finite(), estimator=Exact(), policy=Thompson())
    >>> for chance, matching in result.lottery:
    ...     print(chance, matching)
    0.9 {'1': '2', '2': '3', '3': '1'}
    0.1 {'1': '1', '2': '2', '3': '3'}
    """

    in_words = Sentence(
        "The lottery gives just the fair chances, and was not improved beyond them."
    )
    copies_baseline = True
    equal_chances = True
    several_places = True
    may_break = ("minimums",)

    def allocate(self, task: Task) -> Allocation:
        return as_sampled(task, Stream.ESTIMATE)

    def share_of_estimate(self, settings: Settings, margin: Margin) -> float:
        return 1.0

    def most_default_samples(self, market: Market, settings: Settings) -> int | None:
        """Where the rules make no flow, no other matchings can stand in for the samples."""
        return None if market.is_flow else storable_samples(market)


@dataclass(frozen=True)
class Mix:
    """Thompson sampling with probability φ, otherwise the matching of highest utility.

    >>> market = ThreeByThree().load()
    >>> solve(market, Finite(), phi=0.5, estimator=Exact(), policy=Mix()).metrics["utility"]
    0.5
    """

    equal_chances = True
    may_break = ("minimums",)
    several_places = True

    def allocate(self, task: Task) -> Allocation:
        market, fair_share = task.market, round(task.settings.phi * GRID)
        unfair = MaxUtility().allocate(task)
        sampled = _own_matchings(task, Stream.ESTIMATE)
        if isinstance(sampled, Matchings):
            if unfair.lottery:
                best = Matchings.of(market, unfair.lottery).pairs[0]
            else:
                best = first_matching(market, unfair.marginals)
            weights = np.append(rescaled(sampled.weights, fair_share), GRID - fair_share)
            lottery = Matchings(weights, np.vstack((sampled.pairs, best))).lottery(market)
            return Allocation(lottery.marginals(market), lottery=lottery)
        # These chances are split anew, so each part must hold the floors of the reserves.
        best = first_matching(market, (unfair.proof and unfair.proof.optimum) or unfair.marginals)
        split = decompose(market, task.entitlements.outcomes)
        units = split.marginals(market, rescaled(split.weights, fair_share)).units
        units[best[best != UNMATCHED]] += GRID - fair_share
        return Allocation(Marginals(units), warnings=(sampled,))

    def share_of_estimate(self, settings: Settings, margin: Margin) -> float:
        return settings.phi

    most_default_samples = Thompson.most_default_samples


def as_sampled(task: Task, stream: Stream) -> Allocation:
    """A lottery over the sampled matchings; failing that, their marginals and a warning."""
    sampled = _own_matchings(task, stream)
    if isinstance(sampled, Notice):
        return Allocation(task.entitlements.outcomes, warnings=(sampled,))
    return Allocation(task.entitlements.outcomes, lottery=sampled.lottery(task.market))


def _own_matchings(task: Task, stream: Stream) -> Matchings | Notice:
    """The matchings, or a warning that says why a lottery cannot hold them."""
    market, counted = task.market, task.entitlements
    if counted.sampled and counted.outcomes.total * market.place_starts[-1] > MOST_ENTRIES:
        entries = "places" if market.has_several_places else "individuals"
        reason = Notice(
            "samples times {entries} exceed {most_entries:,}; ask for fewer samples",
            entries=entries,
            most_entries=MOST_ENTRIES,
        )
    elif not (sampled := matchings_behind(counted, task.sampler, stream, task.threads)):
        reason = Notice("this estimator does not count the baseline's own matchings")
    elif market.limits.least.any() and any(_misses_minimum(market, m) for m in sampled.pairs):
        reason = Notice("some of those miss a minimum")
    else:
        return sampled
    if market.has_several_places:  # Chances alone do not say which places go together.
        raise ConfigError(
            "policy: the lottery cannot hold the sampled matchings: {reason}", reason=reason
        )
    return Notice(
        "The lottery has the chances of the sampled matchings, but other matchings: {reason}.",
        reason=reason,
    )


def _misses_minimum(market: Market, matching: Ints) -> bool:
    return bool((market.limits.loads(pairs_held(matching)) < market.limits.least).any())
