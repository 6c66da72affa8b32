"""The one market type: seats, unequal sides, incomplete lists and ties."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairmatch.errors import InputError
from fairmatch.model.arrays import (
    Bools,
    Floats,
    Ints,
    firsts_of,
    frozen,
    has_repeats,
    owners_of,
    running_sums,
    starts_of,
    texts_at,
)
from fairmatch.model.checks import as_finite, as_names, as_numbers, as_positions, as_seats
from fairmatch.model.constraints import Constraints, SparseConstraints
from fairmatch.model.flat_fields import FLAT_FIELDS, with_flat_fields
from fairmatch.model.inputs import MeritData, Provenance
from fairmatch.model.limits import FIXED, Limits
from fairmatch.model.notebook import html_view

MAX_PAIRS = 25_000_000
UNMATCHED = -1
_LISTS_SHOWN, CHOICES_SHOWN = 5, 8
_ARRAY_TYPES = {
    "starts": np.int64,
    "pair_resource": np.int32,
    "pair_tier": np.int32,
    "places": np.int64,
    "last_resorts": np.bool_,
}


@with_flat_fields
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Market:
    """The acceptable pairs, as one list for each individual, and what is known of them.

    Every array over pairs has the first individual's list, best first, then the second's, and so
    on. Build a market with `from_arrays`, `from_pairs` or `fairmatch.read_market`.

    >>> market = read_market({"Ada": ["south", "north"], "Ben": ["south"]})
    >>> market
    2 individuals, 2 resources, 2 seats, 3 acceptable pairs
    >>> market.resources, market.starts.tolist(), market.pair_resource.tolist()
    (('north', 'south'), [0, 2, 3], [1, 0, 1])
    """

    individuals: tuple[str, ...]
    resources: tuple[str, ...]
    starts: Ints
    """Individual x owns pairs `starts[x]` to `starts[x + 1]`, best first."""
    pair_resource: Ints
    pair_tier: Ints
    """Counted from 0 within each list, with no gaps."""
    merits: Floats
    """A point estimate for each pair. Γ models are built around it."""
    limits: Limits
    """The seats, the priority classes, and the other rules if those make a flow."""
    sparse_constraints: SparseConstraints | None = None
    """The seats and all other rules, if they make no flow."""
    places: Ints | None = None
    """The most resources that each individual may get. None where nobody has several."""
    last_resorts: Bools | None = None
    """For each pair, whether she may be put there though she did not list it. None for no pair."""
    utilities: Floats | None = None
    """μ for each pair; the expected merit under Γ where absent."""
    groups: tuple[str, ...] | None = None
    """Each individual's group. For someone in several, their names joined by " + "."""
    memberships: tuple[tuple[str, ...], ...] | None = None
    """Each individual's groups, if anyone has several."""
    merit_data: MeritData = field(default_factory=MeritData)
    provenance: Provenance = field(default_factory=Provenance)
    may_leave_unplaced: bool = False
    """Set where a solver must be free to leave someone out, though there is a seat for everyone."""
    predates_format_4: bool = False
    """Set where it was stored in an earlier format. It is then sampled as it was in that format.

    There, the order of names broke some ties, and equals did not pool their counts.
    """

    def __post_init__(self) -> None:
        for name in (*_ARRAY_TYPES, "merits", "utilities"):
            if (array := getattr(self, name)) is not None:
                object.__setattr__(self, name, frozen(array, _ARRAY_TYPES.get(name, np.float64)))
        if self.has_several_places and self.is_flow:
            raise InputError("places need the rules that go with them; give them to read_market")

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

        Higher is better, equal scores tie, and NaN on either side rules the pair out.

        Args:
            preferences: How much each individual likes each resource.
            merits: How good she is thought to be for it. By default all are tied.
            capacities: The seats: one number, or one for each resource.
            utilities: What each pair is worth to the allocator. By default, its expected merit.
            individuals: Their names: "1", "2" and so on by default.
            resources: Likewise.

        >>> Market.from_arrays([[2, 1], [1, float("nan")]], capacities=[1, 3])
        2 individuals, 2 resources, 4 seats, 3 acceptable pairs
        """
        if hasattr(preferences, "columns") or hasattr(merits, "columns"):
            raise InputError("give data frames to read_market, which matches them by label")
        scores = as_numbers("preferences", preferences)
        if scores.ndim != 2:
            raise InputError(
                "preferences must be a matrix, not an array of shape {shape}", shape=scores.shape
            )
        shape = scores.shape
        means = np.ones(shape) if merits is None else as_numbers("merits", merits, shape)
        pairs = np.nonzero(~np.isnan(scores) & ~np.isnan(means))
        values = None if utilities is None else as_numbers("utilities", utilities, shape)[pairs]
        return cls.from_pairs(
            as_names("individuals", individuals, scores.shape[0]),
            as_names("resources", resources, scores.shape[1]),
            capacities,
            individual=pairs[0],
            resource=pairs[1],
            score=scores[pairs],
            merits=means[pairs],
            merit_sd=np.zeros(len(pairs[0])) if merits is None else None,
            utilities=values,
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

        Args:
            individuals: Their names.
            resources: Their names.
            capacities: One number, or one for each resource. Pairs at one with no seats are
                dropped.
            individual: Each pair's position in `individuals`.
            resource: Its position in `resources`.
            score: How much she likes it; higher is better.
            merits: How good she is thought to be for it.
            merit_sd: The standard deviation of that.
            utilities: What the pair is worth to the allocator. By default, its expected merit.

        >>> pairs = {"individual": [0, 0, 1], "resource": [0, 1, 0], "score": [2, 1, 1]}
        >>> Market.from_pairs(["Ada", "Ben"], ["north", "south"], 1, **pairs, merits=[7, 7, 5])
        2 individuals, 2 resources, 2 seats, 3 acceptable pairs
        """
        seats = as_seats(capacities, len(resources))
        owner = as_positions("individual", individual, len(individuals), None)
        place = as_positions("resource", resource, len(resources), owner.shape)
        require_pairs_within_limit(len(owner))
        given = {"score": score, "merits": merits, "merit_sd": merit_sd, "utilities": utilities}
        values = {k: as_finite(k, v, owner.shape) for k, v in given.items() if v is not None}
        keys = owner * len(resources)
        keys += place
        if has_repeats(keys):
            raise InputError("an individual lists the same resource twice")
        order = _best_first(owner, values["score"], keys)
        if not seats.all():
            order = np.arange(len(owner))[order]
            order = order[seats[place[order]] > 0]
        if not len(owner := owner[order]):
            raise InputError(
                "no pair can be matched: no one lists a resource that would seat her",
                plain="Nobody can be placed, as nobody lists an option that has a seat for them.",
            )
        starts = np.searchsorted(owner, np.arange(len(individuals) + 1))
        ordered = values.pop("score")[order]
        worse = np.append(True, ordered[1:] != ordered[:-1])
        # No array is shared with the caller, who might change it.
        kept = {name: np.require(array[order], requirements="O") for name, array in values.items()}
        names = as_names("resources", resources, len(resources))
        return cls(
            individuals=as_names("individuals", individuals, len(individuals)),
            resources=names,
            starts=starts,
            pair_resource=(listed := place[order].astype(np.int32)),
            pair_tier=tiers_of(worse, starts),
            merits=kept["merits"],
            limits=Limits.of_seats(names, seats, listed),
            utilities=kept.get("utilities"),
            merit_data=MeritData(kept.get("merit_sd")),
        )

    def __repr__(self) -> str:
        nouns = "individual", "resource", "seat", "acceptable pair"
        counts = zip((*self.shape, self.seats, self.pairs), nouns, strict=True)
        return ", ".join(f"{n:,} {noun}" + ("" if n == 1 else "s") for n, noun in counts)

    def _repr_html_(self) -> str:
        rows = self.first_lists(with_merits=True).items()
        more = len(self.individuals) - len(rows)
        remarks = [f"And {more:,} more."] * bool(more)
        remarks += ["The data is generated."] * self.provenance.generated
        return html_view(repr(self), [("individual", "list, best first [merit]"), *rows], remarks)

    def first_lists(self, with_merits: bool = False) -> dict[str, str]:
        """The lists of the first few individuals in words, by name."""
        names = self.individuals[:_LISTS_SHOWN]
        return {name: self._list_in_words(x, with_merits) for x, name in enumerate(names)}

    def _list_in_words(self, x: int, with_merits: bool) -> str:
        """The start of individual x's list, as in "north > south = west"."""
        pairs = range(self.starts[x], self.starts[x + 1])
        text = ""
        for pair in pairs[:CHOICES_SHOWN]:
            if pair != pairs[0]:
                text += " = " if self.pair_tier[pair] == self.pair_tier[pair - 1] else " > "
            text += self.resources[self.pair_resource[pair]]
            text += f" [{self.merits[pair]:.4g}]" if with_merits else ""
        return text + " ..." if len(pairs) > CHOICES_SHOWN else text or "(empty)"

    def arrays(self) -> dict[str, NDArray[Any]]:
        """The market's arrays by name, without those of its limits."""
        flat = {name: getattr(self, name) for name in (*FLAT_FIELDS, "places", "last_resorts")}
        return {name: value for name, value in flat.items() if isinstance(value, np.ndarray)}

    def at_pairs(self, matrices: ArrayLike) -> Floats:
        """The acceptable pairs' entries of (..., individuals, resources) matrices."""
        entries = np.asarray(matrices)[..., self.pair_individual, self.pair_resource]
        return entries.astype(np.float64, copy=False)

    def utilities_given(self, merits: Floats) -> Floats:
        """μ for each pair: the market's own, or else these expected merits."""
        return merits if self.utilities is None else self.utilities

    def cumulative(self, amounts: Ints) -> Ints:
        """From a whole amount for each pair to each list's totals down to each of its tiers."""
        return running_sums(amounts, self.starts)[self.tier_ends - 1]

    def find_pairs(self, individual: Ints, resource: Ints) -> Ints:
        """The number of each of these pairs, or −1 where it is not acceptable."""
        by_key, keys = self._pair_index
        wanted = individual.astype(np.int64) * len(self.resources) + resource
        at = np.minimum(np.searchsorted(keys, wanted), self.pairs - 1)
        return np.where((keys[at] == wanted) & (resource >= 0), by_key[at], -1)

    def with_lists(self, pairs: Ints, starts: Ints, tiers: Ints) -> "Market":
        """The market in which the lists, which begin at `starts`, hold these pairs and tiers."""
        return replace(
            self,
            starts=starts,
            pair_resource=self.pair_resource[pairs],
            pair_tier=tiers,
            merits=self.merits[pairs],
            limits=self.limits.at(pairs),
            sparse_constraints=self.sparse_constraints and self.sparse_constraints.at(pairs),
            last_resorts=None if self.last_resorts is None else self.last_resorts[pairs],
            utilities=None if self.utilities is None else self.utilities[pairs],
            merit_data=self.merit_data.at(pairs),
        )

    def selection(self, pairs: Ints, starts: Ints, tiers: Ints, owners: Ints) -> "Market":
        """As `with_lists`, for a solver: list i belongs to `owners[i]`, and Γ's data is dropped."""
        names = tuple(texts_at(self.individuals, owners))
        groups = self.groups and tuple(texts_at(self.groups, owners))
        bare = replace(
            self, individuals=names, groups=groups, memberships=None, merit_data=MeritData()
        )
        return bare.with_lists(pairs, starts, tiers)

    def with_floors(self, floors: Ints | None) -> "Market":
        """With each set's minimum raised to the floor of its reserve, so that a flow keeps both.

        Other markets stay as they are: their search takes the floors itself.
        """
        if floors is None or not floors.any() or not self.is_flow:
            return self
        least = np.maximum(self.limits.least, floors)
        return replace(self, limits=replace(self.limits, least=least))

    def without_minimums(self) -> "Market":
        """The market with every minimum dropped. It must be a flow."""
        return replace(self, limits=replace(self.limits, least=0 * self.limits.least))

    @property
    def constraints(self) -> Constraints:
        """The seats and every rule, whichever form they have."""
        return self.sparse_constraints or self.limits

    @property
    def is_flow(self) -> bool:
        """Whether chances that keep the rules on average split into matchings that keep them."""
        return self.sparse_constraints is None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.individuals), len(self.resources)

    @property
    def pairs(self) -> int:
        return len(self.pair_resource)

    @property
    def tiers(self) -> int:
        """The number of tiers in all lists together. The paper calls each a *statistic*."""
        return len(self.tier_ends)

    @property
    def seats(self) -> int:
        return int(self.capacities.sum())

    @property
    def has_ties(self) -> bool:
        return self.tiers < self.pairs

    @property
    def is_complete(self) -> bool:
        """Whether everyone lists every resource that has a seat."""
        return self.pairs == len(self.individuals) * int(np.count_nonzero(self.capacities))

    @property
    def places_everyone(self) -> bool:
        """Whether every matching must place everyone: lists are complete, and seats suffice."""
        is_free = self.has_rules or self.may_leave_unplaced
        return not is_free and self.is_complete and self.seats >= len(self.individuals)

    @property
    def capacities(self) -> Ints:
        """Each resource's seats."""
        return self.limits.most[: len(self.resources)]

    @property
    def has_rules(self) -> bool:
        """Whether anything but seats restricts a matching."""
        return not self.limits.seats_only

    @cached_property
    def maximums_suffice(self) -> bool:
        """Whether it is certain that a stable matching under the limits' maximums keeps all rules.

        The test is sufficient, not necessary. It counts fixed pairs; and those whose only first
        choice is in the set, unless a limit around the set could turn them away.
        """
        limits = self.limits
        if not (self.is_flow and limits.least.any()):
            return self.is_flow
        fixed = limits.totals((limits.pair_priority == FIXED).astype(np.int64))
        first = firsts_of(self.starts)
        sole_firsts = first[self.tier_remainders[first] == 1]
        certain_loads = np.bincount(limits.pair_set[sole_firsts], minlength=len(limits))
        squeezed = limits.inherited(limits.can_refuse.astype(np.int64)) > limits.can_refuse
        assured = np.where(squeezed, fixed, limits.gathered(certain_loads, limits.most))
        return bool((assured >= limits.least).all())

    @property
    def has_several_places(self) -> bool:
        """Such a market is no flow, and its draws give each individual a list of resources."""
        return self.places is not None

    @property
    def place_range(self) -> tuple[int, int]:
        """The fewest and the most places that an individual may get."""
        return (1, 1) if self.places is None else (int(self.places.min()), int(self.places.max()))

    @cached_property
    def usable_places(self) -> Ints:
        """Each individual's places, cut to the length of her list. All have at least one."""
        stated = 1 if self.places is None else self.places
        return frozen(np.maximum(np.minimum(np.diff(self.starts), stated), 1), np.int64)

    @cached_property
    def place_starts(self) -> Ints:
        """In a matching, individual x owns places `place_starts[x]` to `place_starts[x + 1]`."""
        return frozen(starts_of(self.usable_places), np.int64)

    @cached_property
    def place_individual(self) -> Ints:
        return frozen(owners_of(self.place_starts), np.int32)

    @property
    def has_sizes(self) -> bool:
        return not self.is_flow and bool((self.pair_sizes > 1).any())

    @cached_property
    def pair_sizes(self) -> Ints:
        """The seats that each pair takes."""
        _, rule, seats = self.constraints.terms(np.arange(self.pairs))
        return seats[rule < len(self.resources)]

    @cached_property
    def pair_classes(self) -> Ints:
        """Each pair's priority class, with all last resorts put after all real applications."""
        stated = self.limits.pair_priority
        if self.last_resorts is None:
            return stated
        return frozen(stated + (stated.max(initial=0) + 1) * self.last_resorts, np.int32)

    @cached_property
    def pair_individual(self) -> Ints:
        return frozen(owners_of(self.starts), np.int32)

    @cached_property
    def tier_ends(self) -> Ints:
        """For each tier of each list, the number after its last pair."""
        changes = (np.diff(self.pair_tier) != 0) | (np.diff(self.pair_individual) != 0)
        return frozen(np.append(np.flatnonzero(changes) + 1, self.pairs), np.int64)

    @cached_property
    def pair_tier_number(self) -> Ints:
        """For each pair, the number of its tier among those of all the lists."""
        return frozen(owners_of(np.append(0, self.tier_ends)), np.int32)

    @cached_property
    def tier_remainders(self) -> Ints:
        """For each pair, how many pairs of its tier come at or after it."""
        return frozen(self.tier_ends[self.pair_tier_number] - np.arange(self.pairs), np.int32)

    @cached_property
    def tier_starts(self) -> Ints:
        """Individual x owns tiers `tier_starts[x]` to `tier_starts[x + 1]`."""
        return frozen(np.searchsorted(self.tier_ends, self.starts, side="right"), np.int64)

    @cached_property
    def applicants(self) -> Ints:
        """How many list each resource."""
        return frozen(np.bincount(self.pair_resource, minlength=len(self.resources)), np.int64)

    @cached_property
    def usable_seats(self) -> Ints:
        """Capacities cut to the number of applicants, so that "unlimited" costs nothing."""
        return frozen(np.minimum(self.capacities, self.applicants), np.int64)

    @cached_property
    def tier_individual(self) -> Ints:
        return frozen(self.pair_individual[self.tier_ends - 1], np.int32)

    @cached_property
    def _pair_index(self) -> tuple[Ints, Ints]:
        keys = self.pair_individual.astype(np.int64) * len(self.resources) + self.pair_resource
        by_key = np.argsort(keys, kind="stable")
        return by_key.astype(np.int32), keys[by_key]


