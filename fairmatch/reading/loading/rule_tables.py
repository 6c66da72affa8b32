"""A market's rules, from their tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fairmatch.errors import did_you_mean
from fairmatch.model import Bools, Ints, Market, texts_at
from fairmatch.model.arrays import ordinals
from fairmatch.model.groups import group_members
from fairmatch.model.rules import Limit, StatedRules, with_even_seats, with_rules
from fairmatch.model.teams import Team, with_team_lists
from fairmatch.reading.loading.alignment import Pairs
from fairmatch.reading.loading.capacities import load_limits
from fairmatch.reading.loading.clashes import load_clashes
from fairmatch.reading.loading.market_options import MarketOptions
from fairmatch.reading.loading.market_tables import MarketTables
from fairmatch.reading.loading.pair_rules import EVERY, PairRows, load_pairs
from fairmatch.reading.loading.stated_table import BLANK, StatedTable
from fairmatch.reading.loading.teams import (
    load_sizes,
    load_teams,
    merged,
    note_those_too_large,
    numbers_by_individual,
    require_compatible,
)
from fairmatch.reading.tables import Problems, Roster, name_key, quoted

_PAIR_TABLES = "priorities", "fixed", "forbidden"


@dataclass(frozen=True, eq=False)
class RuleTables:
    limits: list[Limit]
    clashes: list[Limit]
    places: Ints
    priorities: PairRows
    fixed: PairRows
    forbidden: PairRows
    together: Sequence[Team] = ()
    apart: Sequence[Team] = ()
    sizes: Ints | None = None

    @classmethod
    def load(
        cls, tables: MarketTables, options: MarketOptions, individuals: Roster, resources: Roster
    ) -> "RuleTables":
        sections, problems, seated = tables.sections, tables.problems, tables.capacities
        named, sides = sections.usable_names(resources), (individuals, resources)
        loaders: dict[str, Callable[[StatedTable], Any]] = {
            "limits": lambda table: load_limits(table, named),
            "clashes": lambda table: load_clashes(table, named),
            **dict.fromkeys(_PAIR_TABLES, lambda table: load_pairs(table, *sides, sections)),
            "together": lambda table: merged(load_teams(table, individuals), table.problems),
            "apart": lambda table: load_teams(table, individuals),
            "sizes": lambda table: load_sizes(table, individuals),
        }
        none = np.zeros(0, dtype=np.int64)
        loaded: dict[str, Any] = dict.fromkeys(_PAIR_TABLES, (none, none, np.zeros(0)))
        for name in filter(tables.unloaded.__contains__, loaders):
            with problems.collecting():
                tables.record_count(name)
                loaded[name] = loaders[name](tables.unloaded.pop(name))
        own = {"limits": seated.limits, "clashes": seated.clashes} if seated else {}
        for name in ("limits", "clashes"):
            loaded[name] = [*own.get(name, ()), *map(sections.with_sections, loaded.get(name, ()))]
        places = np.ones(len(individuals.names), dtype=np.int64)  # Stands in if theirs are faulty.
        with problems.collecting():
            places = _load_places(tables, options, individuals)
        found = cls(places=_shared_in_teams(places, loaded.get("together", ()), problems), **loaded)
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
            (beyond[self.places[who[beyond]] == 1], "but also elsewhere"),
            (beyond[self.places[who[beyond]] != 1], "but has no place left for it"),
            (np.flatnonzero(banned), "which is also forbidden"),
            (np.flatnonzero(seats[what] == 0), "which has no seats"),
        ):
            for row in problems.first_few(rows):
                x, y = pairs.individuals.names[who[row]], pairs.resources.names[what[row]]
                problems.add("market.fixed", f"{x!r} is fixed at {y!r}, {fault}")

    def ruled_out(self, pairs: Pairs, is_fixed: Bools) -> tuple[Bools, Bools]:
        """The pairs that are forbidden, and those for which her fixed pairs leave no place."""
        is_full = np.bincount(pairs.individual[is_fixed], minlength=len(self.places)) >= self.places
        return pairs.among(*self.forbidden[:2]), is_full[pairs.individual] & ~is_fixed

    def applied(
        self, market: Market, resources: Roster, options: MarketOptions, problems: Problems
    ) -> Market:
        market = self._with_team_lists(market, problems)
        limits = self._placed_limits(market, resources, problems)
        is_closing = options.under_minimum == "close"
        if options.is_even:
            market, minimums = with_even_seats(market, self.sizes, self.places)
            limits += minimums
            _describe_even_seats(market, minimums, problems)
        if is_closing and not any(limit.least for limit in limits):
            fault = "it is close, but no table states a minimum"
            problems.slip("market.under_minimum", fault, "nothing will close")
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
        )
        market = with_rules(market, stated)
        note_those_too_large(market, problems)
        problems.raise_if_any()
        return market

    def _describe_clashes(self, problems: Problems) -> None:
        has_clashes = any(len(clash.resources) > 1 for clash in self.clashes)
        if self.has_several_places and not has_clashes:
            problems.notes.append(
                "Nothing clashes, so someone may get any of her choices together. If some run at "
                "once, give market.clashes, or name the column in market.reading.capacities.slot."
            )
        elif has_clashes and not self.has_several_places:
            problems.notes.append("Each gets one place, so nothing can clash; see market.places.")

    def _with_team_lists(self, market: Market, problems: Problems) -> Market:
        market, changed = with_team_lists(market, self.together)
        for team in changed:
            shared = texts_at(market.resources, market.pair_resource[team.pairs(market)[0]])
            theirs = np.isin(self.fixed[0], team.members)
            if (market.find_pairs(self.fixed[0][theirs], self.fixed[1][theirs]) < 0).any():
                fault = f"a member of {team.name} is fixed where the others cannot go"
                problems.add("market.fixed", fault)
            elif shared:
                problems.notes.append(
                    f"The lists of {team.name} differ. It applies to what all its members listed, "
                    f"in the order of their total rank: {quoted(shared, 6)}."
                )
            else:
                fault = f"the lists of {team.name} have nothing in common"
                problems.slip("market.together", fault, "its members stay unmatched")
        return market

    def _placed_limits(self, market: Market, resources: Roster, problems: Problems) -> list[Limit]:
        """With the positions of their resources, and their groups as the market spells them."""
        groups = {name_key(group): group for group in group_members(market)}
        limits = []
        for stated in self.limits:
            if stated.group is not None and stated.group not in groups:
                near = did_you_mean(stated.group, groups.values())
                hint = near if groups else "; give market.groups"
                problems.add("market.limits", f"nobody is in the group {stated.group!r}{hint}")
                continue
            group = stated.group and groups[stated.group]
            name = stated.name if group is None else f"{stated.name} for group {group}"
            limits.append(replace(_with_positions(stated, resources), name=name, group=group))
        return limits

    def _classes(self, market: Market) -> Ints | None:
        """Each pair takes the best class that any row gives it; those with none go last."""
        who, what, stated = self.priorities
        if not len(who):
            return None
        general = np.full(market.shape[0], np.inf)
        np.minimum.at(general, who[what == EVERY], stated[what == EVERY])
        classes, pairs = general[market.pair_individual], market.find_pairs(who, what)
        np.minimum.at(classes, pairs[pairs >= 0], stated[pairs >= 0])
        return np.unique(classes, return_inverse=True)[1]


def _with_positions(limit: Limit, resources: Roster) -> Limit:
    return replace(limit, resources=tuple(resources.find(limit.resources).tolist()))


def _describe_even_seats(market: Market, minimums: list[Limit], problems: Problems) -> None:
    least, most = minimums[0].least if minimums else 0, market.capacities[0]
    span = f"{least:,} or {most:,}" if least < most else f"{most:,}"
    problems.notes.append(f"Sizes are even: each resource takes {span}.")
    if not market.is_complete:
        problems.notes.append(
            "To fill a resource with people who did not list it, set market.unlisted=last."
        )


def _load_places(tables: MarketTables, options: MarketOptions, individuals: Roster) -> Ints:
    """By `market.places`, or else by the preferences' column; or else one for each slot."""
    problems, wishes = tables.problems, tables.entries["preferences"]
    slots = len(tables.capacities.slots) if tables.capacities else 0
    column = wishes.carried.places if wishes.carried else None
    usual, source = max(slots, 1), "market.places"
    places = np.full(len(individuals.names), BLANK)
    if column is not None and (options.places is not None or "places" in tables.readings):
        problems.notes.append("market.places is used, and not the preferences' column of places.")
    if options.places is not None:
        places[:] = options.places
    elif table := tables.unloaded.pop("places", None):
        tables.record_count("places")
        places = numbers_by_individual(table, "places", individuals, "a number of places", 0)
        source = table.name
    elif column is not None:
        places[individuals.find_all(wishes.individuals)], source = column, wishes.source
    else:
        if slots > 1:
            problems.notes.append(f"Each may get {slots:,} places, one a slot; see market.places.")
        places[:] = usual
    if missing := [individuals.names[x] for x in np.flatnonzero(places == BLANK)]:
        fault = f"there is no number of places for {quoted(missing, 5)}"
        problems.slip(source, fault, f"each gets up to {usual:,}")
    return np.where(places == BLANK, usual, places)


def _shared_in_teams(places: Ints, together: Sequence[Team], problems: Problems) -> Ints:
    """A team has the same resources, and so only as many places as its member with the fewest."""
    places = places.copy()
    for team in together:
        if np.ptp(own := places[team.members]):
            fault = f"the members of {team.name} differ in their places"
            problems.slip("market.together", fault, f"each gets up to {own.min():,}")
            places[team.members] = own.min()
    return places
