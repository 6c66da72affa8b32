"""Loads the tables of one market, each by its layout, and keeps a view of each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model.rules import Limit
from fairmatch.notices import Key, Location, quoted
from fairmatch.reading.loading.alignment import note_lookalikes
from fairmatch.reading.loading.capacities import Capacities, load_capacities
from fairmatch.reading.loading.entries import Entries
from fairmatch.reading.loading.history import Records, load_features
from fairmatch.reading.loading.layouts import load_choices, load_long, load_matrix, load_single
from fairmatch.reading.loading.preflib import read_preflib
from fairmatch.reading.loading.scores import PanelScores, load_panel
from fairmatch.reading.loading.sections import Sections
from fairmatch.reading.loading.slots import Timetable
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.loading.viewing import count_in_words, view_of
from fairmatch.reading.sources import Sources
from fairmatch.reading.table_kinds import reading_key, tables_loaded_by
from fairmatch.reading.table_reading import TableReading
from fairmatch.reading.tables import Problems, Roster
from fairmatch.reading.tables.source import existing_file
from fairmatch.reading.views import TableView

_BY_LAYOUT = {
    "choices": load_choices,
    "matrix": load_matrix,
    "long": load_long,
    "single": load_single,
}
_SOLE_RESOURCE = "award"


@dataclass(eq=False)
class MarketTables:
    sources: Sources
    readings: Mapping[str, TableReading]
    views: dict[str, TableView] = field(default_factory=dict)
    capacities: Capacities | None = None
    timetable: Timetable | None = None
    panel: PanelScores | None = None
    entries: dict[str, Entries] = field(default_factory=dict)
    records: dict[str, Records] = field(default_factory=dict)
    """The features and the history. The features' `entries` say whose each row is."""
    names: dict[str, Sequence[str]] = field(default_factory=dict)
    """By kind, in the order of the rows: each "individual" and "resource" of the preferences, and
    each "team" and "group"."""
    unloaded: dict[str, StatedTable] = field(default_factory=dict)
    """The tables that are open, and not loaded yet."""

    @property
    def problems(self) -> Problems:
        return self.sources.problems

    @property
    def sections(self) -> Sections:
        return self.capacities.sections if self.capacities else Sections()

    @property
    def slots(self) -> list[Limit]:
        """Those of the capacities; or else those for which there is a list each."""
        own = self.capacities.slots if self.capacities else []
        return own or (self.timetable.slots if self.timetable else [])

    @property
    def clashes(self) -> list[Limit]:
        """Those that follow from sections and slots."""
        seated, listed = self.capacities, self.timetable
        workshops = [*self.sections.workshops.values()] or (listed.workshops if listed else [])
        return [*workshops, *self.slots, *(seated.overlaps if seated else ())]

    def open(self) -> None:
        for name, reading in self.readings.items():
            with self.problems.collecting():
                if reading.layout == "preflib":
                    self.views[name] = TableView(reading, Location(str(self.sources.given[name])))
                else:
                    table = StatedTable.opened(reading, self.sources)
                    self.views[name], self.unloaded[name] = view_of(table), table
                    table.require_one_role_each()
                    _note_idle_skips(table)
                    _note_early_end(table, self.sources)
                    if labels := table.columns("team"):
                        teams = Roster.of_column(table.cells(labels), 0)[0].names
                        self.names["team"] = [*self.names.get("team", ()), *teams]
        self.sources.close()
        self.problems.raise_if_any()

    def load_values(self) -> None:
        """Loads the tables that make the market's pairs. The rules and the groups wait."""
        with self.problems.collecting():
            if table := self.unloaded.pop("capacities", None):
                self.capacities = load_capacities(table)
                self.record_count("capacities", self.capacities.resources)
        for name in tables_loaded_by("values"):
            with self.problems.collecting():
                if name in self.readings:
                    self.entries[name] = self._load_entries(name)
                if name == "preferences":
                    self._load_evidence()
            if "preferences" not in self.entries:  # Without them, nothing else can be checked.
                self.problems.raise_if_any()

    def record_count(self, name: str, named: Roster | None = None) -> None:
        """Records how many rows a table has, how many they name, and why those differ."""
        self.views[name].count = count_in_words(self.views[name], named)

    def _load_entries(self, name: str) -> Entries:
        reading = self.readings[name]
        if reading.layout == "preflib":
            path = existing_file(self.sources.given[name], name)
            entries = read_preflib(
                path, reading.options_of_file(0).encoding, self.problems, self.sources.aliases
            )
        else:
            entries = _BY_LAYOUT[str(reading.layout)](self.unloaded.pop(name))
        self.record_count(name, entries.individuals)
        if entries.meaning == "ranks" and (lowest := entries.values.min(initial=1)) < 1:
            raise InputError(
                "{source} has a rank of {lowest:g}; ranks start at 1. If it means not ranked, "
                "list it in {key}",
                source=entries.source,
                lowest=lowest,
                key=reading_key(name, "blanks"),
            )
        entries = entries.turned() if reading.rows_are_resources else entries
        if name == "preferences" and entries.resources:
            self.names |= {
                "individual": entries.individuals.names,
                "resource": entries.resources.names,
            }
        seated, meanings = self.capacities, self.sections
        if entries.runs:
            self.timetable = Timetable.of(entries.runs, seated, entries.source, self.problems)
            meanings = self.timetable.meanings
        return meanings.by_section(entries, seated.resources, self.problems) if seated else entries

    def _load_evidence(self) -> None:
        """Loads what Γ is fitted to. With no preferences, it also tells who applies."""
        if table := self.unloaded.pop("scores", None):
            self.panel = load_panel(table)
            self.record_count("scores", self.panel.individuals)
        if table := self.unloaded.pop("features", None):
            self.records["features"], self.entries["features"] = load_features(table)
            self.record_count("features", self.entries["features"].individuals)
            self.records["history"] = Records.of(self.unloaded.pop("history"))
            self.record_count("history")
        for name, evidence in (("scores", self.panel), ("features", self.entries.get("features"))):
            used = evidence.resources.names if evidence and evidence.resources else []
            if self.sections.meant_by(used) != tuple(used):
                raise InputError(
                    "{key} names workshops that have sections. It must name the sections "
                    "themselves, or no resource at all",
                    plain="{key} names workshops that run several times. It must name each run, "
                    "or no option at all.",
                    key=Key(f"market.{name}"),
                )
        if "preferences" not in self.readings:
            named = self.panel or self.entries["features"]
            self.entries["preferences"] = self._all_apply(named.individuals, named.resources)

    def _all_apply(self, individuals: Roster, resources: Roster | None) -> Entries:
        """The preferences where everyone wants the one resource."""
        note_lookalikes(individuals, "individual", self.problems, likeness=1)
        seated = self.capacities.resources if self.capacities else None
        sole = seated or resources or Roster([_SOLE_RESOURCE])
        if len(sole.names) > 1:
            raise InputError(
                "market.preferences is needed where there is more than one resource",
                plain="A file of choices is needed where there is more than one option.",
            )
        self.names["individual"] = individuals.names
        everyone = np.arange(len(individuals.names))
        pairs = everyone, 0 * everyone, np.ones(len(everyone))
        return Entries(Location(""), "sole", individuals, sole, *pairs, "ranks")


def _note_idle_skips(table: StatedTable) -> None:
    if texts := [each["is"] for each in table.sheet.idle_skips]:
        table.problems.note(
            "no row is left out for {texts}, as there is none such.",
            where=table.source,
            texts=quoted(texts),
        )


def _note_early_end(table: StatedTable, sources: Sources) -> None:
    """The table may have grown since its last row was stated."""
    if last := table.reading.last_row:
        filled = sources.table(replace(table.reading, last_row=None)).row_numbers
        if last in filled and last + 1 in filled:
            table.problems.note(
                "the table ends with row {row}, as {key} says, though more follows with no gap.",
                where=table.source,
                row=last,
                key=table.key("last_row"),
            )
