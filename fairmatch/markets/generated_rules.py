"""One rule of each kind for a generated market, so that a sweep can show what each costs."""

from dataclasses import replace

import numpy as np

from fairmatch.model import Market
from fairmatch.model.rules import Limit, StatedRules, with_even_seats, with_rules
from fairmatch.model.teams import Team, with_team_lists

RULES = ("none", "minimum", "close", "even", "together", "apart", "sizes", "crossing")


def with_generated_rules(market: Market, rule: str, places: int, slots: int) -> Market:
    """The individuals and resources of a generated market are in no order, so the first will do."""
    (individuals, resources), seats = market.shape, int(market.capacities[0])
    stated, several = StatedRules(), np.full(individuals, places) if places > 1 else None
    if rule in ("minimum", "close"):
        halves = [Limit(name, (y,), least=seats // 2) for y, name in enumerate(market.resources)]
        stated = StatedRules(limits=halves, closing=rule == "close")
    elif rule == "even":
        market, minimums = with_even_seats(market, None, several)
        stated = StatedRules(limits=minimums)
    elif rule == "together":
        couples = _teams(individuals // 2, 2)
        market, stated = _with_shared_tastes(market, couples), StatedRules(together=couples)
    elif rule == "apart":
        stated = StatedRules(apart=_teams(individuals // 2, 4))
    elif rule == "sizes":
        stated = StatedRules(sizes=np.where(np.arange(individuals) < individuals // 4, 2, 1))
    elif rule == "crossing":
        neighbours = [(y, y + 1) for y in range(resources - 1)]
        shared = [Limit(f"limit {y + 1}", (y, z), most=seats * 8 // 5) for y, z in neighbours]
        stated = StatedRules(limits=shared)
    clashes = [Limit(f"slot {n + 1}", tuple(range(n, resources, slots))) for n in range(slots)]
    return with_rules(market, replace(stated, places=several, clashes=clashes))


def _with_shared_tastes(market: Market, couples: list[Team]) -> Market:
    """With complete lists, she takes her partner's. Merging two would hide the cost in ties."""
    pairs = np.arange(market.pairs)
    for couple in couples if market.is_complete else ():
        first, second = couple.pairs(market)
        pairs[second] = market.find_pairs(
            market.pair_individual[second], market.pair_resource[first]
        )
    return with_team_lists(market.with_lists(pairs, market.starts, market.pair_tier), couples)[0]


def _teams(individuals: int, size: int) -> list[Team]:
    members = np.arange(individuals - individuals % size).reshape(-1, size)
    return [Team(f"team {number + 1}", own) for number, own in enumerate(members)]
