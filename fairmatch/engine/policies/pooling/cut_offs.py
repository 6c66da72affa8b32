"""The pattern of a matching that has no complaint and no waste: its cut-offs among the classes.

With seats alone, a resource that someone wants stays full and takes no class below the best that
wants it, and anyone above that class gets it or better. Limits add the exceptions below.
"""

import numpy as np

from fairmatch.engine.policies.pooling.pattern import Pattern
from fairmatch.model import FIXED, Bools, Ints, Market
from fairmatch.model.matching import is_preferred, pairs_held

_NOBODY = np.iinfo(np.int32).max
"""The best class among none, which is worse than any real one."""


def cut_off_pattern(market: Market, matching: Ints) -> Pattern:
    limits, owner, priority = market.limits, market.pair_individual, market.pair_classes
    held = pairs_held(matching)
    envied, loads = is_preferred(market, matching), limits.loads(held)
    excused, needed_minimums = _kept_by_minimums(market, matching, envied, loads)
    waiting = np.flatnonzero(envied & ~excused)
    best_waiting = np.full(len(limits), _NOBODY)
    np.minimum.at(best_waiting, limits.pair_set[waiting], priority[waiting])
    cut_offs, is_capped, is_protected = _cut_offs(market, held, waiting, best_waiting, loads)

    # Once she leaves the minimum that needs her, she must have nothing left to excuse.
    best_excused = np.full(market.shape[0], market.pairs)
    np.minimum.at(best_excused, owner[excused], market.pair_tier[excused])
    allowed = (priority <= cut_offs[limits.pair_set]) & (market.pair_tier <= best_excused[owner])
    allowed[held] = True
    sure = np.zeros(market.tiers, dtype=np.bool_)
    sure[market.pair_tier_number[(priority < best_waiting[limits.pair_set]) & ~excused]] = True
    sure[market.pair_tier_number[held[best_excused[owner[held]] < market.pairs]]] = True

    is_full, is_wanted = loads >= limits.most, limits.totals(1 * envied) > 0
    stays_full = is_capped | (is_wanted & is_full & (limits.inherited(1 * is_full) == 1))
    floors = np.maximum(limits.least, is_wanted * np.minimum(loads, limits.reserve))
    room = np.where(is_protected, np.maximum(limits.least, limits.reserve), limits.usable)
    room = np.where(needed_minimums, limits.least, np.minimum(room, limits.usable))
    return Pattern(allowed, sure, np.where(stays_full, loads, floors), room)


def _kept_by_minimums(
    market: Market, matching: Ints, envied: Bools, loads: Ints
) -> tuple[Bools, Bools]:
    """The pairs that she could claim if a minimum did not need her; and those minimums."""
    limits, needed = market.limits, np.zeros(len(market.limits), dtype=np.bool_)
    excused, own = np.zeros(market.pairs, dtype=np.bool_), matching[market.pair_individual]
    if market.maximums_suffice:
        return excused, needed
    worst_held = _worst_classes(market, pairs_held(matching))[market.pair_resource]
    has_room = limits.inherited(1 * (loads >= limits.most))[limits.pair_set] == 0
    claimed = np.flatnonzero(envied & (own >= 0) & (has_room | (market.pair_classes < worst_held)))
    left, entered = limits.terms(own[claimed]), limits.terms(claimed)
    sets = len(limits)
    leaves = ~np.isin(left.pair * sets + left.rule, entered.pair * sets + entered.rule)
    leaves &= loads[left.rule] <= limits.least[left.rule]
    excused[claimed[left.pair[leaves]]], needed[left.rule[leaves]] = True, True
    return excused, needed


def _cut_offs(
    market: Market, held: Ints, waiting: Ints, best_waiting: Ints, loads: Ints
) -> tuple[Ints, Bools, Bools]:
    """For each set, the lowest class that it may hold; and whether it is capped, or protected.

    Both are said of a set within a resource, such as a group's. Those who wait in a *capped* set
    have no claim outside it, as it is full. Those outside a *protected* set have no claim on it, as
    it holds no more than its reserve or minimum. Each is relied on only where a class needs it.
    """
    limits, resources = market.limits, market.shape[1]
    resource = limits.resource_around(resources)
    layers = [layer[(layer >= resources) & (resource[layer] >= 0)] for layer in limits.layers]
    cut_offs, (is_capped, is_protected) = best_waiting.copy(), np.zeros((2, len(limits)), np.bool_)
    if not any(map(len, layers)):
        return cut_offs, is_capped, is_protected
    worst = _worst_classes(market, np.append(held, waiting))
    for layer in reversed(layers):
        is_full = loads[layer] >= limits.most[layer]
        is_capped[layer] = is_full & (cut_offs[layer] < worst[resource[layer]])
        uncapped = layer[~is_capped[layer]]
        np.minimum.at(cut_offs, limits.parent[uncapped], cut_offs[uncapped])
    for layer in layers:
        around, guarded = cut_offs[limits.parent[layer]], np.maximum(limits.least, limits.reserve)
        is_guarded = (loads[layer] <= guarded[layer]) & (guarded[layer] > 0)
        is_protected[layer] = is_guarded & (worst[layer] > around)
        claims_from_outside = np.where(is_protected[layer], _NOBODY, around)
        cut_offs[layer] = np.minimum(cut_offs[layer], claims_from_outside)
    return cut_offs, is_capped, is_protected


def _worst_classes(market: Market, pairs: Ints) -> Ints:
    """For each set, the lowest class among these pairs."""
    worst, terms = np.full(len(market.limits), FIXED), market.limits.terms(pairs)
    np.maximum.at(worst, terms.rule, market.pair_classes[pairs[terms.pair]])
    return worst
