"""The keys of `market=files`. Many are short forms for a field of a table's reading."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any, cast

from fairmatch.errors import ConfigError
from fairmatch.model.settings import require_choice, require_flag
from fairmatch.reading.loading.market_options import MarketOptions
from fairmatch.reading.stated import StatedFields, stated_readings
from fairmatch.reading.table_reading import LAYOUTS, TABLES
from fairmatch.reading.tables.options import TableOptions

_MEANINGS = ("auto", "scores", "ranks")


@dataclass(frozen=True, eq=False, kw_only=True)
class FileKeys(TableOptions):
    """Each table is a path, a pandas frame or a dictionary. See docs/input.md and reading.md."""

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
    together: Any = None
    apart: Any = None
    sizes: Any = None
    places: Any = None
    clashes: Any = None
    features: Any = None
    history: Any = None
    outcomes: Any = None
    reading: Any = None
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
    under_minimum: str = "fill"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.history is not None and self.features is None:
            raise ConfigError("market.features is needed beside market.history")
        if self.features is not None and self.history is None:
            raise ConfigError("market.history is needed beside market.features")
        if self.preferences is None and self.scores is None and self.features is None:
            raise ConfigError("market.preferences is needed; give market.preferences=FILE")
        if self.merits is not None and self.scores is not None:
            raise ConfigError("market.scores takes the place of market.merits; give only one")
        require_flag("market.strict", self.strict)
        require_choice("market.layout", self.layout, ("auto", "matrix", "choices", "long"))
        require_choice("market.merit_layout", self.merit_layout, ("auto", *LAYOUTS["merits"]))
        require_choice("market.values", self.values, _MEANINGS)
        require_choice("market.merit_values", self.merit_values, _MEANINGS)
        for name in ("transpose", "columns", "ignore_columns", "grades"):
            if not isinstance(given := getattr(self, name), list | tuple | None):
                object.__setattr__(self, name, (given,))
        for role in self.transpose or ():
            require_choice("market.transpose", role, [t for t in LAYOUTS if t != "scores"])
        for role in self.sheets:
            require_choice("a key of market.sheets", role, TABLES)
        self._market_options()
        if not isinstance(self.reading, str | os.PathLike):  # A file may not be there yet.
            self._stated_readings()

    @property
    def uniform_capacity(self) -> float | None:
        if self.capacities is None:
            return 1
        return self.capacities if isinstance(self.capacities, int | float) else None

    @property
    def _uniform_places(self) -> float | None:
        return cast(float, self.places) if isinstance(self.places, Real) else None

    @property
    def _is_even(self) -> bool:
        return isinstance(self.capacities, str) and self.capacities == "even"

    def files(self) -> list[Path]:
        """What the market is read from, so that it can be cached by content."""
        sources = *self._tables().values(), self.reading
        return [Path(path).expanduser() for path in sources if isinstance(path, str | os.PathLike)]

    def _tables(self) -> dict[str, Any]:
        given = {name: table for name in TABLES if (table := getattr(self, name)) is not None}
        if self.uniform_capacity is not None or self._is_even:
            given.pop("capacities", None)
        if self._uniform_places is not None:
            del given["places"]
        return given

    def _stated_readings(self) -> dict[str, StatedFields]:
        return dict.fromkeys(TABLES, StatedFields()) | stated_readings(self.reading)

    def _market_options(self) -> MarketOptions:
        return MarketOptions(
            seats=None if self.capacities is None else self.uniform_capacity,
            places=self._uniform_places,
            threshold=self.threshold,
            merit_threshold=self.merit_threshold,
            max_rank=self.max_rank,
            unlisted=self.unlisted,
            is_even=self._is_even,
            under_minimum=self.under_minimum,
        )
