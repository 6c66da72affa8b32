"""The keys of `market=files`, and how each table is read under them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fairmatch.errors import ConfigError
from fairmatch.reading.layouts import preflib
from fairmatch.reading.layouts.detect import read_entries
from fairmatch.reading.layouts.entries import Entries, Hints
from fairmatch.reading.layouts.mappings import mapping_table
from fairmatch.reading.tables.names import Roster
from fairmatch.reading.tables.options import Reading
from fairmatch.reading.tables.source import existing_file, read_table
from fairmatch.reading.tables.table import Problems, Table
from fairmatch.values.settings import require_choice, require_number, require_whole

ROLES = ("preferences", "merits", "capacities", "utilities", "sigmas", "groups", "rating_counts")
_PREFIXES = {"preferences": "", "merits": "merit_", "utilities": "utility_", "sigmas": "sigma_"}
_MEANINGS = ("auto", "scores", "ranks")


@dataclass(frozen=True, eq=False, kw_only=True)
class FileKeys(Reading):
    """Each table is a path, a pandas frame or a dictionary. docs/input.md explains every key."""

    preferences: Any
    merits: Any = None
    capacities: Any = None
    utilities: Any = None
    sigmas: Any = None
    groups: Any = None
    rating_counts: Any = None
    layout: str = "auto"
    values: str = "auto"
    merit_layout: str = "auto"
    merit_values: str = "auto"
    threshold: float | None = None
    merit_threshold: float | None = None
    max_rank: int | None = None
    individual_column: str | Sequence[str] | None = None
    resource_column: str | None = None
    value_column: str | None = None
    merit_column: str | None = None
    transpose: Sequence[str] = ()
    sheets: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.preferences is None:
            raise ConfigError("market.preferences is needed")
        require_choice("market.layout", self.layout, ("auto", "matrix", "choices", "long"))
        require_choice(
            "market.merit_layout", self.merit_layout, ("auto", "matrix", "long", "single")
        )
        require_choice("market.values", self.values, _MEANINGS)
        require_choice("market.merit_values", self.merit_values, _MEANINGS)
        for name in ("threshold", "merit_threshold"):
            if getattr(self, name) is not None:
                require_number(f"market.{name}", getattr(self, name))
        if self.max_rank is not None:
            require_whole("market.max_rank", self.max_rank, 1)
        if self.uniform_capacity is not None:
            require_whole("market.capacities", self.uniform_capacity, 0)
        if not isinstance(self.transpose, list | tuple):
            object.__setattr__(self, "transpose", (self.transpose,))
        for role in self.transpose:
            require_choice("market.transpose", role, _PREFIXES)
        for role in self.sheets:
            require_choice("a key of market.sheets", role, ROLES)

    @property
    def uniform_capacity(self) -> float | None:
        if self.capacities is None:
            return 1
        return self.capacities if isinstance(self.capacities, int | float) else None

    def files(self) -> list[Path]:
        """What the market is read from, so that it can be cached by content."""
        sources = (getattr(self, role) for role in ROLES)
        return [Path(path).expanduser() for path in sources if isinstance(path, str | os.PathLike)]

    def hints(self, role: str) -> Hints:
        shared = Hints(
            _PREFIXES.get(role, role),
            decimal=self.decimal,
            individual_column=self.individual_column,
            resource_column=self.resource_column,
        )
        if role == "preferences":
            return replace(
                shared, layout=self.layout, meaning=self.values, value_column=self.value_column
            )
        if role == "merits":
            return replace(
                shared,
                layout=self.merit_layout,
                meaning=self.merit_values,
                value_column=self.merit_column,
            )
        return shared

    def table(self, role: str, problems: Problems) -> Table:
        source = getattr(self, role)
        if isinstance(source, Mapping):
            return mapping_table(role, source)
        reading = replace(self, sheet=self.sheets.get(role, self.sheet))
        return read_table(source, role, reading, problems)

    def entries(self, role: str, known: Roster | None, problems: Problems) -> Entries:
        source = getattr(self, role)
        is_path = isinstance(source, str | os.PathLike)
        if role == "preferences" and is_path and Path(source).suffix.lower() in preflib.SUFFIXES:
            return preflib.read_preflib(existing_file(source, role), self.encoding, problems)
        header_row = self.header_row if role == "preferences" else None
        return read_entries(
            self.table(role, problems), header_row, self.hints(role), known, problems
        )
