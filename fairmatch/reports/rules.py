"""A market's rules, and which of them bind, in plain words. No line names an individual."""

from collections.abc import Iterator

import numpy as np

from fairmatch.model import FIXED, UNLIMITED, Ints, Kind, Market
from fairmatch.model.reserves import oversized_reserves
from fairmatch.notices import quoted
from fairmatch.store.stored_run import StoredRun

_SHOWN = 12


def stated_limits(market: Market) -> Ints:
    """The rules that are limits of their own: no plain seats, teams or fixed pairs."""
    rules = market.constraints
    stated = (np.arange(len(rules)) >= len(market.resources)) | (rules.least > 0)
    # Fixed pairs are the last rules.
    stated[len(rules) - np.count_nonzero(market.limits.pair_priority == FIXED) :] = False
    return np.flatnonzero(stated & np.isin(rules.kinds, (Kind.LIMIT, Kind.CLOSING)))


def rules_in_force(market: Market) -> list[str]:
    """Each rule, and whether it could bind. This needs no lottery."""
    rules, stated = market.constraints, stated_limits(market)
    can_bind = rules.can_refuse | (rules.least > 0) | (rules.reserve > 0)
    outlooks = {
        "reserves more seats than there are": np.isin(stated, oversized_reserves(market)),
        "cannot reach its minimum, as too few apply or fit": (rules.least > rules.usable)[stated],
        "can bind": can_bind[stated],
        "cannot bind, as too few apply or fit": np.ones(len(stated), dtype=np.bool_),
    }
    outlook, words = np.argmax(list(outlooks.values()), axis=0), list(outlooks)
    shown = np.argsort(outlook, kind="stable")[:_SHOWN]
    lines = [f"{rules.in_words(stated[at])}: {words[outlook[at]]}." for at in shown]
    return [*lines, *_more(len(stated)), *_other_rules(market)]


def verdicts(run: StoredRun) -> dict[int, str]:
    """For each stated limit, how it binds in the lottery; empty where it does not."""
    rules, stated = run.market.constraints, stated_limits(run.market)
    if not len(stated):
        return {}
    loads = run.lottery.loads(run.market)
    lowest, highest = loads.lowest, loads.highest
    floors = rules.least if run.floors is None else np.maximum(rules.least, run.floors)

    def verdict(s: int) -> str:
        reached, draws = [], "every draw" if lowest[s] == highest[s] else "some draws"
        if highest[s] == rules.most[s] < UNLIMITED and rules.can_refuse[s]:
            reached.append(f"full in {draws}")
        if lowest[s] == floors[s] > 0:
            reached.append(f"at its floor of {floors[s]:,} in {draws}")
        if lowest[s] == 0 and rules.may_be_empty[s]:
            reached.append(f"closed in {draws}")
        return ", and ".join(reached)

    return {s: verdict(s) for s in stated.tolist()}


def rules_as_kept(run: StoredRun, among: Ints | None = None, shown: int = _SHOWN) -> list[str]:
    """Each rule, and whether it binds in the lottery. `among` keeps only these limits."""
    found = verdicts(run)
    limits = sorted((s for s in found if among is None or s in among), key=lambda s: not found[s])
    states = {s: f"binds, {found[s]}" if found[s] else "does not bind" for s in limits[:shown]}
    lines = [f"{run.market.constraints.in_words(s)}: {state}." for s, state in states.items()]
    return [*lines, *_more(len(limits), shown), *_other_rules(run.market)]


def _more(count: int, shown: int = _SHOWN) -> list[str]:
    return [f"And {count - shown:,} more limits."] if count > shown else []


def _other_rules(market: Market) -> Iterator[str]:
    rules, priority = market.constraints, market.limits.pair_priority
    names = {kind: [rules.names[s] for s in np.flatnonzero(rules.kinds == kind)] for kind in Kind}
    if market.places is not None:
        most = " to ".join(f"{n:,}" for n in sorted(set(market.place_range)))
        yield f"Places that an individual may get: {most}."
    if clashes := list(dict.fromkeys(names[Kind.CLASH])):
        yield f"Nobody gets more than one from each of: {quoted(clashes, _SHOWN)}."
    if together := len(set(names[Kind.TOGETHER])):
        yield f"Teams, each applying together to what all its members listed: {together:,}."
    if apart := len(set(names[Kind.APART])):
        yield f"Sets of people who are kept apart: {apart:,}."
    if market.has_sizes:
        sizes = market.pair_sizes
        yield f"Each individual takes her size in seats, from {sizes.min():,} to {sizes.max():,}."
    if market.limits.has_classes:
        classes = np.count_nonzero(np.bincount(priority[priority >= 0]))
        yield f"Priority classes: {classes:,}. A higher class goes before any merit."
    if fixed := np.count_nonzero(priority == FIXED):
        yield f"Fixed pairs, which are in every draw: {fixed:,}."
    if forbidden := market.provenance.metrics.get("pairs_forbidden"):
        yield f"Forbidden pairs, which are in no draw: {forbidden:,}."
