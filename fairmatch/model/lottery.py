"""A lottery over matchings, its canonical bytes, and the public rule for drawing from it."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from itertools import count, pairwise
from typing import Any

import numpy as np

from fairmatch.errors import ConfigError, StoreError
from fairmatch.model.arrays import Ints, owners_of, starts_of, sums_by
from fairmatch.model.loads import Loads, Stays
from fairmatch.model.marginals import Marginals
from fairmatch.model.market import UNMATCHED, Market
from fairmatch.model.matching import fewest_given
from fairmatch.model.reserves import denied_reserves

_FORMAT, _FORMAT_WITH_PLACES = 1, 2
Matching = dict[str, Any]
"""Each individual's resource, or None. With several places, her list of resources, best first."""


@dataclass(frozen=True, eq=False, repr=False)
class Lottery:
    """Matchings with their chances. `solve` makes one, and `load_lottery` reads one.

    Each matching is stored as its changes from the one before. All begin unmatched.

    Args:
        individuals: Their names.
        resources: Their names.
        total: The sum of the weights.
        weights: Matching t has chance `weights[t] / total`.
        change_starts: Where each matching's changes begin; the last entry is their total.
        movers: For each change, the individual who moves; with several places, the place's number.
        destinations: For each change, the new resource, or −1 for none.
        place_counts: Each individual's number of places, if anyone has several. The places are
            numbered from 0, through all the individuals in order.

    >>> lottery = solve(ThreeByThree().load(), Finite(), phi=1, estimator=Exact()).lottery
    >>> for chance, matching in lottery:
    ...     print(chance, matching)
    0.1 {'1': '1', '2': '2', '3': '3'}
    0.9 {'1': '2', '2': '1', '3': '3'}
    >>> lottery.draw("any public text")
    {'1': '2', '2': '1', '3': '3'}
    """

    individuals: tuple[str, ...]
    resources: tuple[str, ...]
    total: int
    weights: Ints
    change_starts: Ints
    movers: Ints
    destinations: Ints
    place_counts: Ints | None = None

    @classmethod
    def of_matchings(cls, market: Market, matchings: Iterable[tuple[int, Ints]]) -> "Lottery":
        """From whole weights, each with the pair in every place, or −1."""
        possible = [(weight, matching) for weight, matching in matchings if weight > 0]
        weights, pairs = map(np.array, zip(*possible, strict=True))
        has_moved = np.diff(pairs, axis=0, prepend=np.int32(UNMATCHED)) != 0
        destinations = np.append(market.pair_resource, UNMATCHED)[pairs[has_moved]]
        changes = starts_of(has_moved.sum(axis=1)), has_moved.nonzero()[1].copy(), destinations
        names, counts = (market.individuals, market.resources), _place_counts(market)
        return cls(*names, int(weights.sum()), weights, *changes, counts)

    @classmethod
    def of_changes(
        cls, market: Market, total: int, times: Ints, movers: Ints, destinations: Ints
    ) -> "Lottery":
        """From the changes over a day of `total` ticks, in which a matching lasts its weight."""
        order, begins = np.argsort(times, kind="stable"), np.union1d([0], times)
        change_starts = np.searchsorted(times[order], np.append(begins, total))
        changes = change_starts, movers[order], destinations[order]
        names, counts = (market.individuals, market.resources), _place_counts(market)
        return cls(*names, total, np.diff(begins, append=total), *changes, counts)

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        return f"Lottery({len(self):,} matchings of {len(self.individuals):,} individuals)"

    def __iter__(self) -> Iterator[tuple[float, Matching]]:
        """Each matching with its probability."""
        places = np.full(self._width, UNMATCHED)
        for weight, (start, stop) in zip(self.weights, pairwise(self.change_starts), strict=True):
            places[self.movers[start:stop]] = self.destinations[start:stop]
            yield int(weight) / self.total, self._named(places)

    def draw(self, seed: str) -> Matching:
        """The matching that `seed` picks: each individual's resource, or None.

        With several places, each has a list of resources instead, best first.
        """
        return self._named(self.places(self.pick(seed)))

    def pick(self, seed: str) -> int:
        """The number of the matching that `seed` picks. This rule may never change."""
        require_seed(seed, may_be_empty=True)
        unbiased = 2**256 - 2**256 % self.total
        texts = (f"fairmatch-draw-1\n{self.digest}\n{attempt}\n{seed}" for attempt in count())
        numbers = (int(sha256(text.encode()).hexdigest(), 16) for text in texts)
        ticket = next(number for number in numbers if number < unbiased) % self.total
        return int(np.searchsorted(np.cumsum(self.weights), ticket, side="right"))

    @cached_property
    def digest(self) -> str:
        """The SHA-256 of `lottery.json`."""
        return sha256(self._json()).hexdigest()

    def to_bytes(self) -> bytes:
        data = self._json()
        vars(self)["digest"] = sha256(data).hexdigest()  # Spares `digest` writing it all again.
        return data

    def _json(self) -> bytes:
        places = {} if self.place_counts is None else {"places": self.place_counts.tolist()}
        content = {
            "format": _FORMAT_WITH_PLACES if places else _FORMAT,
            "individuals": self.individuals,
            **places,
            "resources": self.resources,
            "total": self.total,
            "weights": self.weights.tolist(),
            "changes": np.diff(self.change_starts).tolist(),
            "movers": self.movers.tolist(),
            "destinations": self.destinations.tolist(),
        }
        return json.dumps(content, separators=(",", ":")).encode("ascii") + b"\n"

    @classmethod
    def from_bytes(cls, data: bytes) -> "Lottery":
        content = json.loads(data)
        if content["format"] not in (_FORMAT, _FORMAT_WITH_PLACES):
            raise StoreError(
                "it has format {format}; upgrade fairmatch to read it", format=content["format"]
            )
        keys = "weights", "changes", "movers", "destinations"
        weights, changes, movers, destinations = (np.array(content[key], np.int64) for key in keys)
        names = tuple(content["individuals"]), tuple(content["resources"])
        total = int(content["total"])
        counts = np.array(content["places"], np.int64) if "places" in content else None
        lottery = cls(*names, total, weights, starts_of(changes), movers, destinations, counts)
        if lottery.digest != sha256(data).hexdigest():
            raise StoreError("it is not in the canonical form on which draws depend")
        if (weights <= 0).any() or sum(weights.tolist()) != lottery.total:
            raise StoreError("its weights are not positive numbers that add up to its total")
        sizes_agree = len(changes) == len(weights) and changes.sum() == len(movers)
        if not (sizes_agree and len(movers) == len(destinations) and (changes >= 0).all()):
            raise StoreError("its changes do not fit its matchings")
        if counts is not None and not _are_place_counts(counts, *map(len, names)):
            raise StoreError("its places do not fit its individuals and resources")
        if not ((movers >= 0) & (movers < lottery._width)).all():
            raise StoreError("it moves an individual who does not exist")
        if not ((destinations >= UNMATCHED) & (destinations < len(names[1]))).all():
            raise StoreError("it uses a resource that does not exist")
        return lottery

    def marginals(self, market: Market, weights: Ints | None = None) -> Marginals:
        """What the matchings add up to, under their own weights or under others."""
        clock = starts_of(self.weights if weights is None else weights)
        pair, begin, end, _ = self._stays(market)
        return Marginals(sums_by(pair, clock[end] - clock[begin], market.pairs), int(clock[-1]))

    def fault(self, market: Market, floors: Ints | None) -> str | None:
        """Which rule a matching breaks, if any. `floors` are those of the reserves."""
        rules, stays = market.constraints, self._stays(market)
        if market.has_several_places and not _are_best_first(market, self.held_pairs(market)):
            return "does not give each individual distinct resources, best first"
        loads = Loads.of(rules, stays)
        if (loads.highest[: len(self.resources)] > market.capacities).any():
            return "fills a resource beyond its seats"
        if len(broken := loads.rule[rules.are_broken(loads.rule, loads.load)]):
            return f"breaks the rule {rules.listed(np.unique(broken))}"
        if floors is not None and len(denied := denied_reserves(market, floors, stays, loads)):
            return f"leaves someone waiting for a free seat of {rules.listed(denied)}"
        return None

    def loads(self, market: Market) -> Loads:
        return Loads.of(market.constraints, self._stays(market))

    def _stays(self, market: Market) -> Stays:
        return self.stays_and_places(market)[0]

    def stays_and_places(self, market: Market) -> tuple[Stays, Ints]:
        """Each stay, and the place that it fills. Raises `StoreError` if a pair is unlisted."""
        if _as_list(self.place_counts) != _as_list(_place_counts(market)):
            raise StoreError("its places are not those of the market")
        order = np.argsort(self.movers, kind="stable")
        mover, resource = self.movers[order], self.destinations[order]
        begin = owners_of(self.change_starts)[order]
        end = np.where(np.roll(mover, -1) == mover, np.roll(begin, -1), len(self))
        end[-1:] = len(self)
        if (begin == end).any():
            raise StoreError("a matching moves one individual twice")
        placed = resource != UNMATCHED
        pair = market.find_pairs(market.place_individual[mover[placed]], resource[placed])
        if (pair < 0).any():
            raise StoreError("a matching holds a pair that is not acceptable")
        return Stays(pair, begin[placed], end[placed], len(self)), mover[placed]

    def places(self, matching: int) -> Ints:
        """The resource in each place, or −1, in the matching of this number."""
        stop = self.change_starts[matching + 1]
        latest = np.full(self._width, -1)
        np.maximum.at(latest, self.movers[:stop], np.arange(stop))
        return np.append(self.destinations, UNMATCHED)[latest]

    def held_pairs(self, market: Market, numbers: Ints | None = None) -> Ints:
        """(matchings, places): the pair in each, or −1. Sorted `numbers` choose the matchings."""
        (pair, begin, end, count), place = self.stays_and_places(market)
        if numbers is not None:
            (begin, end), count = np.searchsorted(numbers, (begin, end)), len(numbers)
            pair, begin, end, place = (own[begin < end] for own in (pair, begin, end, place))
        changes = np.zeros((count + 1, self._width), np.int32)
        changes[begin, place] += pair + 1
        changes[end, place] -= pair + 1
        return np.cumsum(changes[:-1], axis=0, dtype=np.int32) - 1

    @property
    def _width(self) -> int:
        """The places of all individuals together."""
        return len(self.individuals) if self.place_counts is None else int(self.place_counts.sum())

    def _named(self, places: Ints) -> Matching:
        if self.place_counts is None:
            names = (*self.resources, None)
            return dict(zip(self.individuals, (names[y] for y in places), strict=True))
        own = np.split(places, np.cumsum(self.place_counts)[:-1])
        lists = ([self.resources[y] for y in hers if y != UNMATCHED] for hers in own)
        return dict(zip(self.individuals, lists, strict=True))


