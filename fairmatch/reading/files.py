"""A market from the user's own tables."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fairmatch.arrays import Bools, Floats, Ints
from fairmatch.errors import ConfigError, did_you_mean
from fairmatch.reading.alignment import Pairs, market_rosters, upright
from fairmatch.reading.file_keys import FileKeys
from fairmatch.reading.layouts.detect import with_meaning
from fairmatch.reading.layouts.entries import Entries
from fairmatch.reading.layouts.lists import read_capacities, read_groups, read_rating_counts
from fairmatch.reading.tables.names import Roster
from fairmatch.reading.tables.table import Problems
from fairmatch.values.market import Market

_LAYOUTS = {
    "matrix": "a matrix of {}",
    "choices": "ranked choices",
    "long": "a long table of {}",
    "single": "a list of {}, one for each individual",
    "preflib": "a PrefLib file",
}


def read_market(
    preferences: Any, merits: Any = None, capacities: Any = None, **keys: Any
) -> Market:
    """A market from paths, pandas frames or dictionaries, matched by name.

    `keys` are those of `market=files`, such as `values="ranks"` or `threshold=0`.
    """
    return Files(preferences=preferences, merits=merits, capacities=capacities, **keys).load()


@dataclass(frozen=True, eq=False, kw_only=True)
class Files(FileKeys):
    def load(self) -> Market:
        problems = Problems()
        seated, seats, tables = self._read(problems)
        if "preferences" not in tables:
            problems.raise_if_any()
        wishes, merits = tables["preferences"], tables.get("merits")
        individuals, resources = market_rosters(wishes, merits, seated, problems)
        described = self._individuals_data(individuals, problems)
        problems.raise_if_any()

        assert wishes.resources is not None
        wanted = self._acceptable(wishes)
        pairs = Pairs(
            individuals,
            resources,
            individuals.find(wishes.individuals.names)[wishes.individual[wanted]],
            resources.find(wishes.resources.names)[wishes.resource[wanted]],
        )
        capacities = np.full(len(resources.names), self.uniform_capacity or 0, dtype=np.int64)
        if seated is not None:
            capacities[resources.find(seated.names)] = seats
        mean, sd, unrequited = self._merits(pairs, merits)
        mutual, has_seats = ~np.isnan(mean), capacities[pairs.resource] > 0
        kept = mutual & has_seats
        pairs = replace(pairs, individual=pairs.individual[kept], resource=pairs.resource[kept])
        extras = [role for role in ("utilities", "sigmas") if role in tables]
        given = {role: pairs.values_from(tables[role], problems) for role in extras}
        if "sigmas" in given and (given["sigmas"] < 0).any():
            problems.add(tables["sigmas"].source, "a standard deviation cannot be negative")
        problems.raise_if_any()

        scores = wishes.values[wanted][kept]
        market = Market.from_pairs(
            individuals.names,
            resources.names,
            capacities,
            individual=pairs.individual,
            resource=pairs.resource,
            score=-scores if wishes.meaning == "ranks" else scores,
            merits=mean[kept],
            merit_sd=given.get("sigmas", sd if sd is None else sd[kept]),
            utilities=given.get("utilities"),
        )
        dropped = {
            "pairs_one_sided": int((~mutual).sum()) + unrequited,
            "pairs_without_seats": int((mutual & ~has_seats).sum()),
        }
        notes = [*self._account(market, tables, dropped), *problems.notes]
        return replace(market, notes=tuple(dict.fromkeys(notes)), metrics=dropped, **described)

    def _read(self, problems: Problems) -> tuple[Roster | None, Ints, dict[str, Entries]]:
        seated, seats = None, np.zeros(0, dtype=np.int64)
        if self.uniform_capacity is None:
            with problems.collecting():
                table = self.table("capacities", problems)
                seated, seats = read_capacities(table, self, self.hints("capacities"), problems)
        tables: dict[str, Entries] = {}
        individuals, resources = None, seated
        for role in ("preferences", "merits", "utilities", "sigmas"):
            if getattr(self, role) is None:
                continue
            with problems.collecting():
                entries = self.entries(role, resources, problems)
                tables[role] = upright(
                    entries, role, role in self.transpose, individuals, resources
                )
                if role == "preferences":
                    individuals = tables[role].individuals
                    resources = resources or tables[role].resources
                if role in ("preferences", "merits"):
                    tables[role] = with_meaning(tables[role], self.hints(role), problems)
        return seated, seats, tables

    def _acceptable(self, wishes: Entries) -> Bools:
        if wishes.meaning == "ranks":
            if self.threshold is not None:
                raise ConfigError("market.threshold is for scores; for ranks use market.max_rank")
            return wishes.values <= (self.max_rank or np.inf)
        if self.max_rank is not None:
            raise ConfigError("market.max_rank is for ranks; for scores use market.threshold")
        return wishes.values > (-np.inf if self.threshold is None else self.threshold)

    def _merits(self, pairs: Pairs, merits: Entries | None) -> tuple[Floats, Floats | None, int]:
        """Each pair's mean (NaN if ruled out) and sd; and how many pairs only resources list."""
        if merits is None:
            return np.ones(len(pairs.individual)), np.zeros(len(pairs.individual)), 0
        values = merits.values
        if merits.meaning == "ranks":
            if self.merit_threshold is not None:
                raise ConfigError(
                    "market.merit_threshold is for scores, and these merits are ranks"
                )
            values = values.max(initial=0) + 1 - values
        elif self.merit_threshold is not None:
            values = np.where(values > self.merit_threshold, values, np.nan)
        found = pairs.look_up(merits)
        mean = np.append(values, np.nan)[found]
        unrequited = int(np.isfinite(values).sum() - np.isfinite(mean).sum())
        sd = None if merits.sd is None else np.append(merits.sd, np.nan)[found]
        return mean, sd, unrequited if merits.resources else 0

    def _individuals_data(self, individuals: Roster, problems: Problems) -> dict[str, Any]:
        def rows_in(roster: Roster, source: str) -> Ints:
            rows = roster.find(individuals.names)
            for missing in problems.first_few(np.flatnonzero(rows < 0)):
                name = individuals.names[missing]
                problems.add(
                    source, f"there is no row for {name!r}{did_you_mean(name, roster.names)}"
                )
            return rows

        data: dict[str, Any] = {}
        with problems.collecting():
            if self.groups is not None:
                table = self.table("groups", problems)
                roster, groups = read_groups(table, self.hints("groups"), problems)
                data["groups"] = tuple(
                    groups[row] for row in rows_in(roster, table.name) if row >= 0
                )
        with problems.collecting():
            if self.rating_counts is not None:
                table = self.table("rating_counts", problems)
                roster, counts, data["rating_levels"] = read_rating_counts(table, self, problems)
                data["rating_counts"] = counts[rows_in(roster, table.name)]
        return data

    def _account(
        self, market: Market, tables: dict[str, Entries], dropped: dict[str, int]
    ) -> list[str]:
        notes = []
        for role, entries in tables.items():
            meaning = {"ranks": "ranks (1 is best)", "scores": "scores (higher is better)"}
            layout = _LAYOUTS[entries.layout].format(meaning.get(entries.meaning, "values"))
            notes.append(f"{role.capitalize()}: {entries.source}, read as {layout}.")
        if self.merits is None:
            notes.append("No merits were given: all are tied, and the lottery decides.")
        if self.capacities is None:
            notes.append("No capacities were given: each resource has one seat.")
        if count := dropped["pairs_one_sided"]:
            notes.append(f"Pairs dropped because only one side lists them: {count:,}.")
        if count := dropped["pairs_without_seats"]:
            notes.append(f"Pairs dropped because the resource has no seats: {count:,}.")
        if empty := [market.individuals[x] for x in np.flatnonzero(np.diff(market.starts) == 0)]:
            shown = ", ".join(empty[:5]) + (", ..." if len(empty) > 5 else "")
            notes.append(f"With an empty list, and so unmatched: {len(empty):,} ({shown}).")
        return notes
