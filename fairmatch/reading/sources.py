"""Reads the tables of one market in turn, each with what the others say of the names."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from fairmatch.errors import InputError
from fairmatch.reading.alignment import note_lookalikes, oriented
from fairmatch.reading.file_keys import TABLES_OF_VALUES, FileKeys
from fairmatch.reading.layouts import preflib
from fairmatch.reading.layouts.capacities import Capacities, read_capacities
from fairmatch.reading.layouts.entries import Entries, Hints
from fairmatch.reading.layouts.meaning import with_meaning
from fairmatch.reading.layouts.scores import PanelScores, read_panel
from fairmatch.reading.layouts.weighing import read_entries
from fairmatch.reading.tables import Problems, Roster, Table, name_key
from fairmatch.reading.tables.source import existing_file, read_table

_CELLS_SAMPLED = 6000
_SOLE_RESOURCE = "award"


@dataclass(eq=False)
class Sources:
    keys: FileKeys
    problems: Problems
    capacities: Capacities | None = None
    panel: PanelScores | None = None
    entries: dict[str, Entries] = field(default_factory=dict)
    individuals: Roster | None = None
    resources: Roster | None = None
    _tables: dict[object, Table] = field(default_factory=dict)

    def read(self) -> None:
        """The capacities name the resources, the preferences the individuals; the rest follow."""
        keys = self.keys
        if keys.uniform_capacity is None:
            with self.problems.collecting():
                hints = replace(self.hints("capacities"), elsewhere=self._words("preferences"))
                self.capacities = read_capacities(self.table("capacities"), hints)
                self.resources = self.capacities.resources
        for role in TABLES_OF_VALUES:
            with self.problems.collecting():
                if getattr(keys, role) is not None:
                    self._read_entries(role)
                if role == "preferences" and keys.scores is not None:
                    self._read_panel()
            if "preferences" not in self.entries:  # Without them, all else would be guesswork.
                self.problems.raise_if_any()
        self._tables.clear()

    def table(self, role: str) -> Table:
        """The table for one key. A file that serves two keys is read once."""
        source, sheet = getattr(self.keys, role), self.keys.sheets.get(role, self.keys.sheet)
        plain = _suffix(source) in (".csv", ".tsv")
        key = (os.fspath(source), sheet) if plain else role
        if key not in self._tables:
            options = replace(self.keys, sheet=sheet)
            self._tables[key] = read_table(source, role, options, self.problems)
        return self._tables[key]

    def hints(self, role: str) -> Hints:
        rosters = self.individuals, self.resources
        known = (roster.positions if roster else () for roster in rosters)
        hints = self.keys.hints(role, self.problems)
        return replace(hints, individuals=next(known), resources=next(known))

    def _read_entries(self, role: str) -> None:
        hints = self.hints(role)
        if role == "preferences":
            hints = replace(hints, elsewhere=self._words("merits"))
        entries = self._preflib(role) or read_entries(self.table(role), hints)
        flip = role in (self.keys.transpose or ())
        entries = oriented(entries, role, flip, self.individuals, self.resources)
        if role in ("preferences", "merits"):
            entries = with_meaning(entries, hints)
        if role == "preferences":
            self.individuals = entries.individuals
            self.resources = self.resources or entries.resources
        self.entries[role] = entries

    def _read_panel(self) -> None:
        table = self.table("scores")
        self.panel = panel = read_panel(table, self.keys.rater_column, self.hints("scores"))
        if self.keys.preferences is not None:
            return
        note_lookalikes(panel.individuals, "individual", self.problems, likeness=1)
        sole = self.resources or panel.resources or Roster([_SOLE_RESOURCE], str)
        if len(sole.names) > 1:
            raise InputError("market.preferences is needed where there is more than one resource")
        everyone = np.arange(len(panel.individuals.names))
        pairs = everyone, 0 * everyone, np.ones(len(everyone))
        self.entries["preferences"] = Entries("", "sole", panel.individuals, sole, *pairs, "ranks")
        self.individuals, self.resources = panel.individuals, sole

    def _preflib(self, role: str) -> Entries | None:
        source = getattr(self.keys, role)
        if role == "preferences" and _suffix(source) in preflib.SUFFIXES:
            path = existing_file(source, role)
            return preflib.read_preflib(path, self.keys.encoding, self.problems)
        return None

    def _words(self, role: str) -> Collection[str]:
        """The names in a table that is not read yet, as clues. Its errors are reported later."""
        if getattr(self.keys, role) is None:
            return ()
        try:
            if (ballots := self._preflib(role)) and ballots.resources:
                return ballots.resources.positions
            table = self.table(role)
        except InputError:
            return ()
        sample = table.cells[: _CELLS_SAMPLED // table.width + 1]
        texts = table.texts.at(np.unique(sample))
        parts = (part for text in texts for part in re.split(r"[;,|>\[\]\n]| - ", text))
        spaced = (word for text in texts if table.width == 1 for word in text.split())
        return set(map(name_key, (*texts, *parts, *spaced)))


def _suffix(source: object) -> str:
    return Path(source).suffix.lower() if isinstance(source, str | os.PathLike) else ""
