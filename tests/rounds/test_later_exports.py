"""A correction outlasts the file that it was made on, and what cannot is told."""

from io import BytesIO

import numpy as np
import pytest

import fairmatch
from fairmatch.errors import InputError, OutdatedError
from fairmatch.rounds.editing.answers import Answers
from fairmatch.rounds.editing.editor import Editor
from fairmatch.rounds.editing.files import with_files, without_table
from fairmatch.rounds.editing.seats import idle_seats, typed_seats, with_typed_seats
from fairmatch.rounds.editing.tables import aliases_of, with_aliases, with_fields
from fairmatch.rounds.editing.uploads import add_upload, uploads_in
from tests.support import change, lists_by_name, workbook

HEADER = "Name,Choice 1,Choice 2\n"


@pytest.fixture
def editor(tmp_path):
    (editor := Editor(tmp_path / "round")).begin()
    return editor


def drop(editor, content, name="form.csv", table="preferences", sheet=None):
    """Puts a file in place of the table's."""
    content = content if isinstance(content, bytes) else content.encode()
    path = add_upload(editor.folder, name, BytesIO(content))
    change(editor, with_files, [(table, path, sheet)])
    return path


def lists(editor):
    """As a command would read the round now. Each list is its options' letters."""
    market = fairmatch.Round(editor.folder).market
    return {x: "".join(y for (y,) in own) for x, own in lists_by_name(market).items()}


def news(editor):
    return "\n".join(each.in_words(is_plain=True) for each in editor.news)


def seats(editor):
    market = editor.setup().market
    return dict(zip(market.resources, market.capacities.tolist(), strict=True))


def test_a_replaced_file_keeps_the_roles_and_leaves_out_nobody_else(editor):
    drop(editor, f"{HEADER}test,x,y\na,x,y\n")
    change(editor, with_fields, "preferences", {"columns": [3, 2], "skip": [2]})
    path = drop(editor, f"{HEADER}a,x,y\nb,y,x\n")
    assert lists(editor) == {"a": "yx", "b": "xy"} and uploads_in(editor.folder) == [path]
    assert any("'test'" in note for note in editor.setup().market.notes)
    drop(editor, "Name,Wish 1,Wish 2\na,x,y\nb,y,x\n")
    assert lists(editor)["a"] == "xy"
    assert "no longer applies" in news(editor)


@pytest.mark.parametrize("seed", range(4))
def test_corrections_survive_any_shuffle_and_any_new_rows_and_columns(editor, seed):
    """The scale runs upwards, `Year` is no option, and two people are left out."""
    rng = np.random.default_rng(seed)
    columns = {"Name": [f"p{x}" for x in range(12)], "Year": rng.integers(1, 4, 12)}
    ratings = rng.random((12, 4)).argsort() + 1
    columns |= dict(zip("wxyz", ratings.T, strict=True))

    def export(headers, rows, separator):
        lines = [headers, *([str(columns[name][x]) for name in headers] for x in rows)]
        drop(editor, "".join(separator.join(line) + "\n" for line in lines))

    export(list(columns), range(8), ",")
    fields = {"layout": "matrix", "columns": [{"first": 3, "last": 6}], "values": "scores"}
    change(editor, with_fields, "preferences", {"layout": "matrix"})
    change(editor, with_fields, "preferences", fields | {"names": [1], "skip": [3, 6]})
    for added in ("Room", "Age"):
        columns[added] = rng.integers(1, 5, 12)
        export(rng.permutation(list(columns)), rng.permutation(12), rng.choice([",", ";"]))
        best_first = ["".join("wxyz"[y] for y in (-own).argsort()) for own in ratings]
        assert lists(editor) == {f"p{x}": best_first[x] for x in range(12) if x not in (1, 4)}
        assert f"not used so far: '{added}'" in news(editor)


