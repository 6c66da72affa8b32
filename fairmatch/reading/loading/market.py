"""Matches the loaded tables to each other, and builds the market."""

from dataclasses import replace

import numpy as np

from fairmatch.errors import ConfigError
from fairmatch.model import Bools, Floats, Form, Market, Provenance
from fairmatch.model.arrays import Ints, first_that_holds, selector
from fairmatch.model.form import Dropped
from fairmatch.model.groups import with_groups
from fairmatch.model.market import require_pairs_within_limit
from fairmatch.notices import Notice, quoted
from fairmatch.reading.file_keys import FileKeys
from fairmatch.reading.loading.alignment import Pairs, market_rosters
from fairmatch.reading.loading.assessment import (
    groups_and_merit_data,
    pair_merits,
    scores_as_merits,
)
from fairmatch.reading.loading.entries import Entries
from fairmatch.reading.loading.form import form_of
from fairmatch.reading.loading.history import matched_history
from fairmatch.reading.loading.market_tables import MarketTables
from fairmatch.reading.loading.pair_rules import people_added_by
from fairmatch.reading.loading.rule_tables import RuleTables

UNLISTED = -1e300
"""The liking of a pair that is acceptable although she did not list it."""


def load_market(tables: MarketTables, keys: FileKeys, with_form: bool) -> tuple[Market, Form]:
    problems = tables.problems
    tables.open()
    tables.load_values()
    wishes, seated = tables.entries["preferences"], tables.capacities
    judged = scores_as_merits(tables.panel) if tables.panel else tables.entries.get("merits")
    with_seats = seated.resources if seated else None
    placed = people_added_by(tables.unloaded.get("fixed"))
    individuals, resources = market_rosters(wishes, judged, with_seats, placed, problems)
    groups, data = groups_and_merit_data(tables, individuals, resources)
    rule_tables = RuleTables.load(tables, keys, individuals, resources)
    problems.raise_if_any()

    seats_each = 1 if keys.seats_each is None else keys.seats_each
    seats = np.full(len(resources.names), seats_each, dtype=np.int64)
    if seated:
        seats[resources.find_all(seated.resources)] = seated.seats
    listed, liking = _listed_pairs(
        wishes, Pairs(individuals, resources, *rule_tables.fixed[:2]), keys
    )
    rule_tables.check_fixed(listed, seats, problems)
    is_fixed = listed.among(*rule_tables.fixed[:2])
    mean, sd, one_sided = pair_merits(tables, listed, judged, is_fixed, keys.merit_threshold)
    forbidden, has_no_place = rule_tables.ruled_out(listed, is_fixed)
    mutual, has_seats = ~np.isnan(mean), (seats > 0)[listed.resource]
    kept = selector(mutual & has_seats & ~forbidden & ~has_no_place)
    pairs = listed.take(kept)
    extras = [role for role in ("utilities", "sigmas") if role in tables.entries]
    given = {role: pairs.values_from(tables.entries[role], problems) for role in extras}
    if "sigmas" in given and (given["sigmas"] < 0).any():
        source = tables.entries["sigmas"].source
        problems.add(source, "a standard deviation cannot be negative")
    problems.raise_if_any()

    market = Market.from_pairs(
        individuals.names,
        resources.names,
        seats,
        individual=pairs.individual,
        resource=pairs.resource,
        score=_with_fixed_first(pairs, liking[kept], is_fixed[kept]),
        merits=mean[kept],
        merit_sd=given.get("sigmas", sd if sd is None else sd[kept]),
        utilities=given.get("utilities"),
    )
    if (is_last_resort := (liking[kept] == UNLISTED) & ~is_fixed[kept]).any():
        last_resorts = np.zeros(market.pairs, dtype=np.bool_)
        last_resorts[market.find_pairs(pairs.individual, pairs.resource)] = is_last_resort
        market = replace(market, last_resorts=last_resorts)
    dropped = {
        "pairs_one_sided": int((~mutual).sum()) + one_sided,
        "pairs_without_seats": int((mutual & ~has_seats).sum()),
    }
    if "forbidden" in tables.sources.given:
        dropped["pairs_forbidden"] = int(forbidden.sum())
    if records := tables.records:
        rows = tables.entries["features"]
        data["history"] = matched_history(
            records["history"], records["features"], rows, Pairs.of(market)
        )
    market = replace(with_groups(market, groups), merit_data=replace(market.merit_data, **data))
    market, stated = rule_tables.applied(market, listed, keys, problems)
    notes = _reading_notes(tables, keys, market, dropped)
    market = replace(market, provenance=Provenance.of(notes, metrics=dropped))
    if not with_form:
        return market, Form.blank(market)
    cases = [
        (Dropped.FORBIDDEN, forbidden),
        (Dropped.NO_SEATS, ~has_seats),
        (Dropped.NO_PLACES, (rule_tables.places == 0)[listed.individual]),
        (Dropped.FIXED_ELSEWHERE, has_no_place),
        (Dropped.NOT_ACCEPTED, ~mutual),
    ]
    choices = _on_the_form(wishes, listed, liking, first_that_holds(cases), keys)
    seatless = mutual & ~has_seats & ~forbidden & ~has_no_place & (liking != UNLISTED)
    book = rule_tables.rule_book(stated, keys, listed.take(seatless), mean[seatless])
    return market, replace(form_of(market, tables, rule_tables, *choices), rule_book=book)


