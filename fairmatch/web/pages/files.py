"""The files: what each holds, how it is read, and the market that they give."""

from collections.abc import Callable
from functools import partial

from flask import render_template, request
from flask.typing import ResponseReturnValue

from fairmatch.errors import InputError
from fairmatch.reading.file_keys import EVEN
from fairmatch.reading.table_kinds import TABLES
from fairmatch.reading.table_reading import Fields
from fairmatch.rounds.editing import tables
from fairmatch.rounds.editing.setup import Setup, first_look
from fairmatch.rounds.editing.stated_config import StatedConfig
from fairmatch.rounds.editing.uploads import add_upload
from fairmatch.store.atomic import delete
from fairmatch.web.controls import changed_fields
from fairmatch.web.examples import EXAMPLES, with_example
from fairmatch.web.forms import change, chosen, current_setup, respond, this_round, whole_number
from fairmatch.web.grid import COLUMNS_SHOWN, Grid
from fairmatch.web.overview import Overview, obstacles

_MOST_SEATS_TYPED = 200
_DELETE = "delete"
_COMMON_FIRST = sorted(TABLES.items(), key=lambda entry: not entry[1].is_common)
_OFFERED = {table: kind for table, kind in _COMMON_FIRST if kind.is_for_rounds}


def page() -> ResponseReturnValue:
    edits: dict[str, Callable[[Setup], StatedConfig]] = {
        "example": lambda setup: with_example(setup, chosen("example", EXAMPLES)),
        "assign": _assign,
        "also": _use_file_again,
        "take-back": lambda setup: tables.without_table(setup, _grid(setup).table),
        "forget": lambda setup: setup.stated.with_reading(_grid(setup).table, {}),
        "answer": _answer,
        "roles": partial(_restate, Grid.fields_for_roles),
        "words": partial(_restate, Grid.fields_for_words),
        "settings": partial(_restate, lambda grid: changed_fields(grid.controls, request.form)),
        "seats": _typed_seats,
        "same-seats": _same_seats,
        "even-seats": lambda setup: tables.with_same_seats(setup, EVEN),
    }
    actions = {name: partial(change, edit) for name, edit in edits.items()}
    return respond(_show, {"upload": _upload, **actions})


def _show() -> str:
    setup = current_setup()
    overview = Overview.of(setup)
    if setup.is_sealed or not setup.is_from_files:
        names = {TABLES[table].title: Grid(setup, table).file_name for table in setup.sources}
        return render_template("read_only_files.html", setup=setup, overview=overview, names=names)
    are_seats_typed = tables.takes_typed_seats(setup)
    shown = [t for t in _OFFERED if t in setup.sources]
    grids = [Grid(setup, t) for t in shown if not (t == "capacities" and are_seats_typed)]
    # Seats wait for a question on the choices, whose answer may change which resources there are.
    is_asking = any(grid.question for grid in grids if grid.table == "preferences")
    notes = overview.notes if overview else []
    return render_template(
        "files.html",
        setup=setup,
        overview=overview,
        examples=EXAMPLES,
        unused={path.name: first_look(path) for path in setup.unused_uploads},
        kinds=_tables_offered(setup),
        grids=grids,
        notes_by_table={grid.table: list(filter(grid.is_about, notes)) for grid in grids},
        other_notes=[note for note in notes if not any(grid.is_about(note) for grid in grids)],
        columns_shown=COLUMNS_SHOWN,
        typed_seats=tables.typed_seats(setup) if are_seats_typed and not is_asking else {},
        most_seats_typed=_MOST_SEATS_TYPED,
        obstacles=[each for each in obstacles(setup) if each.screen == "files"],
    )


def _tables_offered(setup: Setup) -> dict[str, str]:
    """What a file can hold, and what it would replace."""
    replaced = {table: f" (replaces {Grid(setup, table).file_name})" for table in setup.sources}
    return {
        table: f"{kind.title}: {kind.purpose}{replaced.get(table, '')}"
        for table, kind in _OFFERED.items()
    }


def _upload() -> None:
    if not (files := [file for file in request.files.getlist("files") if file.filename]):
        raise InputError("Choose a file first.")
    with this_round().editor.holding(None) as setup:
        for file in files:
            add_upload(setup.folder, str(file.filename), file.stream)


def _assign(setup: Setup) -> StatedConfig:
    codes = *_OFFERED, _DELETE, ""
    asked = [path for path in setup.unused_uploads if f"holds-{path.name}" in request.form]
    kinds = {path: chosen(f"holds-{path.name}", codes) for path in asked}
    if not any(kinds.values()):
        raise InputError("Say what each file holds.")
    files = [(kind, path) for path, kind in kinds.items() if kind in _OFFERED]
    stated = tables.with_files(setup, files)
    for path in asked:
        if kinds[path] == _DELETE:
            delete(path)
    return stated


def _use_file_again(setup: Setup) -> StatedConfig:
    if (file := _grid(setup).file) is None:
        raise InputError("That table is no file.")
    return tables.with_files(setup, [(chosen("holds", _OFFERED), file)])


def _answer(setup: Setup) -> StatedConfig:
    grid = _grid(setup)
    if (question := grid.question) is None:
        raise InputError("That table has no open question.")
    number = int(chosen("answer", grid.answers))
    return tables.with_answer(setup, question, question.answers[number])


def _restate(fields_sent: Callable[[Grid], Fields], setup: Setup) -> StatedConfig:
    grid = _grid(setup)
    return tables.with_fields(setup, grid.table, fields_sent(grid))


def _grid(setup: Setup) -> Grid:
    return Grid(setup, chosen("table", setup.sources))


def _typed_seats(setup: Setup) -> StatedConfig:
    typed: dict[str, tables.Bounds] = {}
    for at, name in enumerate(tables.typed_seats(setup)):
        most, least = (request.form.get(f"{part}-{at}", "") for part in ("seats", "minimum"))
        count = whole_number(most, f"The seats of {name}")
        minimum = whole_number(least, f"The minimum of {name}") if least.strip() else None
        if minimum and minimum > count:
            raise InputError("The minimum of {name} is more than its seats.", name=name)
        typed[name] = count, minimum
    return tables.with_typed_seats(setup, typed)


def _same_seats(setup: Setup) -> StatedConfig:
    return tables.with_same_seats(setup, whole_number(request.form["seats"], "The seats", 1))
