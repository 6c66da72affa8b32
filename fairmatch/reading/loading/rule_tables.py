"""A market's rules, from their tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fairmatch.model import Bools, Floats, Ints, Market, texts_at
from fairmatch.model.arrays import ordinals
from fairmatch.model.groups import group_members
from fairmatch.model.rule_book import RuleBook
from fairmatch.model.rules import Limit, StatedRules, with_even_seats, with_rules
from fairmatch.model.teams import Team, with_team_lists
from fairmatch.notices import Key, Location, Notice, did_you_mean, quoted
from fairmatch.reading.file_keys import FileKeys
from fairmatch.reading.loading.alignment import Pairs
from fairmatch.reading.loading.capacities import load_limits
from fairmatch.reading.loading.clashes import load_clashes
from fairmatch.reading.loading.market_tables import MarketTables
from fairmatch.reading.loading.pair_rules import EVERY, PairRows, load_pairs
from fairmatch.reading.loading.stated_table import BLANK, StatedTable
from fairmatch.reading.loading.teams import (
    load_sizes,
    load_teams,
    merged,
    numbers_by_individual,
    require_compatible,
)
from fairmatch.reading.loading.unplaceable import note_no_common_choice, note_those_who_fit_nowhere
from fairmatch.reading.table_kinds import TABLES, tables_loaded_by
from fairmatch.reading.tables import Problems, Roster, name_key


@dataclass(frozen=True, eq=False)
class RuleTables:
    limits: list[Limit]
    clashes: list[Limit]
    places: Ints
    least_places: Ints
    priorities: PairRows
    fixed: PairRows
    forbidden: PairRows
    together: Sequence[Team] = ()
    apart: Sequence[Team] = ()
    sizes: Ints | None = None

    @classmethod
    def load(
        cls, tables: MarketTables, keys: FileKeys, individuals: Roster, resources: Roster
    ) -> "RuleTables":
        sections, problems, seated = tables.sections, tables.problems, tables.capacities
        named, sides = sections.usable_names(resources), (individuals, resources)
        loaders: dict[str, Callable[[StatedTable], Any]] = {
            "limits": lambda table: load_limits(table, named),
            "clashes": lambda table: load_clashes(table, named),
            "pairs": lambda table: load_pairs(table, *sides, sections),
            "teams": lambda table: load_teams(table, individuals),
            "sizes": lambda table: load_sizes(table, individuals),
        }
        none = np.zeros(0, dtype=np.int64)
        loaded: dict[str, Any] = dict.fromkeys(tables_loaded_by("pairs"), (none, none, np.zeros(0)))
        for name in filter(tables.unloaded.__contains__, tables_loaded_by(*loaders)):
            with problems.collecting():
                tables.record_count(name)
                loaded[name] = loaders[TABLES[name].loader](tables.unloaded.pop(name))
        loaded["together"] = merged(loaded.get("together", ()), problems)
        own = {"limits": seated.limits if seated else [], "clashes": tables.clashes}
        for name in ("limits", "clashes"):
            loaded[name] = [*own[name], *map(sections.with_sections, loaded.get(name, ()))]
        places = np.ones(len(individuals.names), dtype=np.int64)  # Stands in if theirs are faulty.
        with problems.collecting():
            places = _load_places(tables, keys, individuals)
        places, least = _shared_in_teams(places, loaded["together"], problems), 0 * places
        with problems.collecting():
            least = _load_least_places(tables, keys, individuals, places)
        found = cls(places=places, least_places=least, **loaded)
        require_compatible(found.together, found.apart, individuals, problems)
        return found

    @property
    def has_several_places(self) -> bool:
        return bool((self.places > 1).any())

    def check_fixed(self, pairs: Pairs, seats: Ints, problems: Problems) -> None:
        (who, what, _), width = self.fixed, len(seats)
        _, firsts = np.unique(who * width + what, return_index=True)
        beyond = firsts[ordinals(who[firsts]) >= self.places[who[firsts]]]
        banned = np.isin(who * width + what, self.forbidden[0] * width + self.forbidden[1])
        for rows, fault in (
            (
                beyond[self.places[who[beyond]] == 1],
                "{who!r} is fixed at {what!r}, but also elsewhere",
            ),
            (
                beyond[self.places[who[beyond]] != 1],
                "{who!r} is fixed at {what!r}, but has no place left for it",
            ),
            (np.flatnonzero(banned), "{who!r} is fixed at {what!r}, which is also forbidden"),
            (np.flatnonzero(seats[what] == 0), "{who!r} is fixed at {what!r}, which has no seats"),
        ):
            for row in problems.first_few(rows):
                x, y = pairs.individuals.names[who[row]], pairs.resources.names[what[row]]
                problems.add(Key("market.fixed"), fault, who=x, what=y)

    def ruled_out(self, pairs: Pairs, is_fixed: Bools) -> tuple[Bools, Bools]:
        """The pairs that are forbidden, and those for which her fixed pairs leave no place."""
        is_full = np.bincount(pairs.individual[is_fixed], minlength=len(self.places)) >= self.places
        return pairs.among(*self.forbidden[:2]), is_full[pairs.individual] & ~is_fixed

    def applied(
        self, market: Market, listed: Pairs, keys: FileKeys, problems: Problems
    ) -> tuple[Market, StatedRules]:
        """`listed` has the pairs that individuals accept, before any was dropped."""
        market, resources = self._with_team_lists(market, listed, problems), listed.resources
        limits = self._placed_limits(market, resources, problems)
        is_closing = keys.under_minimum == "close"
        if keys.is_even:
            market, minimums = with_even_seats(market, self.sizes, self.places)
            limits += minimums
            _describe_even_seats(market, minimums, problems)
        if is_closing and not any(limit.least for limit in limits):
            problems.slip(
                Key("market.under_minimum"),
                "it is close, but no table states a minimum",
                "nothing will close",
                plain="an option under its minimum is to close, but no file states a minimum. So "
                "none will close.",
            )
        self._describe_clashes(problems)
        problems.raise_if_any()
        who, what, _ = self.fixed
        stated = StatedRules(
            limits=limits,
            closing=is_closing,
            together=self.together,
            apart=self.apart,
            sizes=self.sizes,
            classes=self._classes(market),
            fixed=np.unique(market.find_pairs(who, what)) if len(who) else who,
            places=self.places if self.has_several_places else None,
            clashes=[_with_positions(clash, resources) for clash in self.clashes],
            least_places=self.least_places if self.least_places.any() else None,
        )
        market = with_rules(market, stated)
        note_those_who_fit_nowhere(market, self.together, problems)
        problems.raise_if_any()
        return market, stated

    def rule_book(
        self, stated: StatedRules, keys: FileKeys, seatless: Pairs, marks: Floats
    ) -> RuleBook:
        """`seatless` are the choices that lacked only seats, and `marks` are theirs."""
        who, what, _ = self.priorities
        choices = zip(seatless.individual.tolist(), seatless.resource.tolist(), strict=True)
        numbers = {choice: number for number, choice in enumerate(choices)}
        pair_of_row = np.full(len(who), -1)
        for row in np.flatnonzero(np.isin(what, seatless.resource)):
            pair_of_row[row] = numbers.get((who[row], what[row]), -1)
        classes = self._best_classes(seatless.individual, pair_of_row)
        columns = seatless.individual, seatless.resource, classes, marks
        return replace(
            RuleBook.of(stated),
            forbidden=np.column_stack(self.forbidden[:2]).tolist(),
            seatless=list(zip(*(column.tolist() for column in columns), strict=True)),
            has_last_resorts=keys.unlisted == "last",
            max_rank=keys.max_rank,
        )

    def group_limits(self, market: Market) -> dict[str, list[str]]:
        """By the name of a rule that counts one group: the limit's own name, and the group's."""
        stated = [(limit.name, limit.group) for limit in self.limits if limit.group is not None]
        groups = _groups_by_key(market) if stated else {}
        return {_name_with_group(name, groups[key]): [name, groups[key]] for name, key in stated}

    def _describe_clashes(self, problems: Problems) -> None:
        has_clashes = any(len(clash.resources) > 1 for clash in self.clashes)
        if self.has_several_places and not has_clashes:
            problems.note(
                "Nothing clashes, so someone may get any of her choices together. If some run at "
                "once, give market.clashes, or name the column in market.reading.capacities.slot.",
                plain="Nothing clashes, so someone may get any of their choices together. If some "
                "run at once, add a file of clashes, or a column of time slots to the seats.",
            )
        elif has_clashes and not self.has_several_places:
            problems.note(
                "Each gets one place, so nothing can clash; see market.places.",
                plain="Each gets one place, so nothing can clash. You can allow more, under Rules.",
            )

    def _with_team_lists(self, market: Market, listed: Pairs, problems: Problems) -> Market:
        market, reordered = with_team_lists(market, self.together)
        changed = set(reordered)
        for team in self.together:
            shared = texts_at(market.resources, market.pair_resource[team.pairs(market)[0]])
            theirs = np.isin(self.fixed[0], team.members)
            if (market.find_pairs(self.fixed[0][theirs], self.fixed[1][theirs]) < 0).any():
                problems.add(
                    Key("market.fixed"),
                    "a member of {name} is fixed where the others cannot go",
                    name=team.name,
                )
            elif not shared:
                note_no_common_choice(team, listed, listed.among(*self.forbidden[:2]), problems)
            elif team in changed:
                problems.note(
                    "The lists of {name} differ. It applies to what all its members listed, in "
                    "the order of their total rank: {shared}.",
                    name=team.name,
                    shared=quoted(shared, 6),
                )
        return market

    def _placed_limits(self, market: Market, resources: Roster, problems: Problems) -> list[Limit]:
        """With the positions of their resources, and their groups as the market spells them."""
        groups, limits = _groups_by_key(market), []
        for stated in self.limits:
            if stated.group is not None and stated.group not in groups:
                near = did_you_mean(stated.group, groups.values())
                hint = (
                    near
                    if groups
                    else Notice("; give market.groups", plain="; add a file of groups")
                )
                problems.add(
                    Key("market.limits"),
                    "nobody is in the group {group!r}{hint}",
                    group=stated.group,
                    hint=hint,
                )
                continue
            group = stated.group and groups[stated.group]
            name = stated.name if group is None else _name_with_group(stated.name, group)
            limits.append(replace(_with_positions(stated, resources), name=name, group=group))
        return limits

    def _classes(self, market: Market) -> Ints | None:
        """Each pair's, numbered from 0 with no gaps."""
        who, what, _ = self.priorities
        if not len(who):
            return None
        classes = self._best_classes(market.pair_individual, market.find_pairs(who, what))
        return np.unique(classes, return_inverse=True)[1]

    def _best_classes(self, owners: Ints, pair_of_row: Ints) -> Ints:
        """Each of some pairs takes the best class that any row gives it; those with none go last.

        `owners` has each pair's individual, and `pair_of_row` the pair that each row of the
        priorities names, or −1.
        """
        who, what, stated = self.priorities
        ranks = np.unique(stated, return_inverse=True)[1]
        general = np.full(len(self.places), len(who))
        np.minimum.at(general, who[what == EVERY], ranks[what == EVERY])
        classes, names_pair = general[owners], pair_of_row >= 0
        np.minimum.at(classes, pair_of_row[names_pair], ranks[names_pair])
        return classes


