"""A market's rules, and which of them bind, in plain words."""

from collections.abc import Iterator

import numpy as np

from fairmatch.model import FIXED, UNLIMITED, Ints, Market
from fairmatch.store.reading import StoredRun

_SHOWN = 12


def stated_limits(market: Market) -> Ints:
    """The sets that are rules of their own: neither plain seats nor fixed pairs."""
    limits = market.limits
    stated = (np.arange(len(limits)) >= len(market.resources)) | (limits.least > 0)
    # Fixed pairs are the last sets.
    stated[len(limits) - np.count_nonzero(limits.pair_priority == FIXED) :] = False
    return np.flatnonzero(stated)


def rules_in_force(market: Market) -> list[str]:
    """Each rule, and whether it could bind. This needs no lottery."""
    limits, stated = market.limits, stated_limits(market)
    outlook = {True: "can bind", False: "cannot bind, as too few apply or fit"}
    can_bind = limits.can_refuse | (limits.least > 0) | (limits.reserve > 0)
    stated = stated[np.argsort(~can_bind[stated], kind="stable")]
    lines = [f"{limits.in_words(s)}: {outlook[bool(can_bind[s])]}." for s in stated[:_SHOWN]]
    return [*lines, *_more(len(stated)), *_classes_and_pairs(market)]


def verdicts(run: StoredRun) -> dict[int, str]:
    """For each stated limit, how it binds in the lottery; empty where it does not."""
    limits, floors = run.market.limits, run.floored_market.limits.least
    stated = stated_limits(run.market)
    if not len(stated):
        return {}
    lowest, highest = run.lottery.load_range(run.market)

    def verdict(s: int) -> str:
        reached, draws = [], "every draw" if lowest[s] == highest[s] else "some draws"
        if highest[s] == limits.most[s] < UNLIMITED and limits.can_refuse[s]:
            reached.append(f"full in {draws}")
        if lowest[s] == floors[s] > 0:
            reached.append(f"at its floor of {floors[s]:,} in {draws}")
        return ", and ".join(reached)

    return {s: verdict(s) for s in stated.tolist()}


def rules_as_kept(run: StoredRun, among: Ints | None = None, shown: int = _SHOWN) -> list[str]:
    """Each rule, and whether it binds in the lottery. `among` keeps only these sets."""
    found = verdicts(run)
    limits = sorted((s for s in found if among is None or s in among), key=lambda s: not found[s])
    states = {s: f"binds, {found[s]}" if found[s] else "does not bind" for s in limits[:shown]}
    lines = [f"{run.market.limits.in_words(s)}: {state}." for s, state in states.items()]
    return [*lines, *_more(len(limits), shown), *_classes_and_pairs(run.market)]


def _more(count: int, shown: int = _SHOWN) -> list[str]:
    return [f"And {count - shown:,} more limits."] if count > shown else []


def _classes_and_pairs(market: Market) -> Iterator[str]:
    priority = market.limits.pair_priority
    if market.limits.has_classes:
        classes = np.count_nonzero(np.bincount(priority[priority >= 0]))
        yield f"Priority classes: {classes:,}. A higher class goes before any merit."
    if fixed := np.count_nonzero(priority == FIXED):
        yield f"Fixed pairs, which are in every draw: {fixed:,}."
    if forbidden := market.provenance.metrics.get("pairs_forbidden"):
        yield f"Forbidden pairs, which are in no draw: {forbidden:,}."
