"""What every layout is read into, and the columns that layouts have in common."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fairmatch.arrays import Floats, Ints
from fairmatch.errors import InputError
from fairmatch.reading.layouts.vocabulary import (
    IDENTIFIERS,
    NAMES,
    PEOPLE,
    RESOURCES,
    TOTALS,
    is_bookkeeping,
    is_just,
    mentions,
)
from fairmatch.reading.tables.headers import Sheet, words
from fairmatch.reading.tables.names import Roster, name_key, require_once_each
from fairmatch.reading.tables.table import Problems, Table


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

    @property
    def declares_resources(self) -> bool:
        """Whether each resource is named once, in a header, and so is no slip in one cell."""
        return self.layout in ("matrix", "preflib")


@dataclass(frozen=True)
class Hints:
    """The keys that tell a layout what to read. `prefix` starts those of this table."""

    prefix: str = ""
    layout: str = "auto"
    meaning: str = "auto"
    decimal: str | None = None
    individual_column: str | Sequence[str] | None = None
    resource_column: str | None = None
    value_column: str | None = None


def with_name_column(sheet: Sheet, hints: Hints, taken: Sequence[int]) -> tuple[Sheet, int]:
    """The column of individuals' names. Several named by the user are joined into one."""
    given = hints.individual_column
    wanted = list(given) if isinstance(given, list | tuple) else [given]
    columns = [column for name in wanted if (column := sheet.named(name)) is not None]
    if given is not None and len(columns) < len(wanted) and not hints.prefix:
        for name in wanted:
            sheet.required(name, "market.individual_column")
    if len(columns) == len(wanted):
        return _joined(sheet, columns), columns[0]

    others = {c: header for c, header in enumerate(sheet.headers) if c not in taken}
    plain = {
        c: header
        for c, header in others.items()
        if not is_bookkeeping(header) and not is_just(header, RESOURCES)
    }
    for candidates in (
        [c for c, header in plain.items() if mentions(header, NAMES)],
        [c for c, header in plain.items() if is_just(header, PEOPLE)],
        [c for c, header in plain.items() if mentions(header, PEOPLE | IDENTIFIERS)],
        [c for c in plain if sheet.holds_text(c)],
        list(plain),
        [c for c, header in others.items() if mentions(header, {"email", "mail"})],
    ):
        if (column := sheet.only(candidates, "market.individual_column")) is not None:
            return sheet, column
    raise InputError(f"{sheet.head.name} has no column of names; see market.individual_column")


def row_names(sheet: Sheet, column: int, side: str, problems: Problems) -> tuple[Roster, Ints]:
    """The names of a table with one row for each."""
    body = sheet.body
    roster, positions = Roster.of_column(body, column)
    require_once_each(roster, positions, lambda row: body.where(row, column), side, problems)
    last = words(body.text(body.height - 1, column))
    if body.height > 1 and last and set(last) <= TOTALS | {"grand"}:
        problems.add(body.where(body.height - 1, column), "this is a row of totals; delete it")
    header = name_key(sheet.headers[column])
    if header in roster.positions and mentions(header, PEOPLE | RESOURCES | NAMES):
        problems.add(roster.where(roster.positions[header]), "the header is repeated; delete it")
    return roster, positions


def note_unread(sheet: Sheet, labels: int, read: Sequence[int], problems: Problems) -> None:
    used = {labels, *read}
    if unread := [header for column, header in enumerate(sheet.headers) if column not in used]:
        problems.notes.append(
            f"{sheet.head.name}: names are from column {sheet.headers[labels]!r}; "
            f"other columns: {', '.join(map(repr, unread))}."
        )


def _joined(sheet: Sheet, columns: list[int]) -> Sheet:
    if len(columns) == 1:
        return sheet
    body: Table = sheet.body
    names = [" ".join(body.texts[code] for code in row).strip() for row in body.cells[:, columns]]
    cells = body.cells.copy()
    cells[:, columns[0]] = np.where(
        np.array(names) == "", 0, len(body.texts) + np.arange(len(names))
    )
    return replace(sheet, body=replace(body, cells=cells, texts=body.texts + names))
