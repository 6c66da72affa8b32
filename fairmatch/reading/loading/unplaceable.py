"""Notes each team, and each individual of a larger size, that no matching can place, and why."""

from collections.abc import Sequence

import numpy as np

from fairmatch.model import FIXED, Bools, Ints, Kind, Market, sums_by, texts_at
from fairmatch.model.teams import Team, leading_pairs
from fairmatch.notices import Key, Notice, quoted
from fairmatch.reading.loading.alignment import Pairs
from fairmatch.reading.tables import Problems


def note_no_common_choice(
    team: Team, listed: Pairs, is_forbidden: Bools, problems: Problems
) -> None:
    """Says why. `listed` has the pairs as the members gave them, before any was dropped."""
    is_theirs, resources = np.isin(listed.individual, team.members), listed.resources.names
    common = np.flatnonzero(np.bincount(listed.resource[is_theirs]) == len(team.members))
    names = texts_at(resources, common)
    if len(silent := np.setdiff1d(team.members, listed.individual)):
        fault = "in {team}, {names} listed nothing"
        names = texts_at(listed.individuals.names, silent)
    elif not names:
        fault = "the lists of {team} have nothing in common"
    elif np.isin(common, listed.resource[is_theirs & is_forbidden]).all():
        fault = "all that the members of {team} share is forbidden for one of them: {names}"
    else:
        fault = "nothing that the members of {team} share is open to all of them: {names}"
    where, decision = Key("market.together"), "its members stay unmatched"
    problems.slip(where, fault, decision, team=team.name, names=quoted(names, 5))


def note_those_who_fit_nowhere(
    market: Market, together: Sequence[Team], problems: Problems
) -> None:
    """Names the rules that turn a team, or someone of a larger size, away from all its choices."""
    if market.is_flow:
        return
    option, rule = _blocking_rules(market)
    rules, owner = market.constraints, market.pair_individual
    fixed_loads = rules.loads(np.flatnonzero(market.limits.pair_priority == FIXED))
    is_blocked = np.isin(leading_pairs(market), option)
    is_out = np.isin(np.arange(market.shape[0]), np.setdiff1d(owner, owner[~is_blocked]))

    def rules_against(individuals: Ints) -> Notice:
        own = np.unique(rule[np.isin(owner[option], individuals)])
        if not fixed_loads[own].any():
            return Notice.of(rules.listed(own))
        return Notice("{rules}, where fixed pairs take seats", rules=rules.listed(own))

    for team in together:
        if is_out[team.members].any():
            problems.slip(
                Key("market.together"),
                "{team}, of {count:,}, cannot be placed together at any of its choices, under "
                "these rules: {rules}",
                "its members stay unmatched",
                team=team.name,
                count=len(team.members),
                rules=rules_against(team.members),
            )
        is_out[team.members] = False
    if len(large := np.unique(owner[is_out[owner] & (market.pair_sizes > 1)])):
        problems.slip(
            Key("market.sizes"),
            "no choice has seats enough for the size of {names}, under these rules: {rules}",
            "they stay unmatched",
            names=quoted(texts_at(market.individuals, large), 5),
            rules=rules_against(large),
        )


def _blocking_rules(market: Market) -> tuple[Ints, Ints]:
    """Each leading pair, beside each rule that never has room for it, or that can never open."""
    rules, leaders = market.constraints, leading_pairs(market)
    pair, rule, seats = rules.terms(np.arange(market.pairs))
    keys, same = np.unique(leaders[pair] * len(rules) + rule, return_inverse=True)
    (option, rule), needed = np.divmod(keys, len(rules)), sums_by(same, seats, len(keys))
    is_fixed = np.isin(leaders, leaders[market.limits.pair_priority == FIXED])
    room = rules.most - rules.loads(np.flatnonzero(is_fixed))
    never_opens = (rules.kinds == Kind.CLOSING) & (rules.least > rules.usable)
    blocks = ((needed > room[rule]) | never_opens[rule]) & ~is_fixed[option]
    return option[blocks], rule[blocks]
