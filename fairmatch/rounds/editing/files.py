"""Which file each of a round's tables is, and what a later export keeps of the earlier one."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from fairmatch.errors import InputError
from fairmatch.notices import Joined, Notice
from fairmatch.reading.export_changes import ExportChanges
from fairmatch.reading.lasting import Successor, skip_by_person
from fairmatch.reading.stated import QUESTION_MARK, escaped_for_hydra
from fairmatch.reading.table_kinds import FILE_FIELDS, TABLES, reading_key
from fairmatch.reading.tables.sheet import one_or_all
from fairmatch.reading.tables.source import is_file_list
from fairmatch.rounds.config import relative_path
from fairmatch.rounds.editing.setup import Setup
from fairmatch.rounds.editing.stated_config import StatedConfig


class TablePart(NamedTuple):
    """A file, or a sheet of one, that holds a table or some of its rows."""

    table: str
    path: Path
    sheet: str | None = None


def parts_of_table(setup: Setup, table: str) -> list[TablePart]:
    reading, files = setup.inspection.readings[table], setup.files_of(table)
    sheets = (reading.options_of_file(at).sheet for at in range(len(files)))
    return [
        TablePart(table, path, None if sheet is None else str(sheet))
        for path, sheet in zip(files, sheets, strict=True)
    ]


def with_files(setup: Setup, files: Sequence[tuple[Any, ...]]) -> StatedConfig:
    """With these `TablePart`s in place of all that held their tables before.

    A replaced file may have served other tables too. Those follow to the new one, if it has them.
    """
    by_table: dict[str, list[TablePart]] = defaultdict(list)
    for part in (TablePart(*each) for each in files):
        by_table[part.table].append(part)
    stated, replacements = setup.stated, {}
    for table, parts in by_table.items():
        stated = _with_table(setup, stated, parts, _successor(setup, parts))
        old, new = setup.files_of(table), [part.path for part in parts]
        if old and old != new:
            replacements[tuple(old)] = new
    for table in setup.sources.keys() - by_table.keys():
        if paths := replacements.get(tuple(setup.files_of(table))):
            stated = _with_table_if_found(setup, stated, [TablePart(table, path) for path in paths])
    return stated


def without_table(setup: Setup, table: str) -> StatedConfig:
    return setup.stated.with_values({f"market.{table}": None}).with_reading(table, {})


def changes_in_files(before: Setup, after: Setup, besides: Path | None) -> list[Notice]:
    """For each table whose file was replaced, who is new, changed or gone."""
    found = []
    for table in filter(before.sources.__contains__, after.sources):
        if after.sources[table] not in (before.sources[table], besides):
            with suppress(InputError):  # The reading does not fit, which the page shows.
                if (old := before.opened(table)) and (new := after.opened(table)):
                    found += [_about(table, each) for each in ExportChanges.of(old, new).in_words]
    return found


def _about(table: str, notice: Notice) -> Notice:
    return Notice("{title}: {notice}", title=TABLES[table].title, notice=notice)


def _with_table_if_found(
    setup: Setup, stated: StatedConfig, parts: list[TablePart]
) -> StatedConfig:
    """For a table whose file was replaced on account of another table."""
    table = parts[0].table
    if successor := _successor_with_all_columns(setup, parts):
        return _with_table(setup, stated, parts, successor)
    kept = Notice(
        "The new file lacks this table, so it is still read from {name}.",
        name=setup.files_of(table)[0].name,
    )
    return replace(stated, lapsed=(*stated.lapsed, _about(table, kept)))


def _successor_with_all_columns(setup: Setup, parts: list[TablePart]) -> Successor | None:
    """The table in these files, if they have a header for each column that it uses."""
    successor, view = _successor(setup, parts), setup.inspection.views[parts[0].table]
    if successor is None or not view.reading.header:
        return None
    used = {position for positions in view.uses.values() for position in positions}
    columns = [at for at, position in enumerate(successor.old.positions) if position in used]
    return successor if columns and successor.has_all(columns) else None


def _successor(setup: Setup, parts: list[TablePart]) -> Successor | None:
    if (old := setup.opened(parts[0].table)) is None:
        return None
    return Successor.of(old, one_or_all([p.path for p in parts]), _sheets(parts))


def _with_table(
    setup: Setup, stated: StatedConfig, parts: list[TablePart], successor: Successor | None
) -> StatedConfig:
    table, paths = parts[0].table, [relative_path(part.path, setup.folder) for part in parts]
    if len(parts) > 1 and not is_file_list(paths):
        raise InputError("To be one table, files need names with an ending, such as .csv.")
    own, lapsed = dict(setup.stated.reading.get(table) or {}), []
    if successor:
        if own.get("skip"):
            own["skip"] = skip_by_person(setup.sources[table], successor.old_reading)
        fields, lapsed = successor.carry_over(own), successor.lapsed
    else:
        fields = {"sheet": sheet} if (sheet := _sheets(parts)) else {}
        names = [key.removesuffix(QUESTION_MARK) for key in own if own[key]]
        keys = [reading_key(table, name) for name in names if name not in FILE_FIELDS]
        lost = Notice(
            "The new file has other headings, so what you said of {keys} no longer applies.",
            keys=Joined(keys, ", "),
        )
        lapsed = [lost] * bool(keys)
    written = one_or_all(list(map(escaped_for_hydra, paths)))
    stated = stated.with_values({f"market.{table}": written}).with_reading(table, fields)
    return replace(stated, lapsed=(*stated.lapsed, *(_about(table, each) for each in lapsed)))


def _sheets(parts: list[TablePart]) -> Any:
    sheets = [part.sheet for part in parts]
    return one_or_all(sheets) if any(sheets) else None
