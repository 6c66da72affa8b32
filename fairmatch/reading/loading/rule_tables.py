"""A market's rules, from their tables."""

from dataclasses import dataclass, replace

import numpy as np

from fairmatch.errors import did_you_mean
from fairmatch.model import Bools, Ints, Market
from fairmatch.model.nesting import Limit, with_rules
from fairmatch.reading.loading.alignment import Pairs
from fairmatch.reading.loading.limits import load_limits
from fairmatch.reading.loading.market_tables import MarketTables
from fairmatch.reading.loading.pair_rules import EVERY, PairRows, load_pairs
from fairmatch.reading.tables import Problems, Roster, name_key, repeats

_PAIR_TABLES = "priorities", "fixed", "forbidden"


@dataclass(frozen=True, eq=False)
class RuleTables:
    limits: list[Limit]
    priorities: PairRows
    fixed: PairRows
    forbidden: PairRows

    @classmethod
    def load(cls, tables: MarketTables, individuals: Roster, resources: Roster) -> "RuleTables":
        limits = list(tables.capacities.limits) if tables.capacities else []
        none = np.zeros(0, dtype=np.int64)
        pairs: dict[str, PairRows] = dict.fromkeys(_PAIR_TABLES, (none, none, np.zeros(0)))
        for name in filter(tables.unloaded.__contains__, ("limits", *pairs)):
            with tables.problems.collecting():
                tables.record_count(name)
                if name == "limits":
                    limits += load_limits(tables.unloaded.pop(name), resources)
                else:
                    pairs[name] = load_pairs(tables.unloaded.pop(name), individuals, resources)
        return cls(limits, **pairs)

    def check_fixed(self, pairs: Pairs, seats: Ints, problems: Problems) -> None:
        (who, what, _), width = self.fixed, len(seats)
        _, firsts = np.unique(who * width + what, return_index=True)
        banned = np.isin(who * width + what, self.forbidden[0] * width + self.forbidden[1])
        for rows, fault in (
            (firsts[repeats(who[firsts])], "but also elsewhere"),
            (np.flatnonzero(banned), "which is also forbidden"),
            (np.flatnonzero(seats[what] == 0), "which has no seats"),
        ):
            for row in problems.first_few(rows):
                x, y = pairs.individuals.names[who[row]], pairs.resources.names[what[row]]
                problems.add("market.fixed", f"{x!r} is fixed at {y!r}, {fault}")

    def ruled_out(self, pairs: Pairs) -> tuple[Bools, Bools]:
        """The pairs that are forbidden, and those of individuals who are fixed elsewhere."""
        is_fixed = np.isin(pairs.individual, self.fixed[0])
        return pairs.among(*self.forbidden[:2]), is_fixed & ~pairs.among(*self.fixed[:2])

    def applied(self, market: Market, resources: Roster, problems: Problems) -> Market:
        groups = {name_key(group): group for group in set(market.groups or ())}
        limits = []
        for stated in self.limits:
            if stated.group is not None and stated.group not in groups:
                near = did_you_mean(stated.group, groups.values())
                hint = near if groups else "; give market.groups"
                problems.add("market.limits", f"nobody is in the group {stated.group!r}{hint}")
                continue
            group = stated.group and groups[stated.group]
            name = stated.name if group is None else f"{stated.name} for group {group}"
            places = tuple(resources.find(stated.resources).tolist())
            limits.append(replace(stated, name=name, resources=places, group=group))
        problems.raise_if_any()
        who, what, _ = self.fixed
        fixed = np.unique(market.find_pairs(who, what)) if len(who) else who
        return with_rules(market, limits, self._classes(market), fixed)

    def _classes(self, market: Market) -> Ints:
        """Each pair takes the best class that any row gives it; those with none go last."""
        who, what, stated = self.priorities
        if not len(who):
            return np.zeros(market.pairs, dtype=np.int64)
        general = np.full(market.shape[0], np.inf)
        np.minimum.at(general, who[what == EVERY], stated[what == EVERY])
        classes, pairs = general[market.pair_individual], market.find_pairs(who, what)
        np.minimum.at(classes, pairs[pairs >= 0], stated[pairs >= 0])
        return np.unique(classes, return_inverse=True)[1]