def _groups_by_key(market: Market) -> dict[str, str]:
    return {name_key(group): group for group in group_members(market)}


def _name_with_group(limit: str, group: str) -> str:
    return f"{limit} for group {group}"


def _with_positions(limit: Limit, resources: Roster) -> Limit:
    return replace(limit, resources=tuple(resources.find(limit.resources).tolist()))


def _describe_even_seats(market: Market, minimums: list[Limit], problems: Problems) -> None:
    least, most = minimums[0].least if minimums else 0, market.capacities[0]
    if least < most:
        problems.note(
            "Sizes are even: each resource takes {least:,} or {most:,}.",
            plain="Sizes are even: each option takes {least:,} or {most:,}.",
            least=least,
            most=most,
        )
    else:
        problems.note(
            "Sizes are even: each resource takes {most:,}.",
            plain="Sizes are even: each option takes {most:,}.",
            most=most,
        )
    if not market.is_complete:
        problems.note(
            "To fill a resource with people who did not list it, set market.unlisted=last.",
            plain="To fill an option with people who did not list it, allow unlisted options, "
            "under Rules.",
        )


def _load_places(tables: MarketTables, keys: FileKeys, individuals: Roster) -> Ints:
    """By `market.places`, or else by the preferences' column; or else one for each slot."""
    problems, wishes = tables.problems, tables.entries["preferences"]
    slots = len(tables.slots)
    column = wishes.carried.places if wishes.carried else None
    usual = max(slots, 1)
    source: Key | Location = Key("market.places")
    places = np.full(len(individuals.names), BLANK)
    if column is not None and (keys.places_each is not None or "places" in tables.readings):
        problems.note(
            "market.places is used, and not the preferences' column of places.",
            plain="The numbers of places that you gave are used, and not the column of places "
            "among the choices.",
        )
    if keys.places_each is not None:
        places[:] = keys.places_each
    elif table := tables.unloaded.pop("places", None):
        tables.record_count("places")
        places = numbers_by_individual(table, "places", individuals, "a number of places", 0)
        source = table.source
    elif column is not None:
        places[individuals.find_all(wishes.individuals)], source = column, wishes.source
    else:
        if slots > 1:
            problems.note(
                "Each may get {slots:,} places, one a slot; see market.places.",
                plain="Each may get {slots:,} places, one in each time slot. You can change that "
                "under Rules.",
                slots=slots,
            )
        places[:] = usual
    if missing := [individuals.names[x] for x in np.flatnonzero(places == BLANK)]:
        problems.slip(
            source,
            "there is no number of places for {missing}",
            "each gets up to {usual:,}",
            missing=quoted(missing, 5),
            usual=usual,
        )
    return np.where(places == BLANK, usual, places)


