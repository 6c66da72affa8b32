"""Keeps each list as it was filled in: its own numbers, and why any choice was dropped."""

from collections.abc import Sequence

import numpy as np

from fairmatch.model import Floats, Form, Ints, Market
from fairmatch.model.arrays import dense_ranks, first_that_holds
from fairmatch.model.form import SECTION_OF, SLOT, Dropped
from fairmatch.model.teams import Team
from fairmatch.reading.loading.alignment import Pairs
from fairmatch.reading.loading.entries import Entries
from fairmatch.reading.loading.market_tables import MarketTables
from fairmatch.reading.loading.rule_tables import RuleTables
from fairmatch.reading.tables import Roster


def form_of(
    market: Market,
    tables: MarketTables,
    rules: RuleTables,
    listed: Pairs,
    liking: Floats,
    causes: Ints,
) -> Form:
    """`listed` has the choices on the form. Each has a `liking`, and a cause to drop it, or 0."""
    pairs = market.find_pairs(listed.individual, listed.resource)
    ranks = dense_ranks(listed.individual, -liking)
    if _are_numbered(tables, -liking, ranks):
        ranks = (-liking).astype(np.int64)
    pair_ranks = np.zeros(market.pairs, dtype=np.int64)
    pair_ranks[pairs[pairs >= 0]] = ranks[pairs >= 0]
    causes = _with_team_causes(listed, causes, rules.together)
    dropped = np.stack(
        [row[pairs < 0] for row in (listed.individual, listed.resource, ranks, causes)]
    )
    return Form(
        pair_ranks,
        _other_columns(tables.entries["preferences"], listed.individuals),
        _details(tables, listed.resources),
        dropped.astype(np.int32),
        rules.group_limits(market),
    )


def _are_numbered(tables: MarketTables, stated: Floats, ranks: Ints) -> bool:
    """Whether the stated values number the choices, so that a gap in someone's list is to stay.

    They do if someone uses them all. Where nobody does, they may be the columns of a form that
    has a branch for each year, or no ranks at all, but distances.
    """
    reading = tables.readings.get("preferences")
    if reading is None or reading.ranked_words or tables.entries["preferences"].meaning != "ranks":
        return False
    return bool(stated.max(initial=0) == ranks.max(initial=0) and (stated == stated.round()).all())


def _with_team_causes(listed: Pairs, causes: Ints, teams: Sequence[Team]) -> Ints:
    """`causes`, with a team's reason for each choice that a member loses through her team."""
    if not teams:
        return causes
    team_of = np.full(len(listed.individuals.names), -1)
    for number, each in enumerate(teams):
        team_of[each.members] = number
    theirs = np.flatnonzero(team_of[listed.individual] >= 0)
    team, own = team_of[listed.individual[theirs]], causes[theirs]
    keys = team * len(listed.resources.names) + listed.resource[theirs]
    _, same, members_listing = np.unique(keys, return_inverse=True, return_counts=True)
    sizes = np.array([len(each.members) for each in teams])
    cases = [
        (Dropped.TEAM_DID_NOT_LIST, members_listing[same] < sizes[team]),
        (Dropped.TEAM_FIXED_ELSEWHERE, np.isin(keys, keys[own == Dropped.FIXED_ELSEWHERE])),
    ]
    of_team = first_that_holds(cases, Dropped.TEAM_RULED_OUT)
    causes = causes.copy()
    causes[theirs] = np.select(
        [own == 0, own == Dropped.NO_PLACES], [of_team, Dropped.TEAM_NO_PLACES], own
    )
    return causes


def _other_columns(wishes: Entries, individuals: Roster) -> dict[str, list[str]]:
    columns = {}
    if wishes.carried:
        rows, table = wishes.individuals.find_all(individuals), wishes.carried.table
        for number, header in enumerate(wishes.carried.headers):
            title = header if header not in columns else f"{header} ({number + 1})"
            columns[title] = table.texts.at(np.append(table.cells[:, number], 0)[rows])
    return columns


def _details(tables: MarketTables, resources: Roster) -> dict[str, dict[str, list[int]]]:
    kinds = {SECTION_OF: [*tables.sections.workshops.values()], SLOT: tables.slots}
    return {
        title: {each.name: resources.find(each.resources).tolist() for each in sets}
        for title, sets in kinds.items()
        if sets
    }
