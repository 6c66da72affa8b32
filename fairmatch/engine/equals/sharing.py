"""Equals share out what they get. No seat is filled more or less, so every rule still holds.

Chances are whole units, so theirs may still differ by one unit at each rank.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pylmcf
from numpy.typing import NDArray

from fairmatch.model import GRID, UNMATCHED, Bools, Ints, Lottery, Marginals, Market
from fairmatch.model.arrays import ordinals, owners_of, running_sums, starts_of, steps, sums_by
from fairmatch.model.equals import Equals

_Changes = tuple[Ints, Ints, Ints]
"""When, which place, and to which resource."""


def shared_chances(market: Market, equals: Equals, marginals: Marginals) -> Marginals:
    """For a flow. Going down their list, their units are dealt out to them in turn, like cards."""
    scale, first, owner = GRID // marginals.total, equals.first, market.pair_individual
    same_pair = np.arange(market.pairs) + (market.starts[first] - market.starts[:-1])[owner]
    together = sums_by(same_pair, marginals.units * scale, market.pairs)[same_pair]
    order, turn = np.argsort(first, kind="stable"), np.empty_like(first)
    turn[order] = ordinals(first[order])
    dealt = (running_sums(together, market.starts) + turn[owner]) // equals.sizes[owner]
    return Marginals(steps(dealt, market.starts), marginals.total * scale)


def shared_lottery(market: Market, equals: Equals, lottery: Lottery) -> Lottery:
    """For when the matchings matter: each new one is an old one, with equals changing places.

    Think of the lottery as a day, in which each matching lasts as long as its weight.
    """
    clock, held = starts_of(lottery.weights * (GRID // lottery.total)), lottery.held_pairs(market)
    changes = [
        own for members in equals.sets() for own in _taking_turns(market, members, clock, held)
    ]
    is_kept = equals.sizes[market.place_individual[lottery.movers]] == 1
    times = clock[owners_of(lottery.change_starts)]
    changes.append((times[is_kept], lottery.movers[is_kept], lottery.destinations[is_kept]))
    columns = (np.concatenate(column) for column in zip(*changes, strict=True))
    return Lottery.of_changes(market, int(clock[-1]), *columns)


def _taking_turns(market: Market, members: Ints, clock: Ints, held: Ints) -> Iterator[_Changes]:
    """Each member in turn takes her share of every outcome, from what those before her left.

    An *outcome* is what one individual holds in one matching.
    """
    outcomes, left = _outcomes(market, members, held)
    begins, lengths = clock[:-1], np.diff(clock)
    for turn, x in enumerate(members):
        stretch, offsets, lengths, taken = _one_share(lengths, left, len(members) - turn)
        begins, left = begins[stretch] + offsets, left[stretch]
        left[np.arange(len(left)), taken] -= 1
        in_time = np.argsort(begins)
        resources = outcomes[taken[in_time]]
        when, place = np.nonzero(np.diff(resources, axis=0, prepend=UNMATCHED))
        yield begins[in_time[when]], market.place_starts[x] + place, resources[when, place]


def _outcomes(market: Market, members: Ints, held: Ints) -> tuple[Ints, Ints]:
    """The resources of each outcome, the best first; and how many have it in each matching."""
    start, stop = market.starts[members[0] : members[0] + 2]
    places = market.place_starts[members, np.newaxis] + np.arange(market.usable_places[members[0]])
    pairs = held[:, places]
    choices = np.where(pairs == UNMATCHED, stop - start, pairs - market.starts[members, np.newaxis])
    outcomes, which = _distinct_rows(choices.reshape(-1, places.shape[1]))
    cells = np.arange(len(held)).repeat(len(members)) * len(outcomes) + which
    counts = np.bincount(cells, minlength=len(held) * len(outcomes)).reshape(len(held), -1)
    return np.append(market.pair_resource[start:stop], UNMATCHED)[outcomes], counts


def _one_share(lengths: Ints, left: Ints, sharers: int) -> tuple[Ints, Ints, Ints, Ints]:
    """Cuts the day's stretches into pieces, in each of which she takes one outcome that is left.

    Gives each piece's stretch, its offset in that, its length and its outcome.
    """
    # Stretches that offer the same outcomes are as good as each other, so they are laid end to end.
    offers, kind = _distinct_rows(left > 0)
    order = np.argsort(kind, kind="stable")
    stretch_starts = starts_of(lengths[order])
    time_at = _transport(sums_by(kind, lengths, len(offers)), offers, lengths @ left, sharers)
    outcome, outcome_starts = np.nonzero(time_at)[1], starts_of(time_at[time_at > 0])
    cuts = np.union1d(stretch_starts, outcome_starts)
    stretch = np.searchsorted(stretch_starts, cuts[:-1], side="right") - 1
    taken = outcome[np.searchsorted(outcome_starts, cuts[:-1], side="right") - 1]
    return order[stretch], cuts[:-1] - stretch_starts[stretch], np.diff(cuts), taken


def _transport(lengths: Ints, offers: Bools, totals: Ints, sharers: int) -> Ints:
    """How long she takes each outcome in each kind of stretch, to get her share of the `totals`.

    Time flows from each kind to the outcomes that it offers, and on down a chain of those, whose
    arcs hold her share of each outcome or better. Taking her share of every stretch would do, so
    there is such a flow in whole units. The simplex finds one that splits few kinds.
    """
    kinds, outcomes = offers.shape
    (kind, outcome), chain = np.nonzero(offers), kinds + np.arange(outcomes)
    tails, heads = np.append(kind, chain), np.append(chain[outcome], chain + 1)
    so_far, supply = np.cumsum(totals), np.zeros(kinds + outcomes + 1, dtype=np.int64)
    supply[:kinds], supply[-1] = lengths, -lengths.sum()
    graph = pylmcf.Graph(len(supply), tails.astype(np.int32), heads.astype(np.int32))
    graph.set_node_supply(supply)
    graph.set_edge_costs(np.zeros(len(tails), dtype=np.int64))
    graph.set_edge_minimums(np.append(0 * kind, so_far // sharers))
    graph.set_edge_capacities(np.append(lengths[kind], -(-so_far // sharers)))
    graph.solve()
    time_at = np.zeros(offers.shape, dtype=np.int64)
    time_at[offers] = graph.result()[: len(kind)]
    return time_at


def _distinct_rows(rows: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    """As `np.unique` with its inverse along axis 0, which is many times slower."""
    order = np.lexsort(rows.T[::-1])
    is_new = np.append(True, (rows[order[1:]] != rows[order[:-1]]).any(axis=1))
    which = np.empty_like(order)
    which[order] = np.cumsum(is_new) - 1
    return rows[order[is_new]], which
