"""The one market type: seats, unequal sides, incomplete lists and ties."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairmatch.arrays import Floats, Ints, frozen, owners_of, running_sums, starts_of
from fairmatch.errors import InputError

MAX_PAIRS = 25_000_000
MAX_SEATS = 10**9
UNMATCHED = -1
_INDEX_TYPES = {
    "capacities": np.int64,
    "starts": np.int64,
    "pair_resource": np.int32,
    "pair_tier": np.int32,
}


@dataclass(frozen=True, eq=False, repr=False)
class Market:
    """The acceptable pairs, as ragged lists in each individual's order, and what is known of them.

    Individual x owns pairs `starts[x]` to `starts[x + 1]`, best first. An array over pairs follows
    that order. A *statistic* is one tier of one list: "x gets tier k or better". Build a market
    with `from_arrays`, `from_pairs` or `fairmatch.read_market`.
    """

    individuals: tuple[str, ...]
    resources: tuple[str, ...]
    capacities: Ints
    starts: Ints
    pair_resource: Ints
    pair_tier: Ints
    """Counted from 0 within each list, with no gaps."""
    merits: Floats
    """A point estimate for each pair. Γ models are built around it."""
    merit_sd: Floats | None = None
    utilities: Floats | None = None
    """μ for each pair; the expected merit under Γ where absent."""
    scenarios: Floats | None = None
    """Possible merits, (scenarios, pairs): a finite Γ, or draws from a posterior."""
    scenario_weights: Floats | None = None
    scenario_sd: Floats | None = None
    """For each pair, the noise that a posterior adds to its scenarios."""
    rating_counts: Floats | None = None
    """How often each individual received each of `rating_levels`, (individuals, levels)."""
    rating_levels: Floats | None = None
    groups: tuple[str, ...] | None = None
    generated: bool = False
    notes: tuple[str, ...] = ()
    """What the user should know of how the input was read."""
    metrics: Mapping[str, float] = field(default_factory=dict)
    """Figures on the input, logged with every run."""

    def __post_init__(self) -> None:
        for name, array in self.arrays().items():
            object.__setattr__(self, name, frozen(array, _INDEX_TYPES.get(name, np.float64)))

    @classmethod
    def from_arrays(
        cls,
        preferences: ArrayLike,
        merits: ArrayLike | None = None,
        capacities: ArrayLike = 1,
        *,
        utilities: ArrayLike | None = None,
        individuals: Sequence[object] | None = None,
        resources: Sequence[object] | None = None,
    ) -> "Market":
        """A market from (individuals, resources) matrices.

        Higher is better, equal scores tie, and NaN on either side rules the pair out. Without
        `merits`, all are tied. Names default to "1", "2", and so on.
        """
        if hasattr(preferences, "columns") or hasattr(merits, "columns"):
            raise InputError("give data frames to read_market, which matches them by label")
        scores = _numbers("preferences", preferences)
        if scores.ndim != 2:
            raise InputError(f"preferences must be a matrix, not an array of shape {scores.shape}")
        means = (
            np.ones(scores.shape) if merits is None else _numbers("merits", merits, scores.shape)
        )
        pairs = np.nonzero(~np.isnan(scores) & ~np.isnan(means))
        worth = None if utilities is None else _numbers("utilities", utilities, scores.shape)[pairs]
        return cls.from_pairs(
            _names("individuals", individuals, scores.shape[0]),
            _names("resources", resources, scores.shape[1]),
            capacities,
            individual=pairs[0],
            resource=pairs[1],
            score=scores[pairs],
            merits=means[pairs],
            merit_sd=np.zeros(len(pairs[0])) if merits is None else None,
            utilities=worth,
        )

    @classmethod
    def from_pairs(
        cls,
        individuals: Sequence[str],
        resources: Sequence[str],
        capacities: ArrayLike,
        *,
        individual: ArrayLike,
        resource: ArrayLike,
        score: ArrayLike,
        merits: ArrayLike,
        merit_sd: ArrayLike | None = None,
        utilities: ArrayLike | None = None,
    ) -> "Market":
        """A market from one entry for each acceptable pair, in any order.

        `individual` and `resource` are positions in the lists of names. An individual prefers a
        higher `score`. Pairs at a resource with no seats are dropped.
        """
        seats = _seats(capacities, len(resources))
        owner = _positions("individual", individual, len(individuals))
        place = _positions("resource", resource, len(resources))
        require_pairs_within_limit(len(owner))
        given = {"score": score, "merits": merits, "merit_sd": merit_sd, "utilities": utilities}
        values = {k: _finite(k, v, owner.shape) for k, v in given.items() if v is not None}
        keys = owner * len(resources) + place
        order = np.argsort(keys, kind="stable")
        if (np.diff(keys[order]) == 0).any():
            raise InputError("an individual lists the same resource twice")
        order = order[seats[place[order]] > 0]
        if not len(order):
            raise InputError("no pair can be matched: no one lists a resource that would seat her")
        order = order[np.lexsort((-values["score"][order], owner[order]))]
        starts = starts_of(np.bincount(owner[order], minlength=len(individuals)))
        worse = np.diff(values.pop("score")[order], prepend=np.inf) != 0
        worse[starts[:-1][np.diff(starts) > 0]] = False
        known: dict[str, Any] = {name: array[order] for name, array in values.items()}
        return cls(
            _names("individuals", individuals, len(individuals)),
            _names("resources", resources, len(resources)),
            seats,
            starts,
            place[order],
            running_sums(worse.astype(np.int64), starts),
            **known,
        )

    def __repr__(self) -> str:
        individuals, resources = self.shape
        return (
            f"{individuals:,} individuals, {resources:,} resources, {self.seats:,} seats, "
            f"{self.pairs:,} acceptable pairs"
        )

    def arrays(self) -> dict[str, NDArray[Any]]:
        """The array fields that are present, by name."""
        values = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def at_pairs(self, matrices: ArrayLike) -> Floats:
        """The acceptable pairs' entries of (..., individuals, resources) matrices."""
        entries = np.asarray(matrices)[..., self.pair_individual, self.pair_resource]
        return entries.astype(np.float64, copy=False)

    def cumulative(self, amounts: Ints) -> Ints:
        """From a whole amount for each pair to the amount in each statistic's tier or better."""
        return running_sums(amounts, self.starts)[self.tier_ends - 1]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.individuals), len(self.resources)

    @property
    def pairs(self) -> int:
        return len(self.pair_resource)

    @property
    def statistics(self) -> int:
        return len(self.tier_ends)

    @property
    def seats(self) -> int:
        return int(self.capacities.sum())

    @property
    def has_ties(self) -> bool:
        return self.statistics < self.pairs

    @property
    def is_complete(self) -> bool:
        """Whether everyone lists every resource that has a seat."""
        return self.pairs == len(self.individuals) * int(np.count_nonzero(self.capacities))

    @property
    def places_everyone(self) -> bool:
        return self.is_complete and self.seats >= len(self.individuals)

    @cached_property
    def pair_individual(self) -> Ints:
        return frozen(owners_of(self.starts), np.int32)

    @cached_property
    def tier_ends(self) -> Ints:
        """For each statistic, one past its last pair."""
        changes = (np.diff(self.pair_tier) != 0) | (np.diff(self.pair_individual) != 0)
        return frozen(np.append(np.flatnonzero(changes) + 1, self.pairs), np.int64)

    @cached_property
    def pair_statistic(self) -> Ints:
        return frozen(owners_of(np.append(0, self.tier_ends)), np.int32)

    @cached_property
    def tier_remainders(self) -> Ints:
        """For each pair, how many of its tier stand at or after it."""
        return frozen(self.tier_ends[self.pair_statistic] - np.arange(self.pairs), np.int32)

    @cached_property
    def statistic_starts(self) -> Ints:
        """Individual x owns statistics `statistic_starts[x]` to `statistic_starts[x + 1]`."""
        return frozen(np.searchsorted(self.tier_ends, self.starts, side="right"), np.int64)

    @cached_property
    def applicants(self) -> Ints:
        """How many list each resource."""
        return frozen(np.bincount(self.pair_resource, minlength=len(self.resources)), np.int64)

    @cached_property
    def usable_seats(self) -> Ints:
        """Capacities cut to the number of applicants, so that "unlimited" costs nothing."""
        return frozen(np.minimum(self.capacities, self.applicants), np.int64)


