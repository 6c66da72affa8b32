"""The clues from outside a table: what the user has stated, and what the other tables name."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fairmatch.reading.proposing.page import Block, Page
from fairmatch.reading.proposing.vocabulary import is_headed_as_places
from fairmatch.reading.table_kinds import reading_key
from fairmatch.reading.table_reading import COLUMN_FIELDS, Fields
from fairmatch.reading.tables import Sheet, name_key
from fairmatch.reading.tables.numbers import is_number

# Clues are in points: a header's word is worth about 2, a pattern in the cells 2 to 3, and
# agreement with the names in another table this much.
AGREEMENT = 6
_ROWS_SAMPLED = 200


@dataclass(frozen=True)
class SharedKeys:
    """The short forms that serve every table that they fit."""

    individual_column: Sequence[str] = ()
    resource_column: Sequence[str] = ()
    ignore_columns: Sequence[str] | None = None
    grades: Sequence[str] = ()
    values: str | None = None
    """Ranks or scores. It applies only where the cells are numbers, not words from `grades`."""
    strict: bool = False
    has_places: bool = False
    """Whether `market.places` is given."""


@dataclass(frozen=True)
class Hints:
    table: str
    stated: Fields
    keys: SharedKeys
    individuals: Collection[str] = field(default=(), repr=False)
    """The `name_key`s of the individuals that other tables have settled."""
    resources: Collection[str] = field(default=(), repr=False)
    has_capacities: bool = False
    """Whether `resources` are all that there are."""
    elsewhere: Collection[str] = field(default=(), repr=False)
    """Whatever stands in the tables that have no reading yet."""

    @property
    def is_preferences(self) -> bool:
        return self.table == "preferences"

    @property
    def grades(self) -> list[str]:
        """The words that the user says stand for values."""
        values = self.stated.get("values", "")
        tiers = self.keys.grades if isinstance(values, str) else values
        words = [word for tier in tiers for word in ([tier] if isinstance(tier, str) else tier)]
        return [*words, *(self.stated.get("numbers") or ())]

    @property
    def named_headers(self) -> set[str]:
        """The `name_key`s of the headers by which the user has named columns."""
        return set(map(name_key, _headers_in([self._stated(name) for name in COLUMN_FIELDS])))

    def _stated(self, name: str) -> Any:
        slots = self.stated.get("slots") if name == "columns" else None
        return list(slots.values()) if slots else self.stated.get(name)

    def columns(self, sheet: Sheet, name: str) -> list[int]:
        """The columns that the user gave for a field, if any."""
        if (stated := self._stated(name)) is not None:
            key = reading_key(self.table, name)
            return sheet.find_all(stated if isinstance(stated, list) else [stated], key)
        shared = {"names": self.keys.individual_column, "resource": self.keys.resource_column}
        found = [sheet.headed(header) for header in shared.get(name, ()) if name not in self.stated]
        return [columns[0] for columns in found] if all(found) else []

    def block(self, page: Page, name: str) -> Block:
        """As `columns`, each with the summary of its cells."""
        return [page.columns[number] for number in self.columns(page.sheet, name)]

    def ignored(self, sheet: Sheet) -> set[int]:
        """The columns that hold no choices and no values."""
        return self._set_aside(sheet) | self.of_places(sheet)

    def of_places(self, sheet: Sheet) -> set[int]:
        """The preferences' columns that say how many places each may get."""
        if not self.is_preferences or "places" in self.stated:
            return set(self.columns(sheet, "places"))
        headed = {at for at, header in enumerate(sheet.headers) if is_headed_as_places(header)}
        taken = {*self.resources, *self.named_headers} if headed else set()
        return {
            column
            for column in headed - self._set_aside(sheet)
            if name_key(sheet.headers[column]) not in taken and _holds_numbers(sheet, column)
        }

    def _set_aside(self, sheet: Sheet) -> set[int]:
        return {c for header in self.keys.ignore_columns or () for c in sheet.headed(header)}

    def resource_points(self, share_in: Callable[[Collection[str]], float]) -> float:
        """The points for names being resources, given what share of them is in a set."""
        if self.resources:
            share = share_in(self.resources)
            return AGREEMENT * (1 if share >= 0.5 else -1 if share < 0.1 else 0)
        return 0

    def with_sides_swapped(self) -> "Hints":
        """The hints for a table whose rows are resources, and not individuals."""
        keys = replace(self.keys, individual_column=self.keys.resource_column)
        return replace(
            self,
            keys=keys,
            individuals=self.resources,
            resources=self.individuals,
            has_capacities=False,
        )

    def for_raters(self) -> "Hints":
        """For a panel's matrix. Raters are no resources, and each may use a scale of her own."""
        keys = replace(self.keys, ignore_columns=self.keys.ignore_columns or ())
        return replace(self, keys=keys, resources=(), has_capacities=False)


def _headers_in(columns: Any) -> list[str]:
    if isinstance(columns, dict):
        return _headers_in(columns.get("join"))
    if isinstance(columns, list):
        return [header for each in columns for header in _headers_in(each)]
    return [columns] if isinstance(columns, str) else []


def _holds_numbers(sheet: Sheet, column: int) -> bool:
    texts = list(filter(None, sheet.body.take_rows(slice(_ROWS_SAMPLED)).column(column)))
    return 2 * sum(map(is_number, texts)) > len(texts)
