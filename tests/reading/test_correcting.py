"""Roles, given column by column, lead from any proposal to the true reading."""

import pytest

from fairmatch.errors import InputError
from fairmatch.parts import Files
from fairmatch.reading.correcting import (
    ColumnRole,
    fields_for_roles,
    partial_view,
    possible_roles,
    restated,
    role_of,
)
from fairmatch.reading.table_reading import COLUMN_FIELDS, TableReading
from tests.reading.random_programmes import LAYOUTS, Programme
from tests.support import ROOT

FURTHER_TABLES = ["merits", "groups", "priorities", "limits"]
PROJECTS = [["Project", "Seats", "Owner", "Load"], ["x", 2, "A", 3], ["y", 2, "A", 3]]
CHOICES = [["Who", "A", "B", "C"], ["a", "x", "y", "z"], ["b", "z", "x", "y"]]


def view_under(table, source, **fields):
    return partial_view(source, TableReading(table=table, header=1, **fields))


def roles_of(view):
    return {column.position: role_of(view, column.position) for column in view.columns}


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_true_roles_are_offered_and_give_the_true_market(tmp_path, layout):
    for seed in range(5):
        programme = Programme([seed, LAYOUTS.index(layout)], layout, FURTHER_TABLES)
        files, stated = programme.write(tmp_path), {}
        programme.reading["capacities"] |= {"section_of": None, "slot": None}
        for table, truth in Files(**files, reading=programme.reading).inspect_files().views.items():
            # She begins with no roles, and gives them one at a time.
            fields = {k: v for k, v in truth.reading.as_fields().items() if k not in COLUMN_FIELDS}
            labels = fields.pop("labels", None)
            if slots := fields.get("slots"):
                fields["slots"] = {slot: [] for slot in slots}
            in_turn = sorted(roles_of(truth).items(), key=lambda e: (bool(e[1].link), e[1].rank))
            for position, role in in_turn:
                view = partial_view(files[table], TableReading(table=table, **fields))
                assert role in possible_roles(view, position), seed
                fields |= fields_for_roles(view, {position: role})
            stated[table] = TableReading(table=table, labels=labels, **fields).as_fields()
        assert not programme.misreadings(Files(**files, reading=stated).load()), seed


def test_a_choice_moves_to_its_rank_and_the_others_close_up():
    view = view_under("preferences", CHOICES, layout="choices", names=[1], columns=[2, 3, 4])
    first, third = ColumnRole(("columns",), 1), ColumnRole(("columns",), 3)
    assert fields_for_roles(view, {4: first}) == {"columns": ["C", "A", "B"]}
    assert fields_for_roles(view, {2: third}) == {"columns": ["B", "C", "A"]}
    assert fields_for_roles(view, {2: third, 4: first}) == {"columns": ["C", "B", "A"]}
    assert fields_for_roles(view, roles_of(view)) == {}


def test_a_role_for_one_column_moves_and_a_shared_limit_comes_and_goes():
    view = view_under("capacities", PROJECTS, names=[1], seats=2)
    assert fields_for_roles(view, {4: ColumnRole(("seats",))}) == {"seats": "Load"}
    limit = ColumnRole(bound="maximum", per=3)
    assert limit in possible_roles(view, 4)
    fields = fields_for_roles(view, {4: limit})
    assert fields == {"limits": [{"per": "Owner", "maximum": "Load"}]}
    view = view_under("capacities", PROJECTS, names=[1], seats=2, **fields)
    assert role_of(view, 4) == limit
    assert fields_for_roles(view, {3: ColumnRole()}) == {"limits": []}


def test_a_change_forgets_only_what_rested_on_it():
    shown = TableReading(table="preferences", layout="matrix", header=1, sheet="A")
    stated = {"sheet": "A", "header": 1, "names": [1], "labels": ["x"], "values?": "ranks"}
    assert restated(stated, shown, {"sheet": "B"}) == {"sheet": "B"}
    assert restated(stated, shown, {"header": 2}) == {"sheet": "A", "header": 2}
    assert restated(stated, shown, {"values": "scores"}).keys() == {*stated, "values"} - {"values?"}
    with_roles = restated(stated, shown, {"columns": [2]}, doubted={"transposed"})
    assert with_roles.keys() == {*stated, "columns", "layout"} - {"labels"}


@pytest.mark.parametrize("layout", ["choices", "matrix"])
@pytest.mark.parametrize("role", ["names", "columns"])
def test_a_role_that_no_column_has_is_refused_by_name(layout, role):
    rows = CHOICES if layout == "choices" else [["Who", "x", "y"], ["a", 5, 7], ["b", 9, 2]]
    with pytest.raises(InputError, match=f"preferences.{role} must name a column"):
        Files(preferences=rows, reading={"preferences": {"layout": layout, role: []}}).load()


def test_the_side_of_a_matrix_does_not_outlive_that_layout():
    reading = {"merits": {"layout": "single", "rows": "resources"}}
    market = Files(
        preferences={"a": ["x"], "b": ["x"]}, merits={"a": 7, "b": 5}, reading=reading
    ).load()
    assert set(market.merits) == {5, 7}


def test_a_table_is_shown_under_as_much_of_a_reading_as_fits(write):
    path = ROOT / "examples/workshops/marks.csv"
    view = view_under("merits", path, layout="single", names=["Gone"], value="Mark")
    assert ([column.header for column in view.columns], view.uses) == (["Pupil", "Mark"], {})
    assert view.first_rows[2] == ["P01", "71"]
    assert partial_view(path, TableReading(table="merits", header=99)).first_rows[1][0] == "Pupil"
    assert not view_under("merits", write("broken.xlsx", b"PK\x03\x04junk")).columns