def require_pairs_within_limit(pairs: int) -> None:
    if pairs > MAX_PAIRS:
        raise InputError(f"the market has {pairs:,} pairs; the limit is {MAX_PAIRS:,}")


def _numbers(name: str, values: ArrayLike, shape: tuple[int, ...] | None = None) -> Floats:
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from None
    if shape is not None and array.shape != shape:
        raise InputError(f"{name} has shape {array.shape}; expected {shape}")
    return array


def _finite(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    array = _numbers(name, values, shape)
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite at every acceptable pair")
    return array


def _positions(name: str, values: ArrayLike, count: int) -> Ints:
    positions = np.asarray(values, dtype=np.int64)
    if ((positions < 0) | (positions >= count)).any():
        raise InputError(f"{name} must hold positions from 0 to {count - 1}")
    return positions


def _seats(capacities: ArrayLike, resources: int) -> Ints:
    seats = _numbers("capacities", capacities)
    seats = _numbers("capacities", seats if seats.ndim else np.full(resources, seats), (resources,))
    if not ((seats >= 0) & (seats <= MAX_SEATS) & (seats == np.floor(seats))).all():
        raise InputError(f"capacities must be whole numbers from 0 to {MAX_SEATS:,}")
    return seats.astype(np.int64)


def _names(side: str, given: Sequence[object] | None, count: int) -> tuple[str, ...]:
    names = tuple(str(name) for name in (range(1, count + 1) if given is None else given))
    if len(names) != count:
        raise InputError(f"{side} has {len(names)} names; expected {count}")
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"{side} names {repeated[0]!r} more than once")
    return names
