"""Changes to a round's tables: which file each is, and how it is read."""

from collections.abc import Sequence
from pathlib import Path

from fairmatch.errors import InputError
from fairmatch.reading.correcting.restating import restated
from fairmatch.reading.stated import QUESTION_MARK, escaped_for_hydra, stated_readings
from fairmatch.reading.table_reading import Fields, Question
from fairmatch.reading.views import TableView
from fairmatch.rounds.config import relative_path
from fairmatch.rounds.editing.setup import Setup, first_look
from fairmatch.rounds.editing.stated_config import StatedConfig


def with_files(setup: Setup, files: Sequence[tuple[str, Path]]) -> StatedConfig:
    """With each file as the table beside it, in place of any that was that table before."""
    if len(dict(files)) < len(files):
        raise InputError("Two files cannot hold the same thing. Join them in your spreadsheet.")
    stated = setup.stated
    for table, path in files:
        written = escaped_for_hydra(relative_path(path, setup.folder))
        stated = stated.with_values({f"market.{table}": written})
        stated = stated.with_reading(table, _reading_to_keep(setup, table, path))
    return stated


def without_table(setup: Setup, table: str) -> StatedConfig:
    return setup.stated.with_values({f"market.{table}": None}).with_reading(table, {})


def with_fields(setup: Setup, table: str, changes: Fields) -> StatedConfig:
    """With these fields of the table's reading stated."""
    checked = stated_readings({table: changes})[table].fields
    if changes and not checked:  # They are all null, and would only be proposed again.
        role = f"market.reading.{table}.{min(changes)}"
        raise InputError(f"This table needs a column for {role}. Give that role to another.")
    own, shown = setup.stated.reading.get(table) or {}, setup.inspection.readings[table]
    fields = restated(own, shown, changes, setup.doubted_fields(table) - changes.keys())
    return setup.stated.with_reading(table, fields)


def with_answer(setup: Setup, question: Question, answer: Fields) -> StatedConfig:
    """Our guesses on that question go, even for a field of which this answer says nothing."""
    stated = with_fields(setup, question.table, answer)
    guessed = {name + QUESTION_MARK for name in question.answers[0]}
    fields = stated.reading[question.table]
    return stated.with_reading(question.table, {k: fields[k] for k in fields if k not in guessed})


def _reading_to_keep(setup: Setup, table: str, path: Path) -> Fields:
    """What she stated of the table's earlier file, if the new one has the same headers."""
    old = setup.inspection.views.get(table)
    if old is None or not old.reading.header:
        return {}
    new = first_look(path, old.reading)
    if _headers(new) != _headers(old):
        return {}
    stated = setup.stated.reading.get(table) or {}
    # Rows may have moved, and the file may have been saved in another way.
    outdated = "skip", "encoding", "delimiter"
    return {name: value for name, value in stated.items() if name not in outdated}


def _headers(view: TableView) -> dict[int, str]:
    return {column.position: column.header for column in view.columns}