def tiers_of(is_worse: Bools, starts: Ints) -> Ints:
    """Each pair's tier, from whether it is worse than the one before it on its list."""
    steps_down = is_worse.copy()
    steps_down[firsts_of(starts)] = False
    return running_sums(steps_down, starts, np.int32)


def require_pairs_within_limit(pairs: int) -> None:
    if pairs > MAX_PAIRS:
        raise InputError(
            "the market has {pairs:,} pairs; the limit is {max_pairs:,}",
            plain="All the lists together hold {pairs:,} choices; the limit is {max_pairs:,}.",
            pairs=pairs,
            max_pairs=MAX_PAIRS,
        )


def _best_first(owner: Ints, score: Floats, keys: Ints) -> Ints | slice:
    """The pairs by individual, then by falling score, then by key."""
    later = owner[1:] > owner[:-1]
    if (later | ((owner[1:] == owner[:-1]) & (score[1:] < score[:-1]))).all():
        return slice(None)
    order = np.argsort(keys, kind="stable")
    starts = starts_of(np.bincount(owner))
    if len(order) < 100 * len(starts):
        return order[np.lexsort((-score[order], owner[order]))]
    for own in np.split(order, starts[1:-1]):  # A long list sorts faster alone, in the cache.
        dislike = -score[own]
        ranking = np.argsort(dislike)  # Much faster than a stable sort, which only ties need.
        if (np.diff(dislike[ranking]) == 0).any():
            ranking = np.argsort(dislike, kind="stable")
        own[:] = own[ranking]
    return order