def test_one_of_her_two_responses_stays_out(editor):
    header, first = "Timestamp,Name,Choice 1\n", "2026-03-01 10:00,a,x\n"
    second = "2026-03-02 10:00,a,y\n"
    drop(editor, f"{header}{first}{second}2026-03-02 11:00,b,x\n")
    change(editor, with_fields, "preferences", {"skip": [3]})
    drop(editor, f"{header}2026-02-28 09:00,c,y\n{first}{second}")
    assert lists(editor) == {"a": "x", "c": "y"}


def test_what_changed_is_counted_by_the_columns_that_are_read(editor):
    drop(editor, "Name,Choice 1,Choice 2,Remark\na,x,y,\nb,y,x,\nc,x,y,\nd,x,,\n")
    drop(editor, "Name,Choice 1,Choice 2,Remark\ne,y,,\nf,x,,\nb,x,y,\nA,X,y,hello\nd,x,,\n")
    assert news(editor) == "Choices: New: 2 (e, f). Changed: 1 (b). Gone: 1 (c)."
    drop(editor, "Name,Choice 1,Choice 2,Choice 3\ne,y,,\nf,x,,\nb,x,y,z\nA,X,y,\nd,x,,\n")
    assert "Changed: 1 (b). Gone: 0." in news(editor) and "are read: 'Choice 3'" in news(editor)


def test_a_column_that_is_gone_is_named_and_the_others_keep_their_roles(editor):
    drop(editor, "Name,A,B,C\na,x,y,z\nb,z,x,y\n")
    change(editor, with_fields, "preferences", {"columns": [4, 3, 2]})
    drop(editor, "Name,A,C\na,x,z\nb,z,y\n")
    assert lists(editor) == {"a": "zx", "b": "yz"}
    assert "column 'B' is gone" in news(editor)


def test_a_workbook_takes_its_other_tables_along_whatever_its_sheets_are_called(editor):
    wishes = [["Name", "Choice 1", "Choice 2"], ["a", "x", "y"], ["b", "y", "x"]]
    rooms = [["Room", "Now", "Last year"], ["x", 1, 7], ["y", 2, 8]]
    path = drop(editor, workbook(Wishes=wishes, Rooms=rooms), "all.xlsx", sheet="Wishes")
    change(editor, with_files, [("capacities", path, "Rooms")])
    change(editor, with_fields, "capacities", {"seats": "Now"})
    change(editor, with_fields, "preferences", {"columns": [3, 2]})
    rooms = [["Last year", "Room", "Now"], [7, "x", 3], [8, "y", 4]]
    path = drop(editor, workbook(Spaces=rooms, Answers=wishes), "all.xlsx", sheet="Answers")
    assert (lists(editor), seats(editor)) == ({"a": "yx", "b": "xy"}, {"x": 3, "y": 4})
    assert uploads_in(editor.folder) == [path]

    drop(editor, f"{HEADER}a,x,y\n")
    assert (lists(editor), seats(editor)) == ({"a": "yx"}, {"x": 3, "y": 4})
    assert f"still read from {path.name}" in news(editor)


def test_two_tables_in_one_file_are_found_again_when_the_first_has_grown(editor):
    def export(rooms):
        return f"Room,Seats\n{rooms}\n{HEADER}a,x,y\nb,y,x\n"

    path = drop(editor, export("x,1\ny,2\n"))
    change(editor, with_files, [("capacities", path)])
    change(editor, with_fields, "capacities", {"header": 1, "last_row": 3})
    change(editor, with_fields, "preferences", {"header": 5})
    drop(editor, export("x,1\ny,2\nz,3\n"))
    assert (lists(editor), seats(editor)) == ({"a": "xy", "b": "yx"}, {"x": 1, "y": 2, "z": 3})


def test_a_stated_error_stays_with_marks_that_are_mostly_the_same(tmp_path, write):
    marks = "Name,Mark\na,5\nb,7\nc,9\n"
    market = {"preferences": {x: ["x"] for x in "abc"}, "merits": write("marks.csv", marks)}
    round_ = fairmatch.Round.create(tmp_path / "round", {"market": market, "gamma.sigma": 2})
    drop(editor := Editor(round_.folder), marks.replace("9", "8"), table="merits")
    assert Answers.of(editor.setup()).sigma == 2
    drop(editor, "Name,Mark\na,50\nb,70\nc,90\n", table="merits")
    assert Answers.of(editor.setup()).sigma is None


