"""`market.reading`: what can be stated, and how a wrong statement is refused."""

from itertools import permutations

import pytest

from fairmatch import FairmatchError, load_lottery, read_market
from fairmatch.parts import Files
from fairmatch.reading.proposing import page
from fairmatch.store.archives import market_digest
from tests.support import ROOT, content_of, lists_by_name

FORM = [["Name", "1st", "2nd"], ["Ada", "N", "S"], ["Ben", "S", "-"]]
SCORES = [["Name", "N", "S"], ["Ada", 1, 2], ["Ben", 2, 1]]
MATRIX = {"layout": "matrix", "columns": [2, 3]}


@pytest.mark.parametrize(
    ("reading", "fault"),
    [
        ({"preference": {}}, "market.reading.preference is not a key.*'preferences'"),
        ({"preferences": {"colums": [2]}}, "colums is not a key.*'columns'"),
        ({"preferences": {"seats": 2}}, "market.reading.preferences.seats is not a key"),
        ({"preferences": "choices"}, "must be a mapping"),
        ({"preferences": {"layout": "single"}}, "layout must be one of"),
        ({"preferences": {"layout": "preflib"}}, "not a file of text"),
        ({"preferences": {"header": -1}}, "header must be a whole number"),
        ({"preferences": {"header": 9}}, "no rows under its header"),
        ({"preferences": {"names": [0]}}, "names must be a whole number of at least 1"),
        ({"preferences": {"names": True}}, "put it in quotes"),
        ({"preferences": {"names": "Nme"}}, "no column 'Nme'.*'Name'.*preferences.names"),
        ({"preferences": {"columns": [2, 7]}}, "nothing in column 7.*preferences.columns"),
        ({"preferences": {"columns": []}}, "columns must name a column"),
        ({"preferences": {"columns": [2, "1st"]}}, "'1st' stands twice"),
        ({"preferences": {"names": 1, "columns": [1, 2]}}, "'Name' stands twice"),
        ({"preferences": {"columns": {"first": 2}}}, "a span of columns"),
        ({"preferences": {"values": "best"}}, "ranks, scores, or a list of words"),
        ({"preferences": {**MATRIX, "labels": ["N"], "values": "ranks"}}, "1 names for 2"),
        ({"preferences": {**MATRIX, "values": ["N", "S"]}}, "'-' is not among"),
        ({"preferences": {"cell?": "tied", "skip?": []}}, "our proposal for cell, skip right"),
        ({"capacities": {"limits": [{"maximum": 2}]}}, "each is like"),
        ("absent.yaml", "market.reading: there is no file"),
    ],
)
def test_a_wrong_statement_is_named(reading, fault):
    with pytest.raises(FairmatchError, match=fault):
        read_market(FORM, reading=reading)


def test_a_short_form_must_agree_with_the_reading_and_is_named_in_errors():
    with pytest.raises(FairmatchError, match=r"market.values is 'ranks', but.*give only one"):
        read_market(SCORES, values="ranks", reading={"preferences": {"values": "scores"}})
    with pytest.raises(FairmatchError, match=r"set market.individual_column to one of"):
        read_market(FORM, individual_column="Nme")


def test_positions_are_the_files_own_and_short_forms_are_never_positions(write):
    path = write("f.csv", "Spring\n,Name,,3,5\n,Ada,,1.5,2.5\n")
    by_position = read_market(path, reading={"preferences": {"names": 2, "columns": [5]}})
    assert (by_position.resources, read_market(path, columns=[3]).resources) == (("5",), ("3",))


@pytest.mark.parametrize(
    ("declared", "used", "stated"), [(";", ";", None), ("~", "~", None), (";", ",", "comma")]
)
def test_a_stated_delimiter_goes_before_a_declared_one(write, declared, used, stated):
    path = write("f.csv", f"sep={declared}\n" + "Name,1st,2nd\nAda,N,S\n".replace(",", used))
    assert lists_by_name(read_market(path, delimiter=stated)) == {"Ada": [["N"], ["S"]]}


def test_a_fault_in_a_transposed_table_has_its_place_in_the_file():
    rows = [["Name", "Ada", "Ben"], ["N", 1.5, "oops"], ["S", 2.5, 0.5]]
    with pytest.raises(FairmatchError, match="row 2, column 3: 'oops'"):
        read_market(rows, reading={"preferences": {"transposed": True, "columns": [2, 3]}})


def test_any_word_may_stand_for_blank_but_never_a_name():
    rows = [["Name", "N", "S"], ["n/a", "N/A", 2], ["Ben", 1, 99]]
    reading = {"preferences": {"columns": [2, 3], "blanks": ["n/a", 99], "values": "ranks"}}
    assert lists_by_name(read_market(rows, reading=reading)) == {"n/a": [["S"]], "Ben": [["N"]]}


def test_tied_cells_that_all_differ_raise_no_doubt_about_the_header():
    rows, orders = [["Tutor", "Keen", "Willing"]], list(permutations("ABCDE"))[::7]
    rows += [[f"t{x}", ";".join(own[:2]), ";".join(own[2:])] for x, own in enumerate(orders)]
    market = read_market(rows, reading={"preferences": {"cell": "tied"}})
    assert lists_by_name(market)["t0"] == [["A", "B"], ["C", "D", "E"]]


def test_a_form_with_a_row_for_each_resource_keeps_its_short_form():
    rows = [["Sent", "School", "Score them [Ada]", "Score them [Ben]"]]
    rows += [["2026-01-01 9:00", "N", 7.5, 8], ["2026-01-02 9:00", "S", 6, 2.5]]
    market = read_market(SCORES, rows, values="ranks", transpose=["merits"])
    assert content_of(market)[2]["Ben", "S"] == (0, 2.5)


def test_a_whole_reading_is_loaded_with_no_look_at_what_the_columns_hold(monkeypatch):
    names = {"preferences": "choices", "capacities": "projects"}
    names |= {name: name for name in ("limits", "groups", "priorities", "fixed", "forbidden")}
    files = {table: ROOT / f"examples/projects/{name}.csv" for table, name in names.items()}
    files["merits"] = {f"S{x:02}": x % 4 + 0.5 for x in range(1, 11)}
    proposed = Files(**files).inspect_files()
    monkeypatch.delattr(page.Column, "__init__")
    stated = read_market(**files, reading=proposed.whole_reading)
    assert market_digest(stated) == market_digest(proposed.market)
    with pytest.raises(TypeError):
        read_market(**files)


def test_a_reading_can_be_swept(cli, write, tmp_path):
    write("f.csv", "Name,N,S\nAda,2,1\nBen,1,\n")
    keys = "market=files market.preferences=f.csv market.values=ranks tracking=none audit=false"
    swept = "market.reading.preferences.columns=[N],[N,S]"
    cli(f"-m {keys} {swept} margin=unbiased estimator.samples=64 output=out")
    lotteries = (load_lottery(path.parent) for path in tmp_path.glob("out/*/lottery.json"))
    assert {len(set(each.draw("1").values()) - {None}) for each in lotteries} == {1, 2}
    refusal = cli(f"check {keys} market.reading=r.yaml {swept}", code=2).err
    assert "market.reading names a file" in refusal
