"""Deferred acceptance with individuals proposing: the paper's baseline, and the same in turns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from fairmatch.engine.baselines.any_rules import match_several_places, match_under_any_rules
from fairmatch.engine.baselines.flat import propose_for_seats
from fairmatch.engine.baselines.nested import propose_under_limits
from fairmatch.engine.baselines.normals import Merits
from fairmatch.engine.baselines.randomness import kernel_seed
from fairmatch.engine.baselines.ties import has_no_ties, ties_decide_nothing
from fairmatch.engine.gamma.protocol import FastPath
from fairmatch.engine.solvers.feasibility import is_filled_by_flows
from fairmatch.errors import ConfigError
from fairmatch.model import UNMATCHED, Bools, Floats, Ints, Market, frozen


@dataclass(frozen=True)
class IndividualProposing:
    """Gale–Shapley with individuals proposing: the stable matching that is best for each.

    It keeps every rule of the market; docs/rules.md says how. With several places, each proposes
    for all of hers at once, so the strongest fills all her places first.

    >>> likes = [[2, 1], [1, 2]]  # Each prefers the resource that prefers the other.
    >>> market = Market.from_arrays(likes, merits=[[1, 2], [2, 1]])
    >>> solve(market, Gaussian(0), phi=1, baseline=IndividualProposing()).lottery.draw("seed")
    {'1': '1', '2': '2'}
    """

    stable = True
    strategy_proof = True
    anonymous = True
    honours_rules = True
    keeps_every_rule = True
    takes_turns = False

    def match(self, market: Market, merits: Floats, rng: Generator) -> Ints:
        certain = np.zeros(market.pairs), np.zeros((1, market.shape[0]))
        return _match(market, (merits, *certain), False, rng, len(merits))

    def match_lazily(
        self, market: Market, path: FastPath, rng: Generator, size: int, ties: str = "pair"
    ) -> Ints:
        shared = path.shared(rng, size) if path.shared else np.zeros((1, market.shape[0]))
        parts = path.mean[np.newaxis], path.sd, shared
        return _match(market, parts, ties == "individual", rng, size)

    def match_places(self, market: Market, merits: Floats, lots: Floats, rng: Generator) -> Bools:
        return match_several_places(market, merits, lots, rng, self.takes_turns)

    def is_settled(self, market: Market, merits: Floats) -> bool:
        check = has_no_ties if market.has_rules else ties_decide_nothing
        return not is_filled_by_flows(market) and check(market, merits)


def _match(
    market: Market, parts: Sequence[Floats], tied_by_individual: bool, rng: Generator, size: int
) -> Ints:
    if market.has_several_places:
        raise ConfigError("match() gives one place each; this market needs match_places()")
    matchings = np.full((size, market.shape[0]), UNMATCHED, dtype=np.int32)
    means, sd, shared = (frozen(part, np.float64) for part in parts)
    merits = Merits(means, sd, shared, tied_by_individual)
    if market.maximums_suffice:
        has_seats_alone = not market.has_rules and market.last_resorts is None
        propose = propose_for_seats if has_seats_alone else propose_under_limits
        propose(market, merits, kernel_seed(rng), matchings)
    else:
        match_under_any_rules(market, merits, rng, matchings)
    return matchings


@dataclass(frozen=True)
class Draft(IndividualProposing):
    """Places are given in turns, and in each turn everyone proposes for one more.

    Within a turn they go by class, merit and lot. The order by lot turns round from one turn to the
    next. With one place each, it is `IndividualProposing`.

    >>> lists = {"Ada": ["art", "music"], "Ben": ["art", "music"]}
    >>> market = read_market(lists, merits={"Ada": 9, "Ben": 5}, places=2)
    >>> solve(market, Gaussian(0), phi=1, baseline=Draft()).lottery.draw("seed")
    {'Ada': ['art'], 'Ben': ['music']}
    >>> solve(market, Gaussian(0), phi=1, baseline=IndividualProposing()).lottery.draw("seed")
    {'Ada': ['art', 'music'], 'Ben': []}
    """

    takes_turns = True
