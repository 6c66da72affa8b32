"""A market from the user's own tables."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fairmatch.errors import ConfigError
from fairmatch.model import Form, Provenance
from fairmatch.model.arrays import Bools, Floats, Ints, running_sums, starts_of
from fairmatch.model.market import Market, require_pairs_within_limit
from fairmatch.reading.alignment import Pairs, market_rosters
from fairmatch.reading.assessment import groups_and_merit_data, pair_merits, scores_as_merits
from fairmatch.reading.file_keys import FileKeys
from fairmatch.reading.layouts.entries import Entries
from fairmatch.reading.notes import reading_notes
from fairmatch.reading.rule_tables import RuleTables
from fairmatch.reading.sources import Sources
from fairmatch.reading.tables import Problems

_UNLISTED = -1e300


def read_market(
    preferences: Any = None, merits: Any = None, capacities: Any = None, **keys: Any
) -> Market:
    """A market from paths, pandas frames, dictionaries or lists of rows, matched by name.

    Args:
        preferences: What individuals want.
        merits: How good each is. By default all are tied.
        capacities: A table of seats, or one number for all. By default, one seat each.
        keys: The other keys of `market=files`, such as `values="ranks"`; see docs/input.md.

    >>> lists = {"Ada": ["north", "south"], "Ben": ["north"]}
    >>> read_market(lists, {"Ada": 71, "Ben": 64}, {"north": 1, "south": 2})
    2 individuals, 2 resources, 3 seats, 3 acceptable pairs
    """
    return Files(preferences=preferences, merits=merits, capacities=capacities, **keys).load()


@dataclass(frozen=True, eq=False, kw_only=True)
class Files(FileKeys):
    """`market=files`: a market from your own tables. It takes the keys of docs/input.md.

    >>> Files(preferences={"Ada": ["north", "south"], "Ben": ["north"]}, capacities=2).load()
    2 individuals, 2 resources, 4 seats, 3 acceptable pairs
    """

    def load(self) -> Market:
        return self._load(with_form=False)[0]

    def load_with_form(self) -> tuple[Market, Form]:
        return self._load(with_form=True)

    def _load(self, with_form: bool) -> tuple[Market, Form]:
        sources = Sources(self, problems := Problems(self.strict))
        sources.read()
        wishes, seated = sources.entries["preferences"], sources.capacities
        judged = scores_as_merits(sources.panel) if sources.panel else sources.entries.get("merits")
        with_seats = seated.resources if seated else None
        individuals, resources = market_rosters(wishes, judged, with_seats, problems)
        sources.individuals, sources.resources = individuals, resources
        groups, data = groups_and_merit_data(sources, individuals)
        rule_tables = RuleTables.read(sources, individuals, resources)
        problems.raise_if_any()

        seats = np.full(len(resources.names), self.uniform_capacity or 0, dtype=np.int64)
        if seated:
            seats[resources.find_all(seated.resources)] = seated.seats
        listed, liking = self._listed(wishes, Pairs(individuals, resources, *rule_tables.fixed[:2]))
        rule_tables.check_fixed(listed, seats, problems)
        is_fixed = listed.among(*rule_tables.fixed[:2])
        mean, sd, one_sided = pair_merits(sources, listed, judged, is_fixed)
        forbidden, fixed_elsewhere = rule_tables.ruled_out(listed)
        mutual, has_seats = ~np.isnan(mean), seats[listed.resource] > 0
        kept = mutual & has_seats & ~forbidden & ~fixed_elsewhere
        pairs = listed.take(kept)
        extras = [role for role in ("utilities", "sigmas") if role in sources.entries]
        given = {role: pairs.values_from(sources.entries[role], problems) for role in extras}
        if "sigmas" in given and (given["sigmas"] < 0).any():
            source = sources.entries["sigmas"].source
            problems.add(source, "a standard deviation cannot be negative")
        problems.raise_if_any()

        market = Market.from_pairs(
            individuals.names,
            resources.names,
            seats,
            individual=pairs.individual,
            resource=pairs.resource,
            score=liking[kept],
            merits=mean[kept],
            merit_sd=given.get("sigmas", sd if sd is None else sd[kept]),
            utilities=given.get("utilities"),
        )
        dropped = {
            "pairs_one_sided": int((~mutual).sum()) + one_sided,
            "pairs_without_seats": int((mutual & ~has_seats).sum()),
            **({"pairs_forbidden": int(forbidden.sum())} if self.forbidden is not None else {}),
        }
        market = replace(market, groups=groups, merit_data=replace(market.merit_data, **data))
        market = rule_tables.applied(market, resources, problems)
        notes = reading_notes(sources, market, dropped)
        market = replace(market, provenance=Provenance(notes=notes, metrics=dropped))
        form = _form(market, wishes, listed, liking) if with_form else Form.blank(market)
        return market, form

    def _listed(self, wishes: Entries, fixed: Pairs) -> tuple[Pairs, Floats]:
        """The pairs that individuals accept, and how much each is liked."""
        assert wishes.resources is not None
        wanted = self._acceptable(wishes)
        people, width = len(fixed.individuals.names), len(fixed.resources.names)
        who = fixed.individuals.find_all(wishes.individuals)[wishes.individual[wanted]]
        what = fixed.resources.find_all(wishes.resources)[wishes.resource[wanted]]
        liking = wishes.values[wanted] * (-1 if wishes.meaning == "ranks" else 1)
        more = np.unique(fixed.individual * width + fixed.resource)
        if self.unlisted == "last":
            require_pairs_within_limit(people * width)
            more = np.arange(people * width)
        if len(more := more[~np.isin(more, who * width + what)] if len(more) else more):
            who, what = np.append(who, more // width), np.append(what, more % width)
            liking = np.append(liking, np.full(len(more), _UNLISTED))
        return replace(fixed, individual=who, resource=what), liking

    def _acceptable(self, wishes: Entries) -> Bools:
        if wishes.meaning == "ranks":
            if self.threshold is not None:
                raise ConfigError("market.threshold is for scores; for ranks use market.max_rank")
            return wishes.values <= (self.max_rank or np.inf)
        if self.max_rank is not None:
            raise ConfigError("market.max_rank is for ranks; for scores use market.threshold")
        return wishes.values > (-np.inf if self.threshold is None else self.threshold)


def _form(market: Market, wishes: Entries, listed: Pairs, liking: Floats) -> Form:
    ranks = market.pair_tier + 1
    if len(liking) > market.pairs or liking.min() == _UNLISTED:
        ranks = _listed_ranks(market, listed, liking)
    columns = {}
    if wishes.carried:
        rows, table = wishes.individuals.find_all(listed.individuals), wishes.carried.table
        for number, header in enumerate(wishes.carried.headers):
            title = header if header not in columns else f"{header} ({number + 1})"
            columns[title] = table.texts.at(np.append(table.cells[:, number], 0)[rows])
    return Form(ranks, columns)


def _listed_ranks(market: Market, listed: Pairs, liking: Floats) -> Ints:
    """Each pair's rank on her own form, where choices that were dropped still take up ranks."""
    order = np.lexsort((-liking, listed.individual))
    who, liking = listed.individual[order], liking[order]
    starts = starts_of(np.bincount(who, minlength=market.shape[0]))
    opens_tier = (np.diff(liking, prepend=np.inf) != 0) | (np.diff(who, prepend=-1) != 0)
    ranks = running_sums(1 * opens_tier, starts)
    pairs = market.find_pairs(who, listed.resource[order])
    found = np.zeros(market.pairs, dtype=np.int64)
    found[pairs[pairs >= 0]] = np.where(liking == _UNLISTED, 0, ranks)[pairs >= 0]
    return found
