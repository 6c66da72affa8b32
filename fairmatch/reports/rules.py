"""A market's rules, and which of them bind, in plain words. No line names an individual."""

from collections.abc import Iterator

import numpy as np

from fairmatch.model import FIXED, UNLIMITED, Form, Ints, Kind, Lottery, Market
from fairmatch.model.least_places import least_places
from fairmatch.model.reserves import oversized_reserves
from fairmatch.notices import Counted, Joined, Notice, Sentence, quoted

_SHOWN = 12


def stated_limits(market: Market) -> Ints:
    """The rules that are limits of their own: no plain seats, teams or fixed pairs."""
    rules = market.constraints
    stated = (np.arange(len(rules)) >= len(market.resources)) | (rules.least > 0)
    # Fixed pairs are the last rules.
    stated[len(rules) - np.count_nonzero(market.limits.pair_priority == FIXED) :] = False
    return np.flatnonzero(stated & np.isin(rules.kinds, (Kind.LIMIT, Kind.CLOSING)))


def limit_in_words(market: Market, rule: int, form: Form | None = None) -> Notice:
    """Its name and its numbers. With the `form`, the words for a group can be translated."""
    name: Notice | str = market.constraints.names[rule]
    if form and (parts := form.group_limits.get(str(name))):
        name = Sentence("{limit} for group {group}", limit=parts[0], group=parts[1])
    return Notice("{name} ({bounds})", name=name, bounds=market.constraints.bounds(rule))


def rules_as_stated(market: Market, form: Form, shown: int) -> list[Notice]:
    """Each rule in words, without saying whether it binds."""
    stated = stated_limits(market)
    lines = [Notice("{limit}.", limit=limit_in_words(market, s, form)) for s in stated[:shown]]
    return [*lines, *_more(len(stated), shown), *_other_rules(market)]


def rules_in_force(market: Market) -> list[Notice]:
    """Each rule, and whether it could bind. This needs no lottery."""
    rules, stated = market.constraints, stated_limits(market)
    can_bind = rules.can_refuse | (rules.least > 0) | (rules.reserve > 0)
    lacks_applicants = rules.least > rules.usable
    outlooks = {
        Notice("reserves more seats than there are"): np.isin(stated, oversized_reserves(market)),
        Notice("cannot reach its minimum, as too few apply or fit"): lacks_applicants[stated],
        Notice("can bind", plain="can affect the result"): can_bind[stated],
        Notice(
            "cannot bind, as too few apply or fit", plain="changes nothing, as too few apply or fit"
        ): np.ones(len(stated), dtype=np.bool_),
    }
    outlook, words = np.argmax(list(outlooks.values()), axis=0), list(outlooks)
    shown = np.argsort(outlook, kind="stable")[:_SHOWN]
    lines = [_with_state(market, stated[at], words[outlook[at]]) for at in shown]
    return [*lines, *_more(len(stated)), *_other_rules(market)]


def _verdicts(market: Market, lottery: Lottery, floors: Ints | None) -> dict[int, list[Notice]]:
    """For each stated limit, the ways in which it binds in the lottery."""
    rules, stated = market.constraints, stated_limits(market)
    if not len(stated):
        return {}
    loads = lottery.loads(market)
    lowest, highest = loads.lowest, loads.highest
    least = rules.least if floors is None else np.maximum(rules.least, floors)

    def verdict(s: int) -> Iterator[Notice]:
        draws = Notice("every draw") if lowest[s] == highest[s] else Notice("some draws")
        if highest[s] == rules.most[s] < UNLIMITED and rules.can_refuse[s]:
            yield Notice("full in {draws}", draws=draws)
        if lowest[s] == least[s] > 0:
            yield Notice(
                "at its floor of {floor:,} in {draws}",
                plain="only the {floor:,} that it must have in {draws}",
                floor=least[s],
                draws=draws,
            )
        if lowest[s] == 0 and rules.may_be_empty[s]:
            yield Notice("closed in {draws}", draws=draws)

    return {s: list(verdict(s)) for s in stated.tolist()}


def rules_as_kept(
    market: Market,
    lottery: Lottery,
    floors: Ints | None,
    among: Ints | None = None,
    shown: int = _SHOWN,
) -> list[Notice]:
    """Each rule, and whether it binds in the lottery.

    `floors` are those of the reserves, and `among` keeps only these limits.
    """
    found = _verdicts(market, lottery, floors)
    limits = sorted((s for s in found if among is None or s in among), key=lambda s: not found[s])

    def state(s: int) -> Notice:
        if not found[s]:
            return Notice("does not bind", plain="no draw runs up against it")
        return Notice("binds, {how}", plain="{how}", how=Joined(found[s], ", and "))

    lines = [_with_state(market, s, state(s)) for s in limits[:shown]]
    return [*lines, *_more(len(limits), shown), *_other_rules(market)]


def _with_state(market: Market, rule: int, state: Notice) -> Notice:
    return Notice("{limit}: {state}.", limit=limit_in_words(market, rule), state=state)


def _more(count: int, shown: int = _SHOWN) -> list[Notice]:
    more = Counted("And {count:,} more limit.", "And {count:,} more limits.", count=count - shown)
    return [more] if count > shown else []


def _other_rules(market: Market) -> Iterator[Notice]:
    rules, priority = market.constraints, market.limits.pair_priority
    names = {kind: [rules.names[s] for s in np.flatnonzero(rules.kinds == kind)] for kind in Kind}
    if market.has_several_places:
        yield Sentence(
            "Places that a person may get: {places}.",
            expert="Places that an individual may get: {places}.",
            places=_span(*market.place_range),
        )
    if (least := least_places(market)).any():
        yield Sentence(
            "Places that a person gets at least, in every draw: {places}.",
            expert="Places that an individual gets at least, in every draw: {places}.",
            places=_span(least.min(), least.max()),
        )
    if clashes := list(dict.fromkeys(names[Kind.CLASH])):
        yield Sentence(
            "Nobody gets more than one from each of: {sets}.", sets=quoted(clashes, _SHOWN)
        )
    if together := len(set(names[Kind.TOGETHER])):
        yield Sentence(
            "Teams, each applying together with one joint list: {teams:,}.", teams=together
        )
    if apart := len(set(names[Kind.APART])):
        yield Sentence("Sets of people who are kept apart: {sets:,}.", sets=apart)
    if market.has_sizes:
        yield Sentence(
            "Seats that one applicant takes: {sizes}.",
            expert="Each individual takes her size in seats, from {sizes}.",
            sizes=_span(market.pair_sizes.min(), market.pair_sizes.max()),
        )
    if market.limits.has_classes:
        classes = np.count_nonzero(np.bincount(priority[priority >= 0]))
        yield Sentence(
            "Priority classes: {classes:,}. A higher class goes before any merit.", classes=classes
        )
    if fixed := np.count_nonzero(priority == FIXED):
        yield Sentence(
            "Places that were fixed before the draw: {fixed:,}.",
            expert="Fixed pairs, which are in every draw: {fixed:,}.",
            fixed=fixed,
        )
    if forbidden := market.provenance.metrics.get("pairs_forbidden"):
        yield Sentence(
            "Choices that were forbidden for someone: {forbidden:,}.",
            expert="Forbidden pairs, which are in no draw: {forbidden:,}.",
            forbidden=forbidden,
        )


def _span(low: int, high: int) -> Notice:
    if low == high:
        return Notice("{number:,}", number=low)
    return Sentence("{low:,} to {high:,}", low=low, high=high)
