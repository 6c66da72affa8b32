"""A draw by resource, a page at a time, and a search for names in it."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, islice

import numpy as np

from fairmatch.model import UNMATCHED, Ints, texts_at
from fairmatch.reading.tables.names import name_key, name_keys
from fairmatch.reports.explanation import Explanation, explanation
from fairmatch.rounds.draw import Draw

_ROWS_ON_A_PAGE, _MOST_FOUND = 500, 30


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
    draw: Draw

    @property
    def pages(self) -> int:
        return math.ceil(len(self._places) / _ROWS_ON_A_PAGE)

    def page(self, number: int) -> list[ResourceRoster]:
        """`number` counts from 1. Those with no place come first."""
        draw, market = self.draw, self.draw.run.market
        places = self._places[(number - 1) * _ROWS_ON_A_PAGE :][:_ROWS_ON_A_PAGE]
        names = texts_at(market.individuals, market.place_individual[places])
        rows = zip(draw.places[places].tolist(), names, draw.ranks[places].tolist(), strict=True)
        return [
            ResourceRoster(resource, [row[1:] for row in own], self._size(resource))
            for resource, own in groupby(rows, lambda row: row[0])
        ]

    def page_of(self, resource: int) -> int:
        """Where its roster begins."""
        start = int(np.searchsorted(self._resources, resource))
        return min(start // _ROWS_ON_A_PAGE + 1, self.pages)

    def people_found(self, text: str) -> list[str]:
        """The one person of that name; or else the first few whose names hold all its words."""
        names = self.draw.run.market.individuals
        return [names[x] for x in _found(self._person_keys, text)]

    def resources_found(self, text: str) -> list[int]:
        return _found(name_keys(self.draw.run.market.resources), text)

    def explain(self, name: str) -> Explanation:
        market = self.draw.run.market
        x = market.individuals.index(name)
        places = self.draw.places[market.place_starts[x] : market.place_starts[x + 1]]
        drawn = {name: texts_at(market.resources, places[places != UNMATCHED])}
        return explanation(self.draw.run, name, drawn)

    @cached_property
    def _places(self) -> Ints:
        """The rows of the results, by resource."""
        rows = self.draw.rows
        return rows[np.argsort(self.draw.places[rows], kind="stable")]

    @cached_property
    def _resources(self) -> Ints:
        return self.draw.places[self._places]

    @cached_property
    def _person_keys(self) -> list[str]:
        return name_keys(self.draw.run.market.individuals)

    def _size(self, resource: int) -> int:
        start, stop = np.searchsorted(self._resources, [resource, resource + 1])
        return int(stop - start)


def _found(keys: list[str], text: str) -> list[int]:
    if (wanted := name_key(text)) in keys:
        return [keys.index(wanted)]
    words = wanted.split()
    matches = (at for at, key in enumerate(keys) if all(word in key for word in words))
    return list(islice(matches, _MOST_FOUND)) if words else []
