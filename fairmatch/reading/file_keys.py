"""The keys of `market=files`: its tables, what shapes its market, and short forms of a reading."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any

from fairmatch.errors import ConfigError
from fairmatch.model import UNLIMITED, Kind, require_number, require_whole
from fairmatch.model.settings import (
    Option,
    at_least,
    one_of,
    require_choice,
    require_flag,
    setting,
    settings_of,
)
from fairmatch.reading.stated import StatedFields, stated_readings
from fairmatch.reading.table_kinds import TABLES, tables_loaded_by
from fairmatch.reading.tables.aliases import Aliases
from fairmatch.reading.tables.options import TableOptions
from fairmatch.reading.tables.source import parts_of

EVEN = "even"
"""In place of the capacities: the seats are shared out evenly."""
_MEANING = one_of("auto", "scores", "ranks")


@dataclass(frozen=True, eq=False, kw_only=True)
class FileKeys(TableOptions):
    """Each table is a path or several, a frame or a dictionary. See docs/input.md, reading.md."""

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
    least_places: Any = None
    clashes: Any = None
    features: Any = None
    history: Any = None
    outcomes: Any = None
    reading: Any = None
    aliases: Any = None

    # The page asks about each setting that has options.
    under_minimum: str = setting(
        "fill",
        label="What if an option stays under its minimum?",
        options={
            "fill": Option(
                "Fill it",
                "Some people are moved there from a choice that they like more.",
                "An option under its minimum is filled",
            ),
            "close": Option(
                "Close it",
                "It does not run, and its people go on to their next choices.",
                "An option under its minimum is closed",
            ),
        },
        why_idle=lambda market: (
            None
            if market.constraints.least[market.constraints.kinds != Kind.LEAST_PLACES].any()
            else "No option has a minimum, so this changes nothing for now."
        ),
    )
    unlisted: str = setting(
        "unacceptable",
        label="May someone be put in an option that they did not list?",
        options={
            "unacceptable": Option(
                "No",
                "Someone whose choices are all full gets no place.",
                "Nobody gets an unlisted option",
            ),
            "last": Option(
                "Yes, as a last resort",
                "For when everyone must go somewhere.",
                "An unlisted option is a last resort",
            ),
        },
    )
    threshold: float | None = setting(None, check=require_number)
    merit_threshold: float | None = setting(None, check=require_number)
    max_rank: int | None = setting(None, check=at_least(1))
    strict: bool = setting(False, check=require_flag)

    # Short forms of the fields of a reading.
    layout: str = setting("auto", check=one_of("auto", "matrix", "choices", "long"))
    values: str = setting("auto", check=_MEANING)
    merit_layout: str = setting("auto", check=one_of("auto", *TABLES["merits"].layouts))
    merit_values: str = setting("auto", check=_MEANING)
    individual_column: str | Sequence[str] | None = None
    resource_column: str | None = None
    value_column: str | None = None
    merit_column: str | None = None
    rater_column: str | None = None
    capacity_column: str | None = None
    columns: Sequence[str] | None = None
    ignore_columns: Sequence[str] | None = None
    grades: Sequence[str] | None = None
    transpose: Sequence[str] = ()
    sheets: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_tables_that_go_together()
        for name, declared in settings_of(FileKeys).items():
            declared.checked(f"market.{name}", getattr(self, name))
        for name in ("transpose", "columns", "ignore_columns", "grades"):
            if not isinstance(given := getattr(self, name), list | tuple | None):
                object.__setattr__(self, name, (given,))
        for table in self.transpose or ():
            require_choice("market.transpose", table, tables_loaded_by("values"))
        for table in self.sheets:
            require_choice("a key of market.sheets", table, TABLES)
        if self.places_each is not None:
            require_whole("market.places", self.places, 1)
            require_number("market.places", self.places, 1, UNLIMITED)
        if self.least_places_each is not None:
            require_whole("market.least_places", self.least_places, 0)
            require_number("market.least_places", self.least_places, 0, UNLIMITED)
        if self.seats_each is not None:
            require_whole("market.capacities", self.capacities, 0)
        Aliases.of(self.aliases)
        if not isinstance(self.reading, str | os.PathLike):  # A file may not be there yet.
            self._stated_readings()

    @property
    def seats_each(self) -> Any:
        """The one number that stands in place of a table of capacities; otherwise None."""
        return self.capacities if isinstance(self.capacities, Real) else None

    @property
    def places_each(self) -> Any:
        """The one number that stands in place of a table of places; otherwise None."""
        return self.places if isinstance(self.places, Real) else None

    @property
    def least_places_each(self) -> Any:
        """The one number that stands in place of a table of least places; otherwise None."""
        return self.least_places if isinstance(self.least_places, Real) else None

    @property
    def is_even(self) -> bool:
        return _says_even(self.capacities)

    def files(self) -> list[Path]:
        """What the market is read from, so that it can be cached by content."""
        parts = (part for source in self._tables().values() for part in parts_of(source))
        sources = *parts, self.reading
        return [Path(path).expanduser() for path in sources if isinstance(path, str | os.PathLike)]

    def _tables(self) -> dict[str, Any]:
        return given_tables(vars(self))

    def _stated_readings(self) -> dict[str, StatedFields]:
        return dict.fromkeys(TABLES, StatedFields()) | stated_readings(self.reading)

    def _require_tables_that_go_together(self) -> None:
        if self.history is not None and self.features is None:
            raise ConfigError(
                "market.features is needed beside market.history",
                plain="Beside the past people, add a file with the same features of today's.",
            )
        if self.features is not None and self.history is None:
            raise ConfigError(
                "market.history is needed beside market.features",
                plain="Beside today's features, add a file of past people.",
            )
        if self.preferences is None and self.scores is None and self.features is None:
            raise ConfigError(
                "market.preferences is needed; give market.preferences=FILE",
                plain="There is no file of choices yet.",
            )
        if self.merits is not None and self.scores is not None:
            raise ConfigError(
                "market.scores takes the place of market.merits; give only one",
                plain="Panel scores take the place of marks. Use only one of the two files.",
            )


def given_tables(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Of the keys under `market`, those that hold a table, and not a number or a word."""

    def is_table(name: str, value: Any) -> bool:
        is_even = name == "capacities" and _says_even(value)
        is_number = TABLES[name].may_be_number and isinstance(value, Real)
        return not (value is None or is_even or is_number)

    return {name: keys[name] for name in TABLES if is_table(name, keys.get(name))}


def _says_even(value: Any) -> bool:
    return isinstance(value, str) and value == EVEN  # A frame would compare cell by cell.
