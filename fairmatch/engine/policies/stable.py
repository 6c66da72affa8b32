"""Each sampled matching, improved as far as it can be without passing over a higher class."""

from dataclasses import dataclass, replace

import numpy as np

from fairmatch.engine.decomposition.decompose import first_matching
from fairmatch.engine.estimators.matchings import Matchings, matchings_behind
from fairmatch.engine.margins.protocol import Margin
from fairmatch.engine.policies.protocol import Allocation, Task
from fairmatch.engine.solvers.ordered import solve_in_order
from fairmatch.errors import ConfigError
from fairmatch.model import GRID, Bools, Ints, Program, Settings, Stream, starts_of
from fairmatch.model.market import UNMATCHED, Market, tiers_of


@dataclass(frozen=True)
class Stable:
    """Improves each sampled matching as far as it can without passing over a higher class.

    Nobody is worse off than in the sample, so the mixture over samples is exactly 1-fair.

    >>> likes = [[2, 1], [1, 2]]  # Each prefers the resource that prefers the other.
    >>> market = Market.from_arrays(likes, merits=[[1, 2], [2, 1]])
    >>> chosen = {"baseline": ResourceProposing(), "objective": Satisfaction()}
    >>> solve(market, Gaussian(0), policy=Stable(), **chosen).lottery.draw("seed")
    {'1': '1', '2': '2'}
    """

    in_words = (
        "In no draw does anyone lose a seat to someone of a lower priority class. The lottery "
        "improves on each sampled outcome at nobody's cost, and so far as it can it {objective}."
    )
    respects_classes = True
    may_break = ("minimums",)

    def allocate(self, task: Task) -> Allocation:
        sampled = matchings_behind(task.entitlements, task.sampler, Stream.ESTIMATE, task.threads)
        if sampled is None:
            raise ConfigError("policy=stable needs an estimator that counts the baseline's runs")
        improved = np.empty_like(sampled.pairs)
        with task.sampler.progress("improve", len(improved)) as advance:
            for number, matching in enumerate(sampled.pairs):
                improved[number] = _improved(task, matching, task.settings.seed + number)
                advance(1)
        lottery = Matchings.distinct(sampled.weights, improved).lottery(task.market)
        return Allocation(lottery.marginals(task.market), lottery=lottery)

    def share_of_estimate(self, settings: Settings, margin: Margin) -> float:
        return 1.0


def _improved(task: Task, matching: Ints, seed: int) -> Ints:
    """The best matching in which nobody is worse off, and nobody gains a complaint."""
    market, limits = task.market, task.market.limits
    held = np.zeros(market.pairs, dtype=np.bool_)
    held[matching[matching != UNMATCHED]] = True
    own_tier = np.append(market.pair_tier, market.pairs)[matching][market.pair_individual]
    envied, loads = market.pair_tier < own_tier, limits.totals(held.astype(np.int64))
    if len(short := np.flatnonzero(loads < limits.least)):
        raise ConfigError(
            f"policy=stable cannot honour {limits.listed(short)}, which the baseline leaves short; "
            "use policy=optimal"
        )
    pairs = np.flatnonzero(held | ((market.pair_tier <= own_tier) & _may_move_to(market, envied)))
    if not len(pairs):
        return matching
    starts = starts_of(np.bincount(market.pair_individual[pairs], minlength=len(matching)))
    worse = np.diff(market.pair_statistic[pairs], prepend=-1) > 0
    lists = market.selection(pairs, starts, tiers_of(worse, starts), np.arange(len(matching)))
    lists = replace(lists, may_leave_unplaced=True)
    # Whatever someone envies stays exactly as full as it is, as does all that shares its limits.
    contested = np.isin(limits.outermost, limits.outermost[limits.pair_set[envied]])
    room = np.where(contested, loads, limits.usable) * GRID
    floors = np.where(contested, loads, limits.least) * GRID
    required = lists.cumulative(held[pairs] * GRID)
    budgets = np.full(len(matching), GRID)
    program = Program(lists, task.utilities[pairs], required, budgets, room, floors)
    marginals = solve_in_order(task.solver, program, task.gains[:, pairs], seed).marginals
    return np.append(pairs, UNMATCHED)[first_matching(lists, marginals)]  # All are equally good.


def _may_move_to(market: Market, envied: Bools) -> Bools:
    """The pairs that someone may move to without giving anyone, herself included, a complaint."""
    limits = market.limits
    best_envious_class = np.full(len(market.resources), np.iinfo(np.int32).max)
    np.minimum.at(best_envious_class, market.pair_resource[envied], limits.pair_priority[envied])
    allowed = limits.pair_priority <= best_envious_class[market.pair_resource]
    if limits.layers:  # Once within a shared limit, she could claim any better seat in it.
        keys = market.pair_individual * np.int64(len(limits)) + limits.outermost[limits.pair_set]
        _, first, same = np.unique(keys, return_index=True, return_inverse=True)
        allowed &= market.pair_tier == market.pair_tier[first][same]
    return allowed