def require_seed(seed: object, may_be_empty: bool = False, may_be_padded: bool = True) -> str:
    """A seed is any text that UTF-8 can hold. Where it is typed, a blank may be a slip."""
    if not isinstance(seed, str) or seed != seed.encode(errors="replace").decode():
        raise ConfigError("a seed must be some text, not {seed!r}", seed=seed)
    if not (seed or may_be_empty):
        raise ConfigError("the seed is empty; a seed must be some text", plain="Enter the seed.")
    if seed != seed.strip() and not may_be_padded:
        raise ConfigError("The seed begins or ends with a space, which others could not see.")
    return seed


def resources_of(entry: str | list[str] | None) -> list[str]:
    """An individual's entry in a `Matching`, as a list whatever the market."""
    return [entry] if isinstance(entry, str) else entry or []


def certain_places(market: Market, marginals: Marginals, lottery: Lottery | None) -> Ints:
    """For each tier of each list, the places at it or better that every draw gives.

    With one place each, the marginals tell that. With several, only the lottery does.
    """
    if lottery and market.has_several_places:
        return fewest_given(market, lottery.held_pairs(market))
    return market.cumulative(marginals.units) // marginals.total


def _place_counts(market: Market) -> Ints | None:
    return market.usable_places if market.has_several_places else None


def _as_list(counts: Ints | None) -> list[int]:
    return [] if counts is None else list(counts.tolist())


def _are_place_counts(counts: Ints, individuals: int, resources: int) -> bool:
    return counts.shape == (individuals,) and bool(((counts >= 1) & (counts <= resources)).all())


def _are_best_first(market: Market, matchings: Ints) -> bool:
    later = np.flatnonzero(np.diff(market.place_individual) == 0) + 1
    before, after = matchings[:, later - 1], matchings[:, later]
    return bool(((after == UNMATCHED) | ((before != UNMATCHED) & (before < after))).all())
