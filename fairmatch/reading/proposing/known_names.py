"""The names that one table gives as clues to the others."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from fairmatch.errors import InputError
from fairmatch.reading.loading.choices import one_choice_per_cell
from fairmatch.reading.loading.matrix import column_labels
from fairmatch.reading.loading.preflib import read_preflib
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.hints import Hints
from fairmatch.reading.tables import Problems, Table
from fairmatch.reading.tables.names import name_keys
from fairmatch.reading.tables.source import existing_file

_CELLS_SAMPLED = 6000
# By table, the one whose words it takes as clues, as that may have no reading yet.
_CLUES_FROM = {
    "capacities": "preferences",
    "preferences": "merits",
    "features": "history",
    "history": "features",
}
_Sides = tuple[Collection[str], Collection[str]]


@dataclass(eq=False)
class KnownNames:
    drafts: dict[str, DraftReading] = field(default_factory=dict)
    done: set[str] = field(default_factory=set)
    _found: dict[str, _Sides] = field(default_factory=dict)

    def hints_for(self, draft: DraftReading) -> Hints:
        """The capacities name the resources, and the preferences the individuals."""
        seated = self._sides("capacities")[1]
        first = next(filter(self.drafts.__contains__, ("preferences", "scores")), "features")
        individuals, chosen = self._sides(first)
        later = self.drafts.get(_CLUES_FROM.get(draft.table, ""))
        known = individuals, seated or chosen, bool(seated), self._words(later) if later else ()
        return Hints(draft.table, draft.stated, draft.keys, *known)

    def _sides(self, table: str) -> _Sides:
        """The `name_key`s of its individuals and resources. Loading reports its faults."""
        if table in self.done and table not in self._found:
            with suppress(InputError):
                self._found[table] = _sides_of(self.drafts[table])
        return self._found.get(table, ((), ()))

    def _words(self, draft: DraftReading) -> Collection[str]:
        """Whatever could be a name, in a table that has no reading yet."""
        if draft.reading.layout == "preflib":
            return self._sides(draft.table)[1]
        table = draft.cells()
        texts = table.texts.at(np.unique(table.cells[: _CELLS_SAMPLED // table.width + 1]))
        parts = (part for text in texts for part in re.split(r"[;,|>\[\]\n]| - ", text))
        return set(name_keys([*texts, *map(str.strip, parts)])) - {""}


def _sides_of(draft: DraftReading) -> _Sides:
    reading = draft.reading
    if reading.layout == "preflib":
        path = existing_file(draft.sources.given[draft.table], draft.table)
        ballots = read_preflib(path, reading.encoding, Problems())
        assert ballots.resources is not None
        return ballots.individuals.positions, ballots.resources.positions
    table, rows = draft.as_loaded, draft.row_names()[0].positions
    if reading.layout == "matrix":
        others = set(name_keys(column_labels(table) if draft.table != "scores" else []))
    elif reading.layout == "choices":
        others = _keys(one_choice_per_cell(table)[0])
    else:
        others = _keys(table.cells(table.columns("resource")))
    if workshops := _keys(table.cells(table.columns("section_of"))):
        return others, {*rows, *workshops}
    return (others, rows) if reading.rows_are_resources else (rows, others)


def _keys(cells: Table) -> set[str]:
    return set(name_keys(cells.texts.at(cells.used_codes())))
