"""The baseline where individuals get several places: all at once, or in the turns of a draft."""

import numpy as np
from numpy.random import Generator

from fairmatch.engine.baselines.any_rules import matchings_from, wishes_of
from fairmatch.engine.placing.moves import Standings
from fairmatch.engine.placing.options import options_of
from fairmatch.model import FIXED, Bools, Floats, Market, frozen
from fairmatch.model.matching import held_flags
from fairmatch.model.teams import with_team_means

# Her fixed pairs go before her first choice, but still after every wish of the list before hers.
_JUST_BEFORE = 0.125


def match_several_places(
    market: Market, merits: Floats, lots: Floats, rng: Generator, in_turns: bool
) -> Bools:
    """Class, merit and lot become one strength, so that a draft can put the turn before them."""
    options, size = options_of(market), len(merits)
    front = market.starts[market.pair_individual] - _JUST_BEFORE
    wishes = np.where(options.priority == FIXED, front, wishes_of(market, rng, size))
    classes, means = np.tile(options.priority, (size, 1)), with_team_means(market, merits)

    def strengths(lots: Floats) -> Floats:
        # Where two of her own pairs compete for a shared limit, she keeps the one she prefers.
        return 1.0 * np.argsort(np.lexsort((-wishes, lots, means, -classes)))

    strength, by_turn = strengths(lots), None
    if in_turns:
        by_turn = np.stack((strength, strengths(-lots)), axis=1)
        strength = strength - market.pairs * market.usable_places.max()  # After the last turn.
    standings = Standings(strength, wishes, np.zeros(size, np.uint64), np.arange(market.pairs))
    classless = options._replace(priority=frozen(np.minimum(options.priority, 0), np.int64))
    return held_flags(market, matchings_from(market, classless, standings, by_turn))
