"""Who is where, as the tables of results show it: at the draw, or after amendments."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from fairmatch.model import UNMATCHED, Bools, Ints, texts_at
from fairmatch.model.arrays import ordinals, owners_of
from fairmatch.model.form import SLOT
from fairmatch.reports.finding import NameIndex
from fairmatch.rounds.waiting import WaitingLists

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, list[str]]
_OWN_COLUMNS = ("individual", "resource", "rank", "message")
_SEPARATOR = "; "


@dataclass(frozen=True, eq=False, kw_only=True)
class PlacementTables:
    individuals: Sequence[str]
    resources: Sequence[str]
    seats: Ints
    loads: Ints
    """The seats taken at each resource."""
    has_several_places: bool
    place_starts: Ints
    """Individual x owns places `place_starts[x]` to `place_starts[x + 1]`, and at least one."""
    places: Ints
    """The resource in each place, or −1. Her best comes first."""
    ranks: Ints
    """Each place's rank on her own form; 0 if it is empty or outside her list."""
    form_columns: Columns
    """As `Form.columns`."""
    resource_sets: Mapping[str, Mapping[str, list[int]]]
    """As `Form.details`: each workshop's and each slot's resources."""
    waiting: WaitingLists | None
    """None for a draw of an earlier release, which made no lists."""

    @cached_property
    def names(self) -> NameIndex:
        return NameIndex(self.individuals)

    @cached_property
    def owners(self) -> Ints:
        """Each place's individual."""
        return owners_of(self.place_starts)

    @cached_property
    def rows(self) -> Ints:
        """The places that the results show: all that are filled, and one for someone with none."""
        is_shown = self.places >= 0
        is_shown[self.place_starts[:-1]] = True
        return np.flatnonzero(is_shown)

    @cached_property
    def details(self) -> Columns:
        """Each resource's workshop and slots, where the capacities have those."""
        details = {}
        for title, sets in self.resource_sets.items():
            names: list[list[str]] = [[] for _ in self.resources]
            for name, resources in sets.items():
                for y in resources:
                    names[y].append(name)
            details[title] = list(map(_SEPARATOR.join, names))
        return details

    @cached_property
    def full_names(self) -> Sequence[str]:
        """Each resource's, with its workshop and its slot unless the name has them already."""
        if not self.details:
            return self.resources
        names = []
        for name, *details in zip(self.resources, *self.details.values(), strict=True):
            more = [detail for detail in details if detail and f" {detail} " not in f" {name} "]
            names.append(f"{name} ({', '.join(more)})" if more else name)
        return names

    @cached_property
    def columns(self) -> Columns:
        """The table of results, with a row for each of `rows`."""
        places, ranks = self.places[self.rows], self.ranks[self.rows]
        by_place = {
            "resource": texts_at([*self.resources, ""], places),
            "rank": texts_at(["", *map(str, range(1, ranks.max(initial=0) + 1))], ranks),
            **{title: texts_at([*cells, ""], places) for title, cells in self.details.items()},
        }
        own = {"individual": list(self.individuals), **self._carried}
        if self.has_several_places:
            own = {title: texts_at(cells, self.owners[self.rows]) for title, cells in own.items()}
        return {"individual": own.pop("individual"), **by_place, **own}

    @cached_property
    def by_individual(self) -> Columns:
        """`columns` with one row for each individual, in which her places share a cell."""
        if not self.has_several_places:
            return self.columns
        spans = list(pairwise(np.searchsorted(self.rows, self.place_starts).tolist()))
        joined = {
            title: [_SEPARATOR.join(self.columns[title][start:stop]) for start, stop in spans]
            for title in ("resource", "rank")
        }
        return {"individual": list(self.individuals), **joined, **self._carried}

    @property
    def timetables(self) -> Columns:
        """A column for each slot. Places that have no slot get numbered columns, best first."""

        def column(places: Bools | Ints) -> list[str]:
            resources = np.full(len(self.individuals), UNMATCHED)
            resources[self.owners[places]] = self.places[places]
            return texts_at([*self.resources, ""], resources)

        slots = self.resource_sets.get(SLOT, {})
        in_slot = {slot: np.isin(self.places, resources) for slot, resources in slots.items()}
        others = np.flatnonzero((self.places != UNMATCHED) & ~np.any([*in_slot.values()], axis=0))
        nth = ordinals(self.owners[others])
        by_slot = {f"{SLOT} {slot}": column(places) for slot, places in in_slot.items()}
        numbered = {f"place {n + 1}": column(others[nth == n]) for n in np.unique(nth)}
        return {"individual": list(self.individuals), **by_slot, **numbered}

    @property
    def placed(self) -> int:
        """The people who have at least one place."""
        return int(np.count_nonzero(self.places[self.place_starts[:-1]] >= 0))

    @property
    def waiting_counts(self) -> Ints:
        """For each resource, the people on its waiting list."""
        assert self.waiting is not None
        return np.bincount(self.waiting.resource, minlength=len(self.resources))

    @cached_property
    def waiting_columns(self) -> Columns:
        assert self.waiting is not None
        numbers = list(map(str, range(self.waiting.position.max(initial=0) + 1)))
        return {
            "resource": texts_at(self.resources, self.waiting.resource),
            "position": texts_at(numbers, self.waiting.position),
            "individual": texts_at(self.individuals, self.waiting.individual),
        }

    def frame(self) -> "pd.DataFrame":
        import pandas as pd  # Late: the command line has no use for it.

        frame, ranks = pd.DataFrame(self.columns), self.ranks[self.rows]
        resources = frame["resource"].mask(self.places[self.rows] < 0)
        listed_ranks = pd.Series(ranks, dtype="Int64").mask(ranks == 0)
        return frame.assign(resource=resources, rank=listed_ranks)

    @property
    def _carried(self) -> Columns:
        taken = *_OWN_COLUMNS, *self.details
        return {
            f"{title} (form)" if title.casefold() in taken else title: cells
            for title, cells in self.form_columns.items()
        }
