"""Changes to a round's tables: which file each is, how it is read, and seats that are typed in."""

import json
from collections.abc import Mapping, Sequence
from io import BytesIO
from pathlib import Path

from fairmatch.errors import InputError
from fairmatch.reading.correcting import restated
from fairmatch.reading.stated import QUESTION_MARK, escaped_for_hydra, stated_readings
from fairmatch.reading.table_kinds import reading_key
from fairmatch.reading.table_reading import Fields, Question
from fairmatch.reading.views import TableView
from fairmatch.rounds.config import relative_path
from fairmatch.rounds.editing.setup import Setup, first_look
from fairmatch.rounds.editing.stated_config import StatedConfig
from fairmatch.rounds.editing.uploads import UPLOADS, add_upload
from fairmatch.store.manifest import json_bytes

# JSON, as a CSV file would have to guard a name such as `=A1`, and so change it.
_FILE, _ANY_VERSION = "typed-seats.json", f"{UPLOADS}/typed-seats*.json"
_HEADER = "Resource", "Seats", "Minimum"
# Stated, so that no name that she lists can raise a question about the typed table.
_READING = {
    "transposed": False,
    "split": None,
    "header": 1,
    "skip": [],
    "names": ["Resource"],
    "seats": "Seats",
    "minimum": "Minimum",
    "limits": [],
    "section_of": None,
    "slot": None,
}
Bounds = tuple[int | None, int | None]
"""A resource's seats and its minimum."""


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
        role = reading_key(table, min(changes))
        raise InputError(
            "This table needs a column for {role}. Give that role to another.", role=role
        )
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


def with_typed_seats(setup: Setup, seats: Mapping[str, Bounds]) -> StatedConfig:
    rows = [_HEADER, *([name, *bounds] for name, bounds in seats.items())]
    path = add_upload(setup.folder, _FILE, BytesIO(json_bytes(rows)))
    return with_files(setup, [("capacities", path)]).with_reading("capacities", _READING)


def with_same_seats(setup: Setup, seats: int | str) -> StatedConfig:
    """`seats` is the number at every resource, or "even"."""
    return without_table(setup, "capacities").with_values({"market.capacities": seats})


def takes_typed_seats(setup: Setup) -> bool:
    """Whether the round has no file of seats that the organiser brought."""
    return "capacities" not in setup.sources or _typed_file(setup) is not None


def typed_seats(setup: Setup) -> dict[str, Bounds]:
    """For each resource that someone lists, what has been typed so far."""
    path = _typed_file(setup)
    rows = json.loads(path.read_bytes())[1:] if path else []
    typed = {name: (seats, minimum) for name, seats, minimum in rows}
    market = setup.market
    if path and market is None:  # Perhaps a list has a resource for which nothing is typed.
        text = without_table(setup, "capacities").to_bytes()
        market = Setup.read(setup.folder, text).market
    return {name: typed.get(name, (None, None)) for name in market.resources} if market else typed


def _typed_file(setup: Setup) -> Path | None:
    source = setup.sources.get("capacities")
    if isinstance(source, Path) and source.match(_ANY_VERSION) and source.is_file():
        return source
    return None