def load_outcomes(tables: MarketTables, market: Market) -> Floats | None:
    """What really happened, for each pair. It stays out of the market, so that Γ cannot read it."""
    if "outcomes" not in tables.entries:
        return None
    outcomes = Pairs.of(market).values_from(tables.entries["outcomes"], tables.problems)
    tables.problems.raise_if_any()
    return outcomes


def _listed_pairs(wishes: Entries, fixed: Pairs, keys: FileKeys) -> tuple[Pairs, Floats]:
    """The pairs that individuals accept, and how much each is liked."""
    wanted = selector(_acceptable(wishes, keys))
    people, width = len(fixed.individuals.names), len(fixed.resources.names)
    who, what = _positions(wishes, fixed, wanted)
    liking = -wishes.values[wanted] if wishes.meaning == "ranks" else wishes.values[wanted]
    more = np.unique(fixed.individual * width + fixed.resource)
    if keys.unlisted == "last":
        require_pairs_within_limit(people * width)
        more = np.arange(people * width)
    if len(more := more[~np.isin(more, who * width + what)] if len(more) else more):
        who, what = np.append(who, more // width), np.append(what, more % width)
        liking = np.append(liking, np.full(len(more), UNLISTED))
    return replace(fixed, individual=who, resource=what), liking


def _positions(wishes: Entries, among: Pairs, rows: Bools | slice) -> tuple[Ints, Ints]:
    """The individual and the resource of these wishes, in the market's own rosters."""
    assert wishes.resources is not None
    who = among.individuals.find_all(wishes.individuals)[wishes.individual[rows]]
    return who, among.resources.find_all(wishes.resources)[wishes.resource[rows]]


def _with_fixed_first(pairs: Pairs, liking: Floats, is_fixed: Bools) -> Floats:
    """She never gives up a fixed pair, so it ties with the best of her other choices."""
    if not is_fixed.any():
        return liking
    best = np.full(len(pairs.individuals.names), UNLISTED)
    np.maximum.at(best, pairs.individual[~is_fixed], liking[~is_fixed])
    return np.where(is_fixed, best[pairs.individual], liking)


def _acceptable(wishes: Entries, keys: FileKeys) -> Bools:
    if wishes.meaning == "ranks":
        if keys.threshold is not None:
            raise ConfigError("market.threshold is for scores; for ranks use market.max_rank")
        return wishes.values <= (keys.max_rank or np.inf)
    if keys.max_rank is not None:
        raise ConfigError("market.max_rank is for ranks; for scores use market.threshold")
    return wishes.values > (-np.inf if keys.threshold is None else keys.threshold)


def _on_the_form(
    wishes: Entries, listed: Pairs, liking: Floats, causes: Ints, keys: FileKeys
) -> tuple[Pairs, Floats, Ints]:
    """The choices that people wrote down, with each one's liking and cause to drop it.

    So pairs that were added as last resorts are left out, and choices past `max_rank` are put back.
    """
    written = selector(liking != UNLISTED)
    choices, liking, causes = listed.take(written), liking[written], causes[written]
    if keys.max_rank is None:
        return choices, liking, causes
    is_past = ~_acceptable(wishes, keys)
    who, what = _positions(wishes, listed, is_past)
    choices = replace(
        choices,
        individual=np.append(choices.individual, who),
        resource=np.append(choices.resource, what),
    )
    past = np.full(len(who), Dropped.PAST_LAST_RANK)
    return choices, np.append(liking, -wishes.values[is_past]), np.append(causes, past)


def _reading_notes(
    tables: MarketTables, keys: FileKeys, market: Market, dropped: dict[str, int]
) -> tuple[Notice, ...]:
    """How the tables were read, for the user to check."""
    notes: list[Notice] = [view.heading for view in tables.views.values()]
    if "preferences" not in tables.readings:
        notes.append(
            Notice(
                "No preferences were given: everyone applies for the one resource.",
                plain="No choices were given, so everyone applies for the one option.",
            )
        )
    if panel := tables.panel:
        notes.append(
            Notice(
                "There are {scores:,} scores from {raters:,} raters.",
                scores=len(panel.score),
                raters=panel.rater.max() + 1,
            )
        )
    elif "merits" not in tables.readings and not tables.records:
        notes.append(
            Notice(
                "No merits were given: all are tied, and the lottery decides, unless gamma has "
                "its own.",
                plain="No marks were given, so all are equal and the lottery decides.",
            )
        )
    if keys.seats_each is None and not (tables.capacities or keys.is_even):
        notes.append(
            Notice(
                "No capacities were given: each resource has one seat.",
                plain="No seats were given, so each option has one for now.",
            )
        )
    if keys.unlisted == "last":
        notes.append(
            Notice(
                "Resources that someone did not list are her last, tied choice, where she goes "
                "after all who listed them.",
                plain="Options that someone did not list are their last resort, all equally. There "
                "they go after everyone who listed the option.",
            )
        )
    if "sizes" in tables.readings:
        notes.append(
            Notice(
                "Capacities and limits count sizes, not heads.",
                plain="Seats and limits count sizes, not heads.",
            )
        )
    if count := dropped["pairs_one_sided"]:
        notes.append(
            Notice(
                "Pairs dropped because only one side lists them: {count:,}.",
                plain="Choices left out because only the person or only the option lists the "
                "other: {count:,}.",
                count=count,
            )
        )
    if count := dropped["pairs_without_seats"]:
        notes.append(
            Notice(
                "Pairs dropped because the resource has no seats: {count:,}.",
                plain="Choices left out because the option has no seats: {count:,}.",
                count=count,
            )
        )
    if empty := [market.individuals[x] for x in np.flatnonzero(np.diff(market.starts) == 0)]:
        shown = ", ".join(empty[:5]) + (", ..." if len(empty) > 5 else "")
        notes.append(
            Notice(
                "With an empty list, and so unmatched: {count:,} ({names}).",
                plain="People with an empty list, who get no place: {count:,} ({names}).",
                count=len(empty),
                names=shown,
            )
        )
    if unmet := tables.sources.aliases.unmet:
        notes.append(
            Notice(
                "No table has {names}, so market.aliases does nothing there.",
                plain="No file has {names} any more, so that change of name does nothing.",
                names=quoted(unmet),
            )
        )
    accounts = filter(None, (view.account for view in tables.views.values()))
    return tuple(dict.fromkeys([*notes, *tables.problems.notes, *accounts]))
