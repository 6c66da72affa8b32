"""Probabilistic serial (Bogomolnaia and Moulin, 2001), with ties (Katta and Sethuraman, 2006)."""

from dataclasses import dataclass

import numpy as np

from fairmatch.engine.policies.protocol import Allocation, Task, require_rules_kept
from fairmatch.engine.solvers.bottlenecks import find_bottlenecks
from fairmatch.engine.solvers.ordered import solve_in_order
from fairmatch.errors import ConfigError
from fairmatch.model import FIXED, GRID, Bools, Ints, Market, Program, Settings
from fairmatch.model.arrays import running_maxima, steps
from fairmatch.notices import Sentence


@dataclass(frozen=True)
class ProbabilisticSerial:
    """Everyone eats seats at one speed, and what she has eaten is her chances. Merit plays no part.

    1. From time 0 to 1, each eats from her best tier that has anything left.
    2. Within a tier, they eat so that the first resources run out as late as possible.
    3. A maximum on several resources, or on a group, runs out just as a resource does.

    >>> market = Market.from_arrays([[3, 2, 1], [3, 1, 2], [2, 3, 1]])
    >>> solve(market, Gaussian(0), policy=ProbabilisticSerial()).marginals
    array([[0.5 , 0.25, 0.25],
           [0.5 , 0.  , 0.5 ],
           [0.  , 0.75, 0.25]])
    """

    in_words = Sentence("The lottery follows probabilistic serial, in which merit plays no part.")
    equal_chances = True
    may_break = ("keep_sure",)

    def require_tractable(self, market: Market, samples: int, settings: Settings) -> None:
        require_rules_kept(self, market, keeps_maximums=market.is_flow)
        if market.limits.has_classes:
            raise ConfigError(
                "policy: ProbabilisticSerial cannot honour priority classes, as everyone eats at "
                "once; use policy=stable, boston or ttc"
            )

    def allocate(self, task: Task) -> Allocation:
        market = task.market
        # Eating times are rounded down, which leaves a few units over. These gains hand them out.
        gains = market.pair_tier.max() + 1.0 - market.pair_tier
        program = Program.whole(market, gains, _eaten(market.without_minimums()))
        found = solve_in_order(task.solver, program, gains[np.newaxis], task.settings.seed)
        return Allocation(found.marginals)


def _eaten(market: Market) -> Ints:
    """For each tier of each list, the time at which it and all better ones have run out."""
    limits, last_pairs = market.limits, market.tier_ends - 1
    eaten = np.where(limits.pair_priority[last_pairs] == FIXED, GRID, 0)
    is_open, is_used_up = eaten < GRID, np.zeros(len(limits), dtype=np.int64)
    next_to_run_out = _next_with_ties if market.has_ties else _next_in_strict_lists
    while is_open.any():
        time_left, used_up = next_to_run_out(market, eaten, is_open)
        eaten[is_open] = np.minimum(eaten[is_open] + time_left, GRID)
        is_used_up |= used_up
        is_left = limits.inherited(is_used_up)[limits.pair_set] == 0
        is_open &= running_maxima(is_left, market.starts)[last_pairs] & (eaten < GRID)
    return eaten


def _next_in_strict_lists(market: Market, eaten: Ints, is_open: Bools) -> tuple[int, Bools]:
    """How long all can go on eating from their open tiers, and which sets are used up then."""
    gone, eaters = (market.limits.totals(steps(own, market.starts)) for own in (eaten, 1 * is_open))
    lasts = _lasting(market.limits.usable * GRID - gone, eaters)
    return int(lasts.min()), (lasts == lasts.min()) & (eaters > 0)


def _next_with_ties(market: Market, eaten: Ints, is_open: Bools) -> tuple[int, Bools]:
    """The same, by Dinkelbach's method: too long a time reveals a bottleneck, and the next try."""
    now, later = (Program.whole(market, market.merits, eaten + n * is_open) for n in (0, 1))
    time_left, used_up = int(GRID - eaten[is_open][0]), np.zeros(len(market.limits), np.bool_)
    while cuts := find_bottlenecks(market, (eaten + time_left * is_open) / GRID):
        lasts = _lasting(left := cuts.slack(now), eaters=left - cuts.slack(later))
        time_left, used_up = int(lasts.min()), cuts.position[:-1] <= lasts.argmin()
    return time_left, used_up


def _lasting(left: Ints, eaters: Ints) -> Ints:
    return np.where(eaters > 0, left // np.maximum(eaters, 1), GRID)
