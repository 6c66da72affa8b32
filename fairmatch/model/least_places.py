"""The rule that someone gets at least so many places, and who is short where it cannot be met."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model.arrays import Bools, Ints, texts_at
from fairmatch.model.constraints import Kind
from fairmatch.model.market import Market
from fairmatch.notices import Key, Notice, quoted

NamedClash = tuple[str, Sequence[int]]
_KEY = Key("market.least_places")


@lru_cache(maxsize=1)
def least_places(market: Market) -> Ints:
    """For each individual; 0 where no such rule holds for her."""
    rules, least = market.constraints, np.zeros(market.shape[0], dtype=np.int64)
    if (rules.kinds == Kind.LEAST_PLACES).any():
        listing = np.flatnonzero(np.diff(market.starts))
        at, rule, _ = rules.terms(market.starts[listing])
        is_hers = rules.kinds[rule] == Kind.LEAST_PLACES
        least[listing[at[is_hers]]] = rules.least[rule[is_hers]]
    return least


def require_seats_for(least: Ints, market: Market, clashes: Sequence[NamedClash]) -> None:
    """Refuses a market whose lists, clashes and seats leave someone short, and says whom and where.

    Each resource is put under just one of its clashes, which makes that a maximum flow: first under
    its widest, such as its slot, and then under its narrowest, such as its workshop. Other rules
    may still stand in the way, which takes a solver to find.
    """
    by_width = sorted(clashes, key=lambda clash: (len(clash[1]), sorted(clash[1])))
    for order in (by_width, by_width[::-1]):
        clash_of = len(order) + np.arange(market.shape[1])
        for number, (_, resources) in enumerate(order):
            clash_of[list(resources)] = number
        # A *way* is an individual's choices under one clash, of which she can get one.
        keys = market.pair_individual * (clash_of.max() + 1) + clash_of[market.pair_resource]
        ways, pair_way = np.unique(keys, return_inverse=True)
        way_owner, way_clash = np.divmod(ways, clash_of.max() + 1)
        names = [*(name for name, _ in order), *market.resources]
        used = np.unique(clash_of)
        are_slots = len(used) <= least.max() and used.max() < len(order)
        if len(short := np.flatnonzero(np.bincount(way_owner, minlength=len(least)) < least)):
            chosen = np.bincount(way_clash[np.isin(way_owner, short)], minlength=len(names))
            lacking = used[chosen[used] < len(short)]
            raise _too_few_choices(market, short, texts_at(names, lacking) if are_slots else [])
        missing, is_crowded, is_full = _bottleneck(market, least, way_owner, pair_way)
        if missing:
            slots = texts_at(names, np.unique(clash_of[is_full])) if are_slots else []
            raise _too_few_seats(market, missing, is_crowded, is_full, slots)


def _bottleneck(
    market: Market, least: Ints, way_owner: Ints, pair_way: Ints
) -> tuple[int, Bools, Bools]:
    """How many places are missing, those who could be the ones to miss them, and what they want."""
    from scipy import sparse  # Late: most markets never need it.
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    (individuals, resources), source, sink = market.shape, 0, 1
    person, resource, way = np.split(
        2 + np.arange(individuals + resources + len(way_owner)),
        [individuals, individuals + resources],
    )
    arcs = (
        (0 * person + source, person, least),
        (person[way_owner], way, 0 * way + 1),
        (way[pair_way], resource[market.pair_resource], 0 * pair_way + 1),
        (resource, 0 * resource + sink, market.usable_seats),
    )
    tails, heads, limits = (
        np.concatenate(side, dtype=np.int32) for side in zip(*arcs, strict=True)
    )
    graph = sparse.csr_array((limits, (tails, heads)), shape=(way[-1] + 1,) * 2)
    found = maximum_flow(graph, source, sink)
    reached = breadth_first_order(graph > found.flow, source, return_predecessors=False)
    return int(least.sum() - found.flow_value), np.isin(person, reached), np.isin(resource, reached)


def _too_few_choices(market: Market, short: Ints, slots: list[str]) -> InputError:
    in_slots = Notice(" Choices are lacking in {slots}.", slots=quoted(slots, 5)) if slots else ""
    return InputError(
        "{key} cannot be met for {names}, who listed too few resources that go together.{in_slots} "
        "Ask for more choices, or set market.unlisted=last",
        plain="The least number of places cannot be given to {names}, who chose too few options "
        "that go together.{in_slots} Ask for more choices, or allow unlisted options, under "
        "Rules.",
        key=_KEY,
        names=quoted(texts_at(market.individuals, short), 5),
        in_slots=in_slots,
    )


def _too_few_seats(
    market: Market, missing: int, is_crowded: Bools, is_full: Bools, slots: list[str]
) -> InputError:
    in_slots = Notice(" in {slots}", slots=quoted(slots, 5)) if slots else ""
    return InputError(
        "{key} cannot be met: the seats{in_slots} are {missing:,} too few for {names}. Add seats "
        "to some of {full}, or ask for more choices",
        plain="The least number of places cannot be given to everyone: the seats{in_slots} are "
        "{missing:,} too few for {names}. Add seats to some of {full}, or ask for more choices.",
        key=_KEY,
        missing=missing,
        in_slots=in_slots,
        names=quoted(texts_at(market.individuals, np.flatnonzero(is_crowded)), 5),
        full=quoted(texts_at(market.resources, np.flatnonzero(is_full)), 5),
    )
