"""A market's fields as one flat list, as run folders store them and users' programs name them."""

from collections.abc import Callable
from dataclasses import fields, replace
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

from fairmatch.model.inputs import MeritData, Provenance
from fairmatch.model.limits import Limits

MarketClass = TypeVar("MarketClass", bound=type[Any])

# The order is that of the positional arguments, and of the arrays in a market's digest.
FLAT_FIELDS = (
    *("individuals", "resources", "capacities", "starts", "pair_resource", "pair_tier", "merits"),
    *("merit_sd", "utilities", "scenarios", "scenario_weights", "scenario_sd", "rating_counts"),
    *("rating_levels", "groups", "generated", "notes", "metrics", "rules", "scores"),
)
# Earlier releases had these names, which programs may still use.
_FORMER_NAMES = {
    "statistics": "tiers",
    "statistic_starts": "tier_starts",
    "statistic_individual": "tier_individual",
    "pair_statistic": "pair_tier_number",
    "sparse_rules": "sparse_constraints",
}
_GROUPS: dict[str, type[Any]] = {"merit_data": MeritData, "provenance": Provenance}


def with_flat_fields(market_class: MarketClass) -> MarketClass:
    """Lets each flat field be read from a market, and be given to its constructor or `replace`."""
    construct: Callable[..., None] = market_class.__init__

    def construct_from_flat(market: object, *ordered: Any, **named: Any) -> None:
        construct(market, **_grouped(dict(zip(FLAT_FIELDS, ordered, strict=False)) | named))

    market_class.__init__ = construct_from_flat
    market_class.rules = property(lambda market: market.limits if market.has_rules else None)
    for group, kind in _GROUPS.items():
        for name in {entry.name for entry in fields(kind)} - {"notices"}:
            setattr(market_class, name, property(attrgetter(f"{group}.{name}")))
    for former, name in _FORMER_NAMES.items():
        setattr(market_class, former, property(attrgetter(name)))
    return market_class


def _grouped(given: dict[str, Any]) -> dict[str, Any]:
    """Turns flat fields into the constructor's arguments, and drops what they make stale."""
    if "sparse_rules" in given:
        given["sparse_constraints"] = given.pop("sparse_rules")
    if "notes" in given:
        given["notices"] = ()
    if "rules" in given and given["rules"] is None:
        given |= {"sparse_constraints": None, "places": None}
    if (own := given.get("memberships")) and tuple(map(" + ".join, own)) != given.get("groups"):
        given["memberships"] = None
    for group, kind in _GROUPS.items():
        if flat := {f.name: given.pop(f.name) for f in fields(kind) if f.name in given}:
            given[group] = replace(given.get(group, kind()), **flat)
    limits, seats = given.pop("rules", given.get("limits")), given.pop("capacities", None)
    if limits is None or limits.seats_only:
        seats = given["limits"].most[: len(given["resources"])] if seats is None else seats
        limits = Limits.of_seats(given["resources"], seats, given["pair_resource"])
    elif seats is not None:
        limits = replace(limits, most=np.append(seats, limits.most[len(seats) :]))
        if sparse := given.get("sparse_constraints"):
            most = np.append(seats, sparse.most[len(seats) :])
            given["sparse_constraints"] = replace(sparse, most=most)
    return given | {"limits": limits}
