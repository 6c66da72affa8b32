"""The keys of `market=files`, and how each table is read under them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fairmatch.errors import ConfigError
from fairmatch.model.settings import require_choice, require_flag, require_number, require_whole
from fairmatch.reading.layouts.entries import Hints
from fairmatch.reading.tables import Problems
from fairmatch.reading.tables.options import TableOptions

TABLES = (
    *("preferences", "merits", "scores", "capacities", "utilities", "sigmas", "groups"),
    *("rating_counts", "limits", "priorities", "fixed", "forbidden"),
)
TABLES_OF_VALUES = ("preferences", "merits", "utilities", "sigmas")
_MERIT_LAYOUTS = ("auto", "matrix", "long", "single", "choices")
_MEANINGS = ("auto", "scores", "ranks")


@dataclass(frozen=True, eq=False, kw_only=True)
class FileKeys(TableOptions):
    """Each table is a path, a pandas frame or a dictionary. docs/input.md explains every key."""

    preferences: Any = None
    merits: Any = None
    scores: Any = None
    capacities: Any = None
    utilities: Any = None
    sigmas: Any = None
    groups: Any = None
    rating_counts: Any = None
    limits: Any = None
    priorities: Any = None
    fixed: Any = None
    forbidden: Any = None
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
    rater_column: str | None = None
    capacity_column: str | None = None
    columns: Sequence[str] | None = None
    ignore_columns: Sequence[str] | None = None
    grades: Sequence[str] | None = None
    unlisted: str = "unacceptable"
    strict: bool = False
    transpose: Sequence[str] = ()
    sheets: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.preferences is None and self.scores is None:
            raise ConfigError("market.preferences is needed; give market.preferences=FILE")
        if self.merits is not None and self.scores is not None:
            raise ConfigError("market.scores takes the place of market.merits; give only one")
        require_choice("market.unlisted", self.unlisted, ("unacceptable", "last"))
        require_flag("market.strict", self.strict)
        require_choice("market.layout", self.layout, ("auto", "matrix", "choices", "long"))
        require_choice("market.merit_layout", self.merit_layout, _MERIT_LAYOUTS)
        require_choice("market.values", self.values, _MEANINGS)
        require_choice("market.merit_values", self.merit_values, _MEANINGS)
        for name in ("threshold", "merit_threshold"):
            if getattr(self, name) is not None:
                require_number(f"market.{name}", getattr(self, name))
        if self.max_rank is not None:
            require_whole("market.max_rank", self.max_rank, 1)
        if self.uniform_capacity is not None:
            require_whole("market.capacities", self.uniform_capacity, 0)
        for name in ("transpose", "columns", "ignore_columns", "grades"):
            if not isinstance(given := getattr(self, name), list | tuple | None):
                object.__setattr__(self, name, (given,))
        for role in self.transpose or ():
            require_choice("market.transpose", role, TABLES_OF_VALUES)
        for role in self.sheets:
            require_choice("a key of market.sheets", role, TABLES)

    @property
    def uniform_capacity(self) -> float | None:
        if self.capacities is None:
            return 1
        return self.capacities if isinstance(self.capacities, int | float) else None

    def files(self) -> list[Path]:
        """What the market is read from, so that it can be cached by content."""
        sources = (getattr(self, role) for role in TABLES)
        return [Path(path).expanduser() for path in sources if isinstance(path, str | os.PathLike)]

    def hints(self, role: str, problems: Problems) -> Hints:
        names = "decimal", "individual_column", "resource_column", "ignore_columns", "grades"
        shared = Hints(role, problems, **{name: getattr(self, name) for name in names})
        if role == "preferences":
            shared = replace(shared, header_row=self.header_row, columns=self.columns)
            shared = replace(shared, layout=self.layout, meaning=self.values)
            return replace(shared, value_column=self.value_column)
        if role in ("merits", "scores"):
            layout, meaning = self.merit_layout, self.merit_values
            return replace(shared, layout=layout, meaning=meaning, value_column=self.merit_column)
        return replace(shared, value_column=self.capacity_column if role == "capacities" else None)
