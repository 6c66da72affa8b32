"""Workshops that run several times. Each run is a *section*, and a resource of its own.

Wherever another table names the workshop, it means all its sections.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fairmatch.model import Ints, starts_of
from fairmatch.model.arrays import spans
from fairmatch.model.rules import Limit
from fairmatch.reading.loading.alignment import THE_CAPACITIES, require_known
from fairmatch.reading.loading.entries import Entries
from fairmatch.reading.tables import Problems, Roster, name_key


@dataclass(frozen=True, eq=False)
class Sections:
    workshops: dict[str, Limit] = field(default_factory=dict)
    """By its `name_key`, each workshop's name and the names of its sections."""

    @classmethod
    def of(cls, workshops: Iterable[Limit]) -> "Sections":
        return cls({name_key(workshop.name): workshop for workshop in workshops})

    def __bool__(self) -> bool:
        return bool(self.workshops)

    def usable_names(self, resources: Roster) -> Roster:
        """All the names that a table may use: the resources, and then the workshops."""
        more = [each.name for key, each in self.workshops.items() if key not in resources.positions]
        return Roster([*resources.names, *more], resources.where) if more else resources

    def meant_by(self, names: Sequence[str]) -> tuple[str, ...]:
        """The resources that these names stand for."""
        workshops = ((name, self.workshops.get(name_key(name))) for name in names)
        meant = (y for name, each in workshops for y in (each.resources if each else [name]))
        return tuple(dict.fromkeys(meant))

    def with_sections(self, limit: Limit) -> Limit:
        """The limit, with each workshop that it names replaced by its sections."""
        return replace(limit, resources=self.meant_by(limit.resources))

    def rows_by_section(self, named: Roster, what: Ints, resources: Roster) -> tuple[Ints, Ints]:
        """Makes a row that names a workshop into a row for each of its sections.

        `what` is each row's position in `named`, or −1. Gives, for each new row, the row that it
        came from, and its position in `resources` or −1.
        """
        meant = [*(resources.find(self.meant_by([name])) for name in named.names), np.array([-1])]
        lengths = np.array(list(map(len, meant)))
        at = spans(starts_of(lengths)[:-1][what], lengths[what])
        return np.repeat(np.arange(len(what)), lengths[what]), np.concatenate(meant)[at]

    def by_section(self, entries: Entries, resources: Roster, problems: Problems) -> Entries:
        """A workshop's value goes to each of its sections that has none of its own."""
        if not (self and (named := entries.resources)):
            return entries
        usable = self.usable_names(resources)
        require_known(named, usable, "resource", THE_CAPACITIES, problems)
        meant = [y for y in self.meant_by(named.names) if name_key(y) in resources.positions]
        sections = Roster(meant, lambda _: entries.source)
        rows, what = self.rows_by_section(named, entries.resource, sections)
        keys = entries.individual[rows].astype(np.int64) * len(meant) + what
        # Of two values for one pair, the one that was meant for fewer sections is kept.
        order = np.argsort(np.bincount(rows)[rows], kind="stable")
        order = order[what[order] >= 0]
        kept = order[np.unique(keys[order], return_index=True)[1]]
        rows = rows[kept]
        return replace(
            entries,
            resources=sections,
            individual=entries.individual[rows],
            resource=what[kept],
            values=entries.values[rows],
            sd=None if entries.sd is None else entries.sd[rows],
        )
