"""What every layout is told, what it gives, and how the best way to read a table is chosen."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from fairmatch.errors import InputError
from fairmatch.model import Floats, Ints
from fairmatch.reading.tables import Problems, Roster, Table

Answer = TypeVar("Answer")
# Clues are in points: a header's word is worth about 2, a pattern in the cells 2 to 3, and
# agreement with the names in another table this much.
AGREEMENT = 6
_CLEAR_LEAD = 1
_CANDIDATES_SHOWN = 4


@dataclass(frozen=True, eq=False)
class ExtraColumns:
    """The columns that were not needed, with a row for each individual."""

    headers: list[str]
    table: Table


@dataclass(frozen=True, eq=False)
class Entries:
    """A value for some pairs or, where `resources` is None, for each individual."""

    source: str
    layout: str
    individuals: Roster
    resources: Roster | None
    individual: Ints
    resource: Ints
    values: Floats
    meaning: str = "auto"
    """"scores" or "ranks", where the table says which."""
    sd: Floats | None = None
    carried: ExtraColumns | None = None

    @property
    def declares_resources(self) -> bool:
        """Whether a header names the resources, so that a typo in a cell cannot add one."""
        return self.layout in ("matrix", "preflib")

    def turned(self) -> "Entries":
        """With individuals and resources swapped."""
        assert self.resources is not None
        sides = self.resources, self.individuals, self.resource, self.individual
        return Entries(self.source, self.layout, *sides, self.values, self.meaning, self.sd)


@dataclass(frozen=True)
class Hints:
    """The user's keys for one table, and what the other tables say."""

    role: str
    problems: Problems
    layout: str = "auto"
    meaning: str = "auto"
    header_row: int | None = None
    decimal: str | None = None
    individual_column: str | Sequence[str] | None = None
    resource_column: str | None = None
    value_column: str | None = None
    columns: Sequence[str] | None = None
    ignore_columns: Sequence[str] | None = None
    grades: Sequence[str] | None = None
    individuals: Collection[str] = ()
    """The `name_key`s of the individuals that other tables have settled."""
    resources: Collection[str] = ()
    elsewhere: Collection[str] = field(default=(), repr=False)
    """Whatever stands in the tables that are not read yet."""

    @property
    def is_preferences(self) -> bool:
        return self.role == "preferences"

    def key(self, name: str) -> str:
        """The full config key of `layout` or `values` for this table."""
        return f"market.{'' if self.is_preferences else 'merit_'}{name}"

    def as_resources(self, share_in: Callable[[Collection[str]], float]) -> float:
        """The points for names being resources, given what share of them is in a set."""
        if self.resources:
            share = share_in(self.resources)
            return AGREEMENT * (1 if share >= 0.5 else -1 if share < 0.1 else 0)
        return 0


@dataclass(frozen=True)
class Candidate(Generic[Answer]):
    """One way to read something: its points, a description, the keys that would ask for it."""

    points: float
    words: str
    keys: str
    answer: Answer


def clear_winner(candidates: Iterable[Candidate[Answer]], where: str, what: str) -> Answer | None:
    """The answer with most points; None if there is none. A close second is an error."""
    ranked = sorted(candidates, key=lambda candidate: -candidate.points)
    close = [candidate for candidate in ranked if candidate.points > ranked[0].points - _CLEAR_LEAD]
    if len(close) > 1:
        options = [f"{each.words}: {each.keys}" for each in close[:_CANDIDATES_SHOWN]]
        raise InputError("\n    ".join([f"{where}: cannot tell {what}. Set one of", *options]))
    return ranked[0].answer if ranked else None


def key_value(headers: Sequence[str]) -> str:
    """A list of columns as Hydra takes it."""
    return "[" + ",".join("'" + header.replace("'", "\\'") + "'" for header in headers) + "]"
