"""What an objective must offer, and the checked call."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from fairmatch.engine.roles import Abilities
from fairmatch.errors import PluginError
from fairmatch.model import Floats, Market
from fairmatch.model.arrays import firsts_of
from fairmatch.model.welfare import Welfare
from fairmatch.notices import Notice

# Prices add up gains along a path through every resource, and must stay exact in a float.
_LARGEST_WHOLE = 10**6


class Objective(Protocol):
    def gains(self, market: Market, utilities: Floats) -> ArrayLike:
        """What each pair is worth, given its μ: (pairs,), or (criteria, pairs) in their order.

        Every criterion but the last must be in whole numbers. Staying unmatched is worth 0.
        """


@dataclass(frozen=True)
class ObjectiveAbilities(Abilities):
    DESCRIBES = ("gains",)

    wastes_no_seat: bool = False
    """Whether its optimum never leaves a seat empty while someone prefers it."""
    criteria: Callable[[int], list[Notice]] | None = None
    """Given how many criteria there are: what each counts, in words."""
    worst_off_welfare: Callable[[Market, Floats], Welfare] | None = None
    """Given the market and μ: how well off each outcome leaves someone.

    If it is set, the welfare of the worst-off in each draw is maximised before any criterion.
    """
    require_tractable: Callable[[Market], None] | None = None
    """It refuses a market that it cannot serve, before any sample is drawn."""


def checked_gains(objective: Objective, market: Market, utilities: Floats) -> Floats:
    """The objective's gains as (criteria, pairs). An answer that breaks its contract is refused."""
    try:
        gains = np.atleast_2d(np.asarray(objective.gains(market, utilities), dtype=np.float64))
    except (TypeError, ValueError) as error:
        raise PluginError(objective, "{part} failed in gains(): {error}", error=error) from error
    if gains.shape[1:] != (market.pairs,) or not (len(gains) and np.isfinite(gains).all()):
        raise PluginError(
            objective,
            "{part} must give a finite gain for each of {pairs} pairs",
            pairs=market.pairs,
        )
    if ((gains[:-1] != np.rint(gains[:-1])) | (np.abs(gains[:-1]) > _LARGEST_WHOLE)).any():
        raise PluginError(
            objective,
            "{part} must give whole numbers up to {most:,} for every criterion but the last",
            most=_LARGEST_WHOLE,
        )
    return gains


def welfare_of(objective: object, market: Market, utilities: Floats) -> Welfare | None:
    welfare = ObjectiveAbilities.of(objective).worst_off_welfare
    return welfare(market, utilities) if welfare else None


def as_one_score(market: Market, gains: Floats) -> Floats:
    """The criteria as one number, in which a unit of each outweighs all of those after it."""
    firsts, scores = firsts_of(market.starts), gains[-1] / (np.abs(gains[-1]).max() or 1)
    places = market.usable_places[market.pair_individual[firsts]]
    for criterion in gains[-2::-1]:
        best, worst = np.maximum.reduceat(scores, firsts), np.minimum.reduceat(scores, firsts)
        span = ((np.maximum(best, 0) - np.minimum(worst, 0)) * places).sum()
        scores = criterion + scores / (4 * span or 1)
    # Solvers allow absolute errors near 1e-7, which must not hide the last criterion.
    return scores * 1e4
