"""Shapes of table beyond a list in each row. `test_any_layout.py` has them at random."""

import json
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import pytest

import fairmatch
from fairmatch import FairmatchError, Round, read_market
from fairmatch.parts import Files, Gaussian
from tests.reading.test_questions import in_short
from tests.support import mlflow_runs, workbook

HEADER = "Name,Choice 1,Choice 2\n"
DAY = "Name,AM: choice 1,AM: choice 2,PM: choice 1,PM: choice 2\nAda,x,y,x,y\nBen,y,x,x,\n"
SLOTS = {"preferences": {"slots": {"AM": [2, 3], "PM": [4, 5]}}}
QUICK = {"estimator.samples": 2, "audit": False}


def zipped(**files):
    with ZipFile(content := BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def test_an_archive_must_hold_one_file_of_text(write):
    form = f"{HEADER}Ada,x,y\nBen,y,x\n"
    from_a_mac = zipped(**{"form.csv": form.encode("utf-16"), "__MACOSX/._form.csv": "junk"})
    assert in_short(read_market(write("a.zip", from_a_mac))) == ["Ada: x y", "Ben: y x"]
    with pytest.raises(FairmatchError, match="holds 2 files: 'a', 'b'"):
        read_market(write("b.zip", zipped(a=form, b=form)))
    with pytest.raises(FairmatchError, match="unpack it first"):
        read_market(write("c.zip", zipped(a=workbook(A=[["Name"]]))))


def test_several_files_are_matched_by_their_headers_and_a_fault_names_its_own(write):
    first = write("a.csv", f"{HEADER}Ada,x,y\nBen,y,x\n")
    rows = [["Class 7b"], ["Choice 2", "Remark", "Name", "Choice 1"], ["x", "late", "Cy", "z"]]
    files = [first, write("b.xlsx", workbook(A=rows))]
    assert in_short(read_market(files)) == ["Ada: x y", "Ben: y x", "Cy: z x"]
    with pytest.raises(FairmatchError, match=r"b\.xlsx.* row 3, column 4: unknown resource 'z'"):
        read_market(files, capacities={"x": 1, "y": 1})
    with pytest.raises(FairmatchError, match=r"'Choice 2'.*'Second'"):
        read_market([first, write("c.csv", "Name,Choice 1,Second\nCy,x,y\n")])


@pytest.mark.slow
def test_several_files_and_aliases_are_swept_logged_sealed_and_rerun(cli, write):
    write("a.csv", f"{HEADER}Ada,Art,Chess\nBen,Chess,Art\n")
    write("b.csv", f"{HEADER}Cy,Chss,Art\nDi,Art,Chss\n".replace(",", ";"))
    keys = "market=files market.preferences=[a.csv,b.csv] estimator.samples=8"
    cli(f"-m {keys} market.aliases.Chss=Chess,Chss")
    runs = [run.data for run in mlflow_runs()[1] if "market.aliases.Chss" in run.data.params]
    placed = {run.params["market.aliases.Chss"]: run.metrics["top_2"] for run in runs}
    assert placed == {"Chess": pytest.approx(2 / 4), "Chss": pytest.approx(3 / 4)}

    cli(f"{keys} market.aliases={{Chss:Chess}} output=run")
    cli(f"round new spring {keys} market.aliases=[[Chss,Chess]]")
    cli("round run spring")
    assert "the same" in cli("rerun run").out
    write("b.csv", f"{HEADER}Cy,Chss,Art\nEli,Art,\n")
    assert "New: 1. Gone: 1." in cli("round amend spring export a.csv b.csv --dry-run").out
    assert "New: 0. Gone: 0." in cli("round amend spring export a.csv --dry-run").out
    Path("a.csv").unlink()
    fairmatch.verify("spring", replay=True)
    assert Round("spring").market.resources == ("Art", "Chess")


@pytest.mark.parametrize(
    "seats",
    [
        None,
        "Option,AM,PM\nx,1,1\ny,1,1\n",
        "Workshop,Slot,Seats\nx,AM,1\nx,PM,1\ny,AM,1\ny,PM,1\n",
    ],
)
def test_with_a_list_for_each_slot_she_gets_one_place_in_each_and_no_option_twice(write, seats):
    reading = SLOTS | ({"capacities": {"columns": ["AM", "PM"]}} if "AM,PM" in str(seats) else {})
    seats = seats and write("seats.csv", seats)
    market = read_market(write("day.csv", DAY), capacities=seats, reading=reading)
    assert in_short(market) == ["Ada: x AM=x PM y AM=y PM", "Ben: x PM=y AM x AM"]
    for _, matching in fairmatch.solve(market, Gaussian(0)).lottery:
        assert {x: sorted(own) for x, own in matching.items()} == {
            "Ada": ["x AM", "y PM"],
            "Ben": ["x PM", "y AM"],
        }


def test_seats_that_say_nothing_of_the_slots_are_refused(write):
    with pytest.raises(FairmatchError, match="'x' is chosen for 'AM', 'PM'"):
        read_market(write("day.csv", DAY), capacities={"x": 2, "y": 2}, reading=SLOTS)


def test_a_wish_for_a_partner_counts_only_if_it_is_returned(write):
    rows = "Ada,x,y,Ben\nBen,x,y,ada\nCy,y,x,Ada\nDi,y,x,Zoe\n"
    form = write("form.csv", f"Name,Choice 1,Choice 2,With\n{rows}")
    given = {"preferences": form, "together": form, "capacities": 2}
    (question,) = Files(**given).inspect_files().questions
    market = read_market(**given, reading={"together": question.answers[0]})
    assert sum("'Cy' names 'Ada', who does not return" in note for note in market.notes) == 1
    assert sum("'Zoe' is named as a partner, but does not" in note for note in market.notes) == 1
    assert all(
        each["Ada"] == each["Ben"]
        for _, each in fairmatch.solve(market, Gaussian(0), phi=0).lottery
    )


def likeliest(**files):
    """The market that the first answer to each question gives."""
    inspection = Files(**files).inspect_files()
    assert inspection.questions
    return inspection.market


@pytest.mark.parametrize("title", ["", "Spring\n", "Spring\n\n"])
def test_tables_in_one_file_may_have_titles_and_empty_rows(write, title):
    seats, lists = "Room,Seats\nx,1\n\ny,2\nz,3\n", f"{HEADER}Ada,x,y\n,,\nBen,y,x\nCy,x,y\n"
    path = write("all.csv", f"{title}{seats}\n{title}{lists}")
    market = likeliest(preferences=path, capacities=path)
    assert (market.seats, in_short(market)) == (6, ["Ada: x y", "Ben: y x", "Cy: x y"])


def test_a_last_row_that_the_table_has_outgrown_gets_a_note(write):
    def is_noted(more):
        path = write("f.csv", f"{HEADER}Ada,x,y\n{more}\nRoom,Seats\n")
        market = read_market(path, reading={"preferences": {"last_row": 2}})
        return any("more follows" in note for note in market.notes)

    assert is_noted("Ben,y,x\n") and not is_noted("")


def test_a_sign_up_sheet_may_have_a_title_and_a_name_struck_out(write):
    path = write("f.csv", "Spring\n\nu,v,w,x,y,z\n,Ada,Ben,Ada,Cy,Ben\nAda,Cy,,,,\n")
    market = likeliest(preferences=path, capacities=dict.fromkeys("uvwxyz", 1))
    assert in_short(market) == ["Ada: u=v=x", "Ben: w=z", "Cy: v=y"]


def test_choices_go_by_the_numbers_in_their_headers_wherever_they_stand(write):
    mistyped = write("a.csv", "Choice 3,Chioce 2,Choice 1,Name\nz,y,x,Ada\nx,z,y,Ben\ny,x,z,Cy\n")
    assert in_short(likeliest(preferences=mistyped))[0] == "Ada: x y z"
    halves = write("b.csv", "Set 2,Club 2,Set 1,Club 1,Name\nA,y,B,x,Ada\nB,x,A,y,Ben\n")
    market = likeliest(preferences=halves, capacities={"x B": 1, "y A": 1})
    assert in_short(market)[0] == "Ada: x B y A"


def test_an_empty_row_within_a_table_does_not_end_it(write):
    form = write("form.csv", f"{HEADER}Ada,x,y\nBen,y,x\n\nCy,u,v\nDi,x,y\nEli,y,x\n")
    assert len(read_market(form).individuals) == 5


def test_our_own_results_fix_the_places_for_a_second_round(tmp_path):
    lists = {"=Ada": ["x"], "Ben": ["y"], "Cy": ["z"]}
    seats = {"x": 1, "y": 2, "z": 0}
    Round.create(
        tmp_path / "a", {"market": {"preferences": lists, "capacities": seats}, **QUICK}
    ).run()
    market = {"preferences": {"Cy": ["x", "y"], "Di": ["x"]}, "capacities": seats}
    market["fixed"] = tmp_path / "a/results/results.csv"
    results = Round.create(tmp_path / "b", {"market": market, **QUICK}).run()
    places = dict(zip(results["individual"], results["resource"].fillna(""), strict=True))
    assert places == {"=Ada": "x", "Ben": "y", "Cy": "y", "Di": ""}


@pytest.mark.parametrize(
    "nested",
    [
        {"form": "Clubs", "responses": [{"name": "Ada", "choices": ["x", "y"]}]},
        [{"name": name, "answers": [{"rank": 1, "club": "x"}]} for name in ("Ada", "Ben")],
    ],
)
def test_nested_json_is_refused_with_what_is_needed(write, nested):
    with pytest.raises(FairmatchError, match=r"is nested.*What is needed is flat"):
        read_market(write("form.json", json.dumps(nested)))


def test_a_new_word_can_be_ranked_among_the_known_ones(write):
    form = write("form.csv", "Name,x,y,z\nAda,Fine,Keen,So so\nBen,Keen,Fine,Fine\n")
    known = {"layout": "matrix", "columns": [2, 3, 4], "values": ["Keen", "Fine"]}
    (question,) = Files(preferences=form, reading={"preferences": known}).inspect_files().questions
    hers = [
        in_short(read_market(form, reading={"preferences": known | answer}))[0]
        for answer in [*question.answers, {"values": ["Keen", "So so", "Fine"]}]
    ]
    assert hers == ["Ada: y x z", "Ada: z y x", "Ada: y x", "Ada: y z x"]


def test_nothing_is_written_for_a_sheet_that_is_only_a_guess(tmp_path, write):
    wishes = [["Name", "Choice 1"], ["Ada", "x"], ["Ben", "y"]]
    book = write("all.xlsx", workbook(A=wishes, B=[["Room", "Seats"], ["x", 3], ["y", 4]]))
    market = {"preferences": book, "capacities": book}
    config = Round.create(tmp_path / "a", {"market": market}).folder / "round.yaml"
    text = config.read_text().replace("sheet?: A", "sheet: A", 1).replace("sheet?: A", "sheet: B")
    config.write_text(text)
    assert Round(config.parent).market.seats == 7


def test_one_kind_of_slip_gets_one_line(write):
    form = write("form.csv", HEADER + "".join(f"p{x},x,x\n" for x in range(30)) + "q,y,x\n")
    (line,) = (note for note in read_market(form).notes if "twice" in note)
    assert all(f"'p{x}'" in line for x in range(30))
