"""Which file each of a round's tables is, and what a later export keeps of the earlier one."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from fairmatch.errors import InputError
from fairmatch.notices import Joined, Notice
from fairmatch.reading.lasting import ExportChanges, Successor, skip_by_person
from fairmatch.reading.stated import QUESTION_MARK, escaped_for_hydra
from fairmatch.reading.table_kinds import FILE_FIELDS, TABLES, reading_key
from fairmatch.reading.tables.sheet import one_or_all
from fairmatch.reading.tables.source import is_file_list
from fairmatch.rounds.config import relative_path
from fairmatch.rounds.editing.setup import Setup
from fairmatch.rounds.editing.stated_config import StatedConfig


class Holding(NamedTuple):
    """A file, or a sheet of one, that holds a table or some of its rows."""

    table: str
    path: Path
    sheet: str | None = None


def holdings_of(setup: Setup, table: str) -> list[Holding]:
    reading, files = setup.inspection.readings[table], setup.files_of(table)
    sheets = (reading.options_of_file(at).sheet for at in range(len(files)))
    return [
        Holding(table, path, None if sheet is None else str(sheet))
        for path, sheet in zip(files, sheets, strict=True)
    ]


def with_files(setup: Setup, files: Sequence[tuple[Any, ...]]) -> StatedConfig:
    """With these `Holding`s in place of all that held their tables before.

    A replaced file may have served other tables too. Those follow to the new one, if it has them.
    """
    by_table: dict[str, list[Holding]] = defaultdict(list)
    for holding in (Holding(*each) for each in files):
        by_table[holding.table].append(holding)
    stated, successors = setup.stated, {}
    for table, parts in by_table.items():
        stated = _with_table(setup, stated, parts, _successor(setup, parts))
        old, new = setup.files_of(table), [part.path for part in parts]
        if old and old != new:
            successors[tuple(old)] = new
    for table in setup.sources.keys() - by_table.keys():
        if paths := successors.get(tuple(setup.files_of(table))):
            stated = _following(setup, stated, [Holding(table, path) for path in paths])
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


def _following(setup: Setup, stated: StatedConfig, parts: list[Holding]) -> StatedConfig:
    table = parts[0].table
    if successor := _successor_with_all_columns(setup, parts):
        return _with_table(setup, stated, parts, successor)
    kept = Notice(
        "The new file does not have these, so they are still read from {name}.",
        name=setup.files_of(table)[0].name,
    )
    return replace(stated, lapsed=(*stated.lapsed, _about(table, kept)))


def _successor_with_all_columns(setup: Setup, parts: list[Holding]) -> Successor | None:
    """The table in these files, if they have a header for each column that it uses."""
    successor, view = _successor(setup, parts), setup.inspection.views[parts[0].table]
    if successor is None or not view.reading.header:
        return None
    used = {position for positions in view.uses.values() for position in positions}
    columns = [at for at, position in enumerate(successor.old.positions) if position in used]
    return successor if columns and successor.has_all(columns) else None


def _successor(setup: Setup, parts: list[Holding]) -> Successor | None:
    if (old := setup.opened(parts[0].table)) is None:
        return None
    return Successor.of(old, one_or_all([p.path for p in parts]), _sheets(parts))


def _with_table(
    setup: Setup, stated: StatedConfig, parts: list[Holding], successor: Successor | None
) -> StatedConfig:
    table, paths = parts[0].table, [relative_path(part.path, setup.folder) for part in parts]
    if len(parts) > 1 and not is_file_list(paths):
        raise InputError("To be one table, files need names with an ending, such as .csv.")
    own, lapsed = dict(setup.stated.reading.get(table) or {}), []
    if successor:
        reading = setup.inspection.readings[table]
        own |= {"skip": skip_by_person(setup.sources[table], reading)} if own.get("skip") else {}
        fields, lapsed = successor.carry_over(own, reading), successor.lapsed
    else:
        fields = {"sheet": sheet} if (sheet := _sheets(parts)) else {}
        names = [key for key in own if own[key] and key.rstrip(QUESTION_MARK) not in FILE_FIELDS]
        keys = [reading_key(table, key.rstrip(QUESTION_MARK)) for key in names]
        lost = Notice(
            "The new file has other headings, so what you said of {keys} no longer applies.",
            keys=Joined(keys, ", "),
        )
        lapsed = [lost] * bool(keys)
    written = one_or_all(list(map(escaped_for_hydra, paths)))
    stated = stated.with_values({f"market.{table}": written}).with_reading(table, fields)
    return replace(stated, lapsed=(*stated.lapsed, *(_about(table, each) for each in lapsed)))


def _sheets(parts: list[Holding]) -> Any:
    sheets = [part.sheet for part in parts]
    return one_or_all(sheets) if any(sheets) else None
