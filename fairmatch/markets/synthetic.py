"""Generated markets of any size and shape."""

from dataclasses import dataclass, replace
from string import ascii_lowercase

import numpy as np

from fairmatch.errors import ConfigError
from fairmatch.model import Floats, Ints, Market, Provenance, Stream, require_number, require_whole
from fairmatch.model.market import require_pairs_within_limit
from fairmatch.model.rules import Limit, StatedRules, with_even_seats, with_rules
from fairmatch.model.settings import require_choice, require_flag
from fairmatch.model.teams import Team, with_team_lists

_PAPER_SIGMA = 3.0
RULES = ("none", "minimum", "close", "even", "together", "apart", "sizes", "crossing")


@dataclass(frozen=True)
class Synthetic:
    """A generated market. Merits are from 1 to 10, part ability and part fit, with σ = 3.

    Args:
        n: The individuals.
        resources: By default, `n`.
        capacity: The seats of each. By default, just enough for everyone.
        list_length: By default lists are complete.
        correlation: Of tastes: 0 is independent, 1 identical.
        groups: How many. Individuals are dealt to them in turn.
        seed: For tastes and merits.
        rule: One to add. "minimum" or "close": each resource needs half its seats. "even": even
            sizes. "together" or "apart": half the individuals form couples, or fours. "sizes": a
            quarter take two seats. "crossing": each two neighbours may fill 80% of their seats.
        places: How many resources each individual may get.
        slots: How many. Resources are dealt to them in turn, and those of one slot clash.
        ranking: Whether the resources are positions in a ranking, in the order of their quality.
            Each individual then has one merit, and μ at position k is that over log₂(1 + k).
        least_places: How many resources each individual gets in every draw.

    >>> Synthetic(n=30, resources=10, list_length=4).load()
    30 individuals, 10 resources, 30 seats, 120 acceptable pairs
    """

    n: int = 100
    resources: int | None = None
    capacity: int | None = None
    list_length: int | None = None
    correlation: float = 0.5
    groups: int = 0
    seed: int = 0
    rule: str = "none"
    places: int = 1
    slots: int = 0
    ranking: bool = False
    least_places: int = 0

    def __post_init__(self) -> None:
        require_whole("market.n", self.n, 1)
        for name in ("resources", "capacity", "list_length"):
            if getattr(self, name) is not None:
                require_whole(f"market.{name}", getattr(self, name), 1)
        require_number("market.correlation", self.correlation, 0, 1)
        require_whole("market.seed", self.seed, 0)
        require_whole("market.places", self.places, 1)
        require_whole("market.slots", self.slots, 0)
        require_whole("market.least_places", self.least_places, 0)
        require_number("market.least_places", self.least_places, 0, self.places)
        require_flag("market.ranking", self.ranking)
        require_choice("market.rule", self.rule, RULES)
        if self.groups not in range(len(ascii_lowercase) + 1):
            raise ConfigError(
                "market.groups must be from 0 to 26, not {groups!r}", groups=self.groups
            )

    def load(self) -> Market:
        rng = Stream.MARKET.generator(int(self.seed))
        n = int(self.n)
        resources = int(self.resources or n)
        length = min(int(self.list_length or resources), resources)
        require_pairs_within_limit(max(n * length, resources))
        quality = rng.standard_normal(resources)
        listed = self._lists(rng, quality, n, length)
        taste = rng.standard_normal(listed.shape)
        scores = np.sqrt(self.correlation) * quality[listed] + np.sqrt(1 - self.correlation) * taste
        ability, fit = rng.standard_normal((n, 1)), rng.standard_normal(listed.shape)
        merits = np.clip(5.5 + ability + fit * (not self.ranking), 1, 10).ravel()
        positions = 1 + np.argsort(np.argsort(-quality))[listed.ravel()]
        market = Market.from_pairs(
            [f"x{number + 1}" for number in range(n)],
            [f"y{number + 1}" for number in range(resources)],
            self.capacity or -(-n * int(self.places) // resources),
            individual=np.repeat(np.arange(n), length),
            resource=listed.ravel(),
            score=scores.ravel(),
            merits=merits,
            merit_sd=np.full(listed.size, _PAPER_SIGMA),
            utilities=merits / np.log2(1 + positions) if self.ranking else None,
        )
        groups = None
        if self.groups:
            groups = tuple(ascii_lowercase[number % int(self.groups)] for number in range(n))
        market = replace(market, groups=groups, provenance=Provenance(generated=True))
        counts = map(int, (self.places, self.least_places, self.slots))
        return _with_generated_rules(market, self.rule, *counts)

    def _lists(self, rng: np.random.Generator, quality: Floats, n: int, length: int) -> Ints:
        """Which resources each individual lists, (n, length). Better ones are listed more often."""
        if length == len(quality):
            return np.tile(np.arange(length), (n, 1))
        appeal = self.correlation * quality
        if 4 * length > len(quality):
            return np.argsort(-appeal - rng.gumbel(size=(n, len(quality))))[:, :length]
        # Redrawing repeats keeps the cost in step with the pairs, not with n × resources.
        chances = np.exp(appeal) / np.exp(appeal).sum()
        listed = np.zeros((n, length), dtype=np.int64)
        redraw = np.ones((n, length), dtype=np.bool_)
        while redraw.any():
            listed[redraw] = rng.choice(len(quality), int(redraw.sum()), p=chances)
            listed.sort(axis=1)
            redraw = np.diff(listed, axis=1, prepend=-1) == 0
        return listed


def _with_generated_rules(market: Market, rule: str, places: int, least: int, slots: int) -> Market:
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
    each = np.full(individuals, least) if least else None
    return with_rules(market, replace(stated, places=several, clashes=clashes, least_places=each))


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