def _load_least_places(
    tables: MarketTables, keys: FileKeys, individuals: Roster, places: Ints
) -> Ints:
    """One number for all yields to anyone's fewer places. A blank in a table is 0."""
    if table := tables.unloaded.pop("least_places", None):
        tables.record_count("least_places")
        stated = numbers_by_individual(table, "places", individuals, "a number of places", 0)
        least, too_many = np.where(stated == BLANK, 0, stated), stated > places
    else:
        each = int(keys.least_places_each or 0)
        least, too_many = np.minimum(places, each), np.full(len(places), each > places.max())
    if too_many.any():
        tables.problems.add(
            Key("market.least_places"),
            "it is more than the places that may go to {names}; see market.places",
            plain="it is more than the places that may go to {names}. Change either number, under "
            "Rules.",
            names=quoted(texts_at(individuals.names, np.flatnonzero(too_many)), 5),
        )
    return least


def _shared_in_teams(places: Ints, together: Sequence[Team], problems: Problems) -> Ints:
    """A team has the same resources, and so only as many places as its member with the fewest."""
    places = places.copy()
    for team in together:
        if np.ptp(own := places[team.members]):
            problems.slip(
                Key("market.together"),
                "the members of {name} differ in their places",
                "each gets up to {fewest:,}",
                name=team.name,
                fewest=own.min(),
            )
            places[team.members] = own.min()
    return places
