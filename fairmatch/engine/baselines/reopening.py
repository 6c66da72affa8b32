"""Last resorts are meant to place everyone. So what closed opens again, if that places more."""

from functools import lru_cache

import numpy as np
from numpy.random import Generator

from fairmatch.engine.baselines.minimums import fill_and_settle, gains_of_staying
from fairmatch.engine.placing.moves import Standings
from fairmatch.engine.placing.options import Options, as_options, as_pairs
from fairmatch.engine.solvers.feasibility import MOST_PAIRS_FILLED_EXACTLY, by_integer_program
from fairmatch.engine.solvers.protocol import InfeasibleError
from fairmatch.model import Ints, Kind, Market, frozen
from fairmatch.model.matching import pairs_held


def reopen_for_the_unplaced(
    market: Market, options: Options, standings: Standings, held: Ints, rng: Generator
) -> None:
    """Changes each row of `held` in which something is closed and a place is empty.

    Each closed rule is tried in turn, the best liked first, and is filled like any minimum. If
    that leaves a place empty though all could be filled, a solver moves as few as it can, unless
    the market is large.
    """
    wanted = int(_all_places(market).sum())

    def empty_places(sample: int) -> int:
        return wanted - int(options.heads[pairs_held(held[sample])].sum())

    def try_settling(rules: Options, sample: int, most_empty: int) -> None:
        before = held[sample].copy()
        [is_valid] = fill_and_settle(rules, standings, held, np.array([sample]))
        if not is_valid or empty_places(sample) > most_empty:
            held[sample] = before

    for sample in filter(empty_places, range(len(held))):
        closed = _closed_rules(market, held[sample], standings.rule_order[sample][::-1])
        for rule in closed:
            if empty := empty_places(sample):
                may_be_empty = options.may_be_empty & (np.arange(len(options.most)) != rule)
                kept_open = options._replace(may_be_empty=frozen(may_be_empty, np.bool_))
                try_settling(kept_open, sample, most_empty=empty - 1)
        is_for_solver = len(closed) and market.pairs <= MOST_PAIRS_FILLED_EXACTLY
        if is_for_solver and empty_places(sample) and _can_fill_all_places(market):
            gains = gains_of_staying(market, options, standings, sample, held[sample])
            if (full := by_integer_program(market, gains, rng, _all_places(market))) is not None:
                held[sample] = as_options(market, full)
                try_settling(options, sample, most_empty=0)


def _closed_rules(market: Market, held: Ints, order: Ints) -> Ints:
    """In that order, those that hold nobody and could reach their minimum."""
    rules = market.constraints
    is_empty = rules.loads(pairs_held(as_pairs(market, held[np.newaxis]))) == 0
    return order[(is_empty & (rules.kinds == Kind.CLOSING) & (rules.least <= rules.usable))[order]]


def _all_places(market: Market) -> Ints:
    """For each tier of each list: at her last, all her places, and elsewhere 0."""
    is_last = np.diff(market.tier_individual, append=-1) != 0
    return market.usable_places[market.tier_individual] * is_last


@lru_cache(maxsize=1)
def _can_fill_all_places(market: Market) -> bool:
    try:
        full = by_integer_program(market, np.zeros(market.pairs), None, _all_places(market))
    except InfeasibleError:
        return False
    return full is not None
