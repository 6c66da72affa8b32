"""The files that are no table yet, and what she says that each, or each of its sheets, holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from flask import request

from fairmatch.errors import InputError
from fairmatch.reading.proposing.file_options import sheets_with_tables
from fairmatch.reading.table_kinds import TABLES
from fairmatch.reading.views import TableView
from fairmatch.rounds.editing.files import TablePart, parts_of_table, with_files
from fairmatch.rounds.editing.seats import typed_file
from fairmatch.rounds.editing.setup import Setup, first_look
from fairmatch.rounds.editing.stated_config import StatedConfig
from fairmatch.web.forms import chosen, code_of

_COMMON_FIRST = sorted(TABLES.items(), key=lambda entry: not entry[1].is_common)
OFFERED = {table: kind for table, kind in _COMMON_FIRST if kind.is_for_rounds}
_MORE_ROWS = "more"


@dataclass(frozen=True)
class FileOrSheet:
    path: Path
    title: str | None
    """None unless the file has several."""

    @property
    def label(self) -> str:
        return f"{self.path.name}, sheet {self.title}" if self.title else self.path.name

    @property
    def control(self) -> str:
        return f"holds-{code_of(self.label)}"

    @property
    def view(self) -> TableView:
        return first_look(self.path, self.title)


def unused_sheets(setup: Setup) -> dict[str, list[FileOrSheet]]:
    """By the name of their file."""

    def sheets_in(path: Path) -> list[FileOrSheet]:
        titles = sheets_with_tables(path)
        return [FileOrSheet(path, title) for title in (titles if len(titles) > 1 else [None])]

    return {path.name: sheets_in(path) for path in setup.unused_uploads}


def uses_offered(setup: Setup) -> dict[str, str]:
    """What a file can hold, and what it would replace.

    By code: "merits" replaces that table, "merits.0" only its first file, and "merits.more" adds.
    """
    uses = {}
    for table, kind in OFFERED.items():
        parts = parts_of_table(setup, table) if table in setup.sources else []
        names = [FileOrSheet(part.path, part.sheet).label for part in parts]
        if parts and parts[0].path == typed_file(setup):
            parts, names = [], ["those that you typed"]
        replaced = f" (replaces {' and '.join(names)})" * bool(names)
        uses[table] = f"{kind.title}: {kind.purpose}{replaced}"
        for at, name in enumerate(names) if len(parts) > 1 else ():
            uses[f"{table}.{at}"] = f"{kind.title}: replaces only {name}"
        if parts:
            uses[f"{table}.{_MORE_ROWS}"] = f"{kind.title}: more rows, such as another class"
    return uses


def with_uses_chosen(setup: Setup) -> StatedConfig:
    codes, sheets = [*uses_offered(setup), ""], chain(*unused_sheets(setup).values())
    asked = (sheet for sheet in sheets if sheet.control in request.form)
    uses = [(use, s.path, s.title) for s in asked if (use := chosen(s.control, codes))]
    if not uses:
        raise InputError("Say what each file holds.")
    return with_uses(setup, uses)


def with_uses(setup: Setup, uses: Sequence[tuple[str, Path, str | None]]) -> StatedConfig:
    """Each is a code of `uses_offered`, a file and its sheet. A table may get several."""
    parts: dict[str, list[TablePart]] = {}
    for code, path, sheet in uses:
        table, _, part = code.partition(".")
        own = parts.setdefault(table, parts_of_table(setup, table) if part else [])
        if part.isdecimal() and int(part) < len(own):
            own[int(part)] = TablePart(table, path, sheet)
        else:
            own.append(TablePart(table, path, sheet))
    return with_files(setup, [part for own in parts.values() for part in own])
