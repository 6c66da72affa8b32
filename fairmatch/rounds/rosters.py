"""The places by resource, in alphabetical order, a page at a time."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from fairmatch.model import Ints
from fairmatch.reports.finding import NameIndex
from fairmatch.rounds.placement import PlacementTables

_ROWS_ON_A_PAGE = 500


@dataclass(frozen=True)
class ResourceRoster:
    resource: int
    """Its number, or `UNMATCHED` for those who got no place."""
    people: list[tuple[str, int]]
    """Those on this page, each with the rank that she gave it; 0 if she did not list it."""
    size: int
    """The number of people in it, over all pages."""


@dataclass(frozen=True, eq=False)
class Rosters:
    placement: PlacementTables

    @cached_property
    def resources(self) -> NameIndex:
        return NameIndex(self.placement.resources)

    @cached_property
    def order(self) -> Ints:
        """The rows of the results by resource, and then by name. Those with no place come first."""
        tables = self.placement
        by_name = tables.names.alphabetical[tables.owners[tables.rows]]
        return np.lexsort((by_name, self._positions[tables.places[tables.rows]]))

    @property
    def pages(self) -> int:
        return math.ceil(len(self.order) / _ROWS_ON_A_PAGE)

    def page(self, number: int) -> list[ResourceRoster]:
        """`number` counts from 1."""
        tables = self.placement
        places = tables.rows[self.order[(number - 1) * _ROWS_ON_A_PAGE :][:_ROWS_ON_A_PAGE]]
        names = [tables.individuals[x] for x in tables.owners[places]]
        rows = zip(
            tables.places[places].tolist(), names, tables.ranks[places].tolist(), strict=True
        )
        return [
            ResourceRoster(resource, [row[1:] for row in own], len(self._span(resource)))
            for resource, own in groupby(rows, lambda row: row[0])
        ]

    def page_of(self, resource: int) -> int:
        """Where its roster begins."""
        return min(self._span(resource).start // _ROWS_ON_A_PAGE + 1, self.pages)

    @cached_property
    def _positions(self) -> Ints:
        """Each resource's place in the alphabet. The last entry, for `UNMATCHED`, is before all."""
        return np.append(self.resources.alphabetical, -1)

    @cached_property
    def _ordered_positions(self) -> Ints:
        return self._positions[self.placement.places[self.placement.rows[self.order]]]

    def _span(self, resource: int) -> range:
        """Where its roster lies in `order`."""
        position = self._positions[resource]
        return range(*np.searchsorted(self._ordered_positions, [position, position + 1]))
