"""The Boston mechanism and top trading cycles (Abdulkadiroğlu and Sönmez, 2003).

Each runs on samples of Γ. A resource's priority is by class, then by sampled merit, then by lot.
"""

from abc import abstractmethod
from dataclasses import dataclass
from heapq import heapify, heappop
from typing import NamedTuple

import numpy as np

from fairmatch.engine.baselines.randomness import ALL_BITS, ticket
from fairmatch.engine.compiled import kernel
from fairmatch.engine.policies.mechanism import Mechanism
from fairmatch.engine.policies.protocol import require_rules_kept
from fairmatch.model import UNMATCHED, Floats, Ints, Market, Settings
from fairmatch.model.arrays import frozen, grouped
from fairmatch.notices import Sentence


class _Samples(NamedTuple):
    """The market as a kernel sees it. In each sample, every list and every priority is strict."""

    starts: Ints
    owner: Ints
    classes: Ints
    lists: Ints
    """(samples, pairs): each individual's pairs, best first."""
    merits: Floats
    keys: np.ndarray
    """For each sample, the random word that its lots come from."""


@dataclass(frozen=True)
class _ByPriority(Mechanism):
    """A mechanism whose kernel needs strict lists and strict priorities."""

    equal_chances = True

    def match(self, market: Market, merits: Floats, rng: np.random.Generator) -> Ints:
        if market.has_ties:  # Noise below 1 shuffles the pairs within each tier alone.
            lists = np.argsort(market.pair_tier_number + rng.random(merits.shape) / 2)
        else:
            lists = np.tile(np.arange(market.pairs), (len(merits), 1))
        by_pair = market.starts, market.pair_individual, market.pair_classes
        keys = rng.integers(2**64, size=len(merits), dtype=np.uint64)
        matchings = np.full((len(merits), market.shape[0]), UNMATCHED, dtype=np.int32)
        self._run(market, _Samples(*by_pair, lists, frozen(merits, np.float64), keys), matchings)
        return matchings

    @abstractmethod
    def _run(self, market: Market, samples: _Samples, matchings: Ints) -> None:
        """Fills in each sample's matching."""


@dataclass(frozen=True)
class Boston(_ByPriority):
    """Immediate acceptance: whoever gets a seat keeps it.

    1. In round k, everyone who has no place applies to her k-th choice, even if it is full.
    2. In the order of priority, each is accepted if the seats and every maximum allow it.

    Args:
        samples: How many samples of Γ the lottery is made from.

    >>> lists = {"Ada": ["north"], "Ben": ["north", "south"], "Cy": ["south"]}
    >>> market = read_market(lists, merits={"Ada": 3, "Ben": 2, "Cy": 1})
    >>> solve(market, Gaussian(0), policy=Boston()).lottery.draw("seed")
    {'Ada': 'north', 'Ben': None, 'Cy': 'south'}
    """

    in_words = Sentence(
        "The lottery follows the Boston mechanism, which serves first choices first."
    )

    def require_tractable(self, market: Market, samples: int, settings: Settings) -> None:
        require_rules_kept(self, market, keeps_maximums=True)

    def _run(self, market: Market, samples: _Samples, matchings: Ints) -> None:
        pair, rule, seats = market.constraints.terms(np.arange(market.pairs))
        order, term_starts = grouped(pair, market.pairs)
        terms = term_starts, rule[order].astype(np.int64), seats[order]
        _accept_at_once(samples, *terms, market.constraints.most, matchings)


@kernel
def _accept_at_once(
    at: _Samples, term_starts: Ints, rule: Ints, seats: Ints, most: Ints, matchings: Ints
) -> None:
    for sample, held in enumerate(matchings):
        room, key, choice = most.copy(), (at.keys[sample], ALL_BITS), 0
        waiting = [x for x in range(len(held)) if at.starts[x] < at.starts[x + 1]]
        while waiting:
            pairs = [at.lists[sample, at.starts[x] + choice] for x in waiting]
            queue = [(at.classes[p], -at.merits[sample, p], ticket(key, p), p) for p in pairs]
            heapify(queue)
            while queue:
                pair, fits = heappop(queue)[-1], True
                for term in range(term_starts[pair], term_starts[pair + 1]):
                    fits &= room[rule[term]] >= seats[term]
                if fits:
                    held[at.owner[pair]] = pair
                    for term in range(term_starts[pair], term_starts[pair + 1]):
                        room[rule[term]] -= seats[term]
            choice += 1
            waiting = [
                x for x in waiting if held[x] < 0 and at.starts[x] + choice < at.starts[x + 1]
            ]


@dataclass(frozen=True)
class TopTradingCycles(_ByPriority):
    """Individuals trade their priorities, until nobody can gain without harming another.

    1. Each individual points to her best resource that still has a seat.
    2. Each resource points to the first by priority, of those who list it and have no place.
    3. Everyone in a cycle gets what she points to. The rest go on from 1.

    Args:
        samples: How many samples of Γ the lottery is made from.

    >>> likes = [[2, 1], [1, 2], [2, 1]]  # The first two each lead where the other wants to go.
    >>> market = Market.from_arrays(likes, merits=[[1, 3], [3, 1], [2, 2]])
    >>> solve(market, Gaussian(0), policy=TopTradingCycles()).lottery.draw("seed")
    {'1': '1', '2': '2', '3': None}
    """

    in_words = Sentence(
        "The lottery follows top trading cycles, in which people trade their priorities."
    )

    def _run(self, market: Market, samples: _Samples, matchings: Ints) -> None:
        applications = grouped(market.pair_resource, market.shape[1])
        _trade(samples, market.pair_resource, *applications, market.usable_seats, matchings)


@kernel
def _trade(
    at: _Samples, resource: Ints, by_resource: Ints, firsts: Ints, seats: Ints, matchings: Ints
) -> None:
    """Follows the pointers along a path until it meets itself. No order changes the outcome."""
    for sample, held in enumerate(matchings):
        room, key, wishes = seats.copy(), (at.keys[sample], ALL_BITS), at.lists[sample]
        entries = [(at.classes[p], -at.merits[sample, p], ticket(key, p), p) for p in by_resource]
        queues = [entries[firsts[y] : firsts[y + 1]] for y in range(len(seats))]
        for queue in queues:
            heapify(queue)
        best, is_on_path = at.starts[:-1].copy(), np.zeros(len(held), dtype=np.bool_)
        for first in range(len(held)):
            if held[first] != UNMATCHED:
                continue
            path = [first]
            while path:
                x = path[-1]
                is_on_path[x] = True
                while best[x] < at.starts[x + 1] and not room[resource[wishes[best[x]]]]:
                    best[x] += 1
                if best[x] == at.starts[x + 1]:  # All that she lists is full.
                    path.pop()
                    continue
                queue = queues[resource[wishes[best[x]]]]
                while held[at.owner[queue[0][-1]]] != UNMATCHED:
                    heappop(queue)
                leader = int(at.owner[queue[0][-1]])
                if not is_on_path[leader]:
                    path.append(leader)
                    continue
                while held[leader] == UNMATCHED:
                    x = path.pop()
                    held[x] = wishes[best[x]]
                    room[resource[held[x]]] -= 1