def test_typed_seats_go_and_come_with_their_option(editor):
    drop(editor, f"{HEADER}a,x,y\nb,z,y\n")
    change(editor, with_typed_seats, {"x": (1, None), "y": (2, None), "z": (3, 1)})
    drop(editor, f"{HEADER}a,z,y\nb,z,y\n")
    assert (seats(editor), idle_seats(editor.setup())) == ({"y": 2, "z": 3}, ["x"])
    drop(editor, f"{HEADER}a,z,w\nb,x,y\n")
    expected = {"w": (None, None), "x": (1, None), "y": (2, None), "z": (3, 1)}
    assert typed_seats(editor.setup()) == expected


def test_typed_seats_follow_a_new_name_and_a_merged_option_has_its_own(editor):
    drop(editor, f"{HEADER}a,Chess,Art\nb,Chss,Art\n")
    change(editor, with_typed_seats, {"Art": (1, None), "Chess": (2, None), "Chss": (3, None)})
    change(editor, with_aliases, {"Chss": "Chess", "Art": "Painting ${x}"})
    assert seats(editor) == {"Chess": 2, "Painting ${x}": 1}
    change(editor, with_aliases, {"Painting ${x}": "Art", "Chss": None})
    assert seats(editor) == {"Art": 1, "Chess": 2, "Chss": 3}


def test_a_name_of_both_a_person_and_an_option_is_not_changed(editor):
    drop(editor, f"{HEADER}Rose,Oak,Elm\nBen,Rose,Elm\n")
    with pytest.raises(InputError, match="both a person and an option"):
        change(editor, with_aliases, {"Rose": "Roses"})
    assert not aliases_of(editor.setup())


def test_each_step_can_be_undone_with_the_files_that_it_deleted(editor):
    def state():
        files = [editor.folder / "round.yaml", *uploads_in(editor.folder)]
        return {path.name: path.read_bytes() for path in files}

    drop(editor, f"{HEADER}a,x,y\n")
    later = add_upload(editor.folder, "later.csv", BytesIO(f"{HEADER}b,y,x\n".encode()))
    steps = [
        lambda: change(editor, with_typed_seats, {"x": (1, None), "y": (2, None)}),
        lambda: change(editor, with_typed_seats, {"x": (3, None), "y": (4, None)}),
        lambda: change(editor, with_files, [("preferences", later)]),
        lambda: change(editor, without_table, "preferences"),
        lambda: editor.remove_upload(later),
    ]
    states = []
    for step in steps:
        states.append(state())
        step()
        assert state() != states[-1]
    for before in reversed(states):
        editor.undo(editor.setup().revision)
        assert state() == before


def test_undo_never_overwrites_an_edit_by_hand_or_a_later_upload(editor):
    spare = add_upload(editor.folder, "spare.csv", BytesIO(b"old"))
    editor.remove_upload(spare)
    add_upload(editor.folder, "spare.csv", BytesIO(b"new"))
    editor.undo(editor.setup().revision)
    assert {path.read_bytes() for path in uploads_in(editor.folder)} == {b"old", b"new"}

    drop(editor, f"{HEADER}a,x,y\n")
    with (editor.folder / "round.yaml").open("a") as config:
        config.write("max_hours: 2\n")
    with pytest.raises(OutdatedError, match="nothing to undo"):
        editor.undo(editor.setup().revision)


def test_a_round_from_the_command_leaves_out_the_person_and_not_the_row(tmp_path, write):
    form = write("form.csv", f"{HEADER}Trial,x,y\na,x,y\n")
    market = {"preferences": form, "reading": {"preferences": {"skip": [2]}}}
    editor = Editor(fairmatch.Round.create(tmp_path / "round", {"market": market}).folder)
    write("form.csv", "Choice 2,Class,Name,Choice 1\nx,7,b,y\ny,7,a,x\ny,8,Trial,x\n")
    assert lists(editor) == {"a": "xy", "b": "yx"}
