"""Puts each sample's options and rules in an order that owes nothing to their names.

A market lists people, resources and rules by name. Wherever a kernel cannot tell two of them apart,
it takes the first, and so a name would decide. After this step it can always tell them apart.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairmatch.engine.baselines.randomness import ALL_BITS, STEP, scramble, ticket
from fairmatch.engine.placing.moves import Standings
from fairmatch.engine.placing.options import Options
from fairmatch.model import UNLIMITED, Floats, Ints, Market
from fairmatch.model.arrays import firsts_of, grouped, owners_of


def standings_of(
    market: Market, options: Options, merit: Floats, wish: Floats, keys: Any, lot: Ints
) -> Standings:
    """From the fields of `Standings`. Every wish of one list must be below all of the next."""
    if market.predates_format_4:
        return by_position(options, merit, wish, keys, lot)
    choice = _positions(np.argsort(wish, kind="stable"))
    strength = _strengths(options, weakest_first(options, merit, keys, lot), choice)
    rules = _rule_order(options, strength, choice - options.starts[options.owner])
    resources = rules[rules < options.resources].reshape(len(rules), -1)
    return Standings(1.0 * strength, 1.0 * choice, keys, lot, rules, resources)


def by_position(options: Options, merit: Floats, wish: Floats, keys: Any, lot: Ints) -> Standings:
    """Standings that leave ties to the market's own order."""
    rules, resources = np.argsort(options.rule_pairs, kind="stable"), np.arange(options.resources)
    return Standings(merit, wish, keys, lot, rules[np.newaxis], resources[np.newaxis])


def weakest_first(options: Options, merit: Floats, keys: Any, lot: Ints) -> Ints:
    """Each sample's pairs in the order of `goes_before`: by class, then merit, then lot."""
    tickets = ticket((keys[:, np.newaxis], ALL_BITS), lot)
    return np.lexsort((tickets, merit, np.broadcast_to(-options.priority, merit.shape)))


def _strengths(options: Options, order: Ints, choice: Ints) -> Ints:
    """Each pair's place in `order`, from 0. Pairs that are no options come before all others.

    Where nobody stands between two of her options, the one that she prefers is the stronger.
    """
    owner = np.where(options.heads > 0, options.owner, -1)[order]
    is_option = owner >= 0
    if not is_option.all():
        apart = np.argsort(is_option, kind="stable")
        order, owner = _at(order, apart), _at(owner, apart)
    run = np.cumsum(np.diff(owner, prepend=UNLIMITED) != 0, axis=1)
    within_runs = np.argsort(run * order.shape[1] - _at(choice, order), kind="stable")
    return _positions(_at(order, within_runs))


def _rule_order(options: Options, strength: Ints, rank: Ints) -> Ints:
    """The narrowest first; then the least liked; then the one whose strongest is the weakest.

    So the weakest person fills the minimum that is least liked. Rules that are still tied differ in
    their bounds, or in some option or its seats, which a checksum shows; or else they are the same.
    """
    rule, option = options.term_rule, owners_of(options.term_starts)
    terms, starts = grouped(rule, len(options.most))
    option, seats, has_options = option[terms], options.term_seats[terms], np.diff(starts) > 0

    def by_rule(combine: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
        combined = np.zeros((len(values), len(has_options)), dtype=values.dtype)
        combined[:, has_options] = combine.reduceat(values, firsts_of(starts), axis=1)
        return combined

    strengths = strength[:, option]
    words = scramble((strengths + 1).astype(np.uint64) * STEP) * seats.astype(np.uint64)
    is_resource = np.arange(len(has_options)) < options.resources
    keys = (
        options.rule_pairs,
        -by_rule(np.add, rank[:, option]),
        by_rule(np.maximum, strengths),
        *(options.least, options.most, options.reserve, options.may_be_empty, is_resource),
        by_rule(np.add, words),
    )
    return np.lexsort(np.broadcast_arrays(*reversed(keys)))


def _positions(orders: Ints) -> Ints:
    """The inverse of each row's permutation."""
    positions = np.empty_like(orders)
    np.put_along_axis(positions, orders, np.arange(orders.shape[1]), axis=1)
    return positions


def _at(rows: Ints, positions: Ints) -> Ints:
    return np.take_along_axis(rows, positions, axis=1)
