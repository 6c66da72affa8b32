"""The files: what each holds, how it is read, and the market that they give."""

from collections.abc import Callable
from functools import partial

from flask import render_template, request
from flask.typing import ResponseReturnValue

from fairmatch.errors import InputError
from fairmatch.reading.file_keys import EVEN
from fairmatch.reading.table_kinds import TABLES
from fairmatch.reading.table_reading import Fields
from fairmatch.rounds.editing import files, seats, tables
from fairmatch.rounds.editing.setup import Setup
from fairmatch.rounds.editing.stated_config import StatedConfig
from fairmatch.rounds.editing.uploads import add_upload
from fairmatch.web import names
from fairmatch.web.examples import EXAMPLES, with_example
from fairmatch.web.forms import (
    change,
    chosen,
    code_of,
    current_setup,
    respond,
    this_round,
    uploaded_files,
    whole_number,
)
from fairmatch.web.grid import COLUMNS_SHOWN, ROWS_SHOWN, Grid
from fairmatch.web.overview import Overview, obstacles
from fairmatch.web.unused import OFFERED, unused_sheets, uses_offered, with_uses, with_uses_chosen

_MOST_SEATS_TYPED = 200
_Edit = Callable[[Setup], StatedConfig]


def page() -> ResponseReturnValue:
    # Each with what "Undo" calls it.
    edits: dict[str, tuple[_Edit, str]] = {
        "example": (lambda setup: with_example(setup, chosen("example", EXAMPLES)), "the example"),
        "assign": (with_uses_chosen, "reading the new file"),
        "also": (_use_file_again, "adding a table"),
        "take-back": (_take_back, "taking a table away"),
        "forget": (_forget, "forgetting your corrections"),
        "answer": (_answer, "your answer"),
        "roles": (partial(_restate, Grid.fields_for_roles), "the change of role"),
        "rows": (partial(_restate, Grid.fields_for_rows), "the change of rows"),
        "words": (partial(_restate, Grid.fields_for_words), "the order of the words"),
        "settings": (partial(_restate, Grid.fields_for_settings), "the change of setting"),
        "spellings": (names.with_spellings_answered, "your answers on spellings"),
        "rename": (names.with_name_changed, "the change of name"),
        "unrename": (names.with_name_as_written, "taking back a change of name"),
        "seats": (_typed_seats, "the change of seats"),
        "same-seats": (_same_seats, "the change of seats"),
        "even-seats": (lambda setup: seats.with_same_seats(setup, EVEN), "the change of seats"),
    }
    actions = {name: partial(change, *edit) for name, edit in edits.items()}
    return respond(_show, {"upload": _upload, "remove": _remove, "undo": _undo, **actions})


def _show() -> str:
    setup, editor = current_setup(), this_round().editor
    overview = Overview.of(setup, has_all_demand="demand" in request.args)
    if setup.is_sealed or not setup.is_from_files:
        held = {TABLES[table].title: Grid(setup, table).file_name for table in setup.sources}
        return render_template("read_only_files.html", setup=setup, overview=overview, names=held)
    are_seats_typed = seats.takes_typed_seats(setup)
    shown = [table for table in OFFERED if table in setup.sources]
    grids = [Grid(setup, t) for t in shown if not (t == "capacities" and are_seats_typed)]
    # Seats wait for a question on the choices, whose answer may change which resources there are.
    is_asking = any(question.table == "preferences" for question in setup.inspection.questions)
    notes = overview.notes if overview else []
    return render_template(
        "files.html",
        setup=setup,
        overview=overview,
        examples=EXAMPLES,
        news=editor.news,
        last_change=editor.last_change,
        unused=unused_sheets(setup),
        kinds=uses_offered(setup),
        grids=grids,
        notes_by_table={grid.table: list(filter(grid.is_about, notes)) for grid in grids},
        other_notes=[note for note in notes if not any(grid.is_about(note) for grid in grids)],
        columns_shown=COLUMNS_SHOWN,
        rows_shown=ROWS_SHOWN,
        spellings=names.spellings_to_ask(setup),
        aliases=tables.aliases_of(setup) if setup.sources else {},
        known_names=names.names_offered(setup),
        typed_seats=seats.typed_seats(setup) if are_seats_typed and not is_asking else {},
        idle_seats=seats.idle_seats(setup),
        most_seats_typed=_MOST_SEATS_TYPED,
        obstacles=[each for each in obstacles(setup) if each.screen == "files"],
    )


def _upload() -> None:
    arrived = uploaded_files()
    with this_round().editor.holding(None) as setup:
        for name, content in arrived:
            add_upload(setup.folder, name, content)


def _remove() -> None:
    unused = {path.name: path for path in current_setup().unused_uploads}
    this_round().editor.remove_upload(unused[chosen("file", unused)])


def _undo() -> None:
    this_round().runner.make_way()
    this_round().editor.undo(request.form["revision"])


def _use_file_again(setup: Setup) -> StatedConfig:
    if not (own_parts := files.parts_of_table(setup, _grid(setup).table)):
        raise InputError("That table is no file.")
    use = chosen("holds", uses_offered(setup))
    sheet = chosen("sheet", _grid(setup).sheets) if "sheet" in request.form else None
    parts = [(each.path, sheet or each.sheet) for each in own_parts]
    return with_uses(setup, [(use, *part) for part in dict.fromkeys(parts)])


def _take_back(setup: Setup) -> StatedConfig:
    return files.without_table(setup, _grid(setup).table)


def _forget(setup: Setup) -> StatedConfig:
    """Forgets all that she stated of the table, except for its sheet."""
    table = _grid(setup).table
    sheet = (setup.stated.reading.get(table) or {}).get("sheet")
    return setup.stated.with_reading(table, {"sheet": sheet} if sheet else {})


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
    typed: dict[str, seats.Bounds] = {}
    for name in seats.typed_seats(setup):
        boxes = (f"{part}-{code_of(name)}" for part in ("seats", "minimum"))
        most, least = (request.form.get(box, "") for box in boxes)
        count = whole_number(most, f"The seats of {name}")
        minimum = whole_number(least, f"The minimum of {name}") if least.strip() else None
        if minimum and minimum > count:
            raise InputError("The minimum of {name} is more than its seats.", name=name)
        typed[name] = count, minimum
    return seats.with_typed_seats(setup, typed)


def _same_seats(setup: Setup) -> StatedConfig:
    return seats.with_same_seats(setup, whole_number(request.form["seats"], "The seats", 1))
