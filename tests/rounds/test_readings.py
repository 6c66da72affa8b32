"""A round holds its whole reading, and is not sealed while a question is open."""

from pathlib import Path

import openpyxl
import pytest
import yaml

import fairmatch
from fairmatch import Round
from fairmatch.reading.proposing import page
from tests.reading.test_questions import SURNAMES
from tests.support import lists_by_name


def edit(path, old, new):
    text = Path(path).read_text("utf-8")
    assert old in text
    Path(path).write_text(text.replace(old, new), "utf-8")


def reading_in(path):
    return yaml.safe_load(Path(path).read_text("utf-8"))["market"]["reading"]


def test_a_question_is_marked_and_stops_the_seal_until_it_is_answered(cli, write, monkeypatch):
    write("f.csv", SURNAMES)
    shown = cli("round new spring market.preferences=f.csv").out
    assert "3 rows, 3 people" in shown
    assert shown.endswith("Next: fairmatch round check spring\n")
    assert reading_in("spring/round.yaml")["preferences"]["names?"] == ["Given", "Name"]
    for step in ("seal", "run"):
        assert "'Given' differs" in cli(f"round {step} spring", code=1).err
    assert not Path("spring/sealed").exists()
    edit("spring/round.yaml", "names?: [Given, Name]", "names: [Name]\n      latest: Sent")
    assert "3 rows, 2 people, as later responses replace" in cli("round check spring").out
    cli("round seal spring")
    assert Round("spring").market.individuals == ("Pell", "Voss")
    monkeypatch.delattr(page.Column, "__init__")  # Nothing is left to propose.
    assert "gives the sealed market" in cli("verify spring").out


def test_a_round_begins_although_the_likeliest_reading_gives_no_market(write, tmp_path):
    book = openpyxl.Workbook()
    for title, chosen in (("Old", "Gone"), ("New", "N")):
        sheet = book.create_sheet(title)
        for row in (["Name", "1st choice"], ["Ada", chosen], ["Ben", chosen]):
            sheet.append(row)
    book.save(tmp_path / "f.xlsx")
    tables = {"preferences": tmp_path / "f.xlsx", "merits": {"Ada": 70, "Ben": 61}}
    spring = Round.create(tmp_path / "spring", {"market": {**tables, "capacities": {"N": 1}}})
    assert ["several sheets" in question for question in spring.questions] == [True]
    edit(spring.folder / "round.yaml", "sheet?: Old", "sheet: New")
    edit(spring.folder / "round.yaml", "sigma: null", "sigma: 0")
    assert (spring.questions, lists_by_name(spring.market)["Ada"]) == ([], [["N"]])
    assert spring.run()["resource"].isna().tolist() == [False, True]


def test_short_forms_and_a_file_of_a_reading_become_the_whole_reading(cli, write):
    write("f.csv", "Name,N,S\nAda,1,2\nBen,x,1\n")
    write("r.yaml", "preferences: {blanks: [x]}")
    cli("round new spring market.preferences=f.csv market.values=ranks market.reading=r.yaml")
    market = yaml.safe_load(Path("spring/round.yaml").read_text("utf-8"))["market"]
    stated = market["reading"]["preferences"]
    assert (list(market), stated["values"], stated["blanks"]) == (
        ["preferences", "reading"],
        "ranks",
        ["x"],
    )


def test_a_round_with_no_reading_gets_a_whole_one_when_it_is_sealed(write, tmp_path):
    path = write("f.csv", "Name,N,S\nAda,1,2\nBen,2,1\n")
    spring = Round.create(tmp_path / "r", {"market": {"preferences": path, "values": "ranks"}})
    config = yaml.safe_load((spring.folder / "round.yaml").read_text("utf-8"))
    config["market"] = {"preferences": str(path), "values": "ranks"}  # As a release wrote it.
    (spring.folder / "round.yaml").write_text(yaml.safe_dump(config), "utf-8")
    spring.seal()
    assert reading_in(spring.folder / "sealed/config.yaml")["preferences"]["columns"] == ["N", "S"]
    assert "gives the sealed market" in " ".join(fairmatch.verify(spring.folder))


@pytest.mark.slow
@pytest.mark.parametrize(
    "word", ["${oc.env:HOME}", "\\${x}", "???", "No", "1e3", "9:00", "a: #b\n'c"]
)
def test_her_words_stay_text_in_the_reading(write, tmp_path, word):
    rows = f'"{word}",1st,2nd,3rd\nAda,N,S,E\nBen,S,"{word}","{word}"\n'
    spring = Round.create(tmp_path / "r", {"market": {"preferences": write("f.csv", rows)}})
    edit(spring.folder / "round.yaml", "blanks?:", "blanks:")
    assert (spring.questions, lists_by_name(spring.market)["Ben"]) == ([], [["S"]])


def test_a_fault_in_the_data_begins_no_round_and_shows_how_the_files_were_read(cli, write):
    write("f.csv", "Name,1st,2nd\nAda,N,Nowhere at all\n")
    write("s.csv", "School,Seats\nN,1\n")
    refusal = cli("round new spring market.preferences=f.csv market.capacities=s.csv", code=1).err
    assert all(part in refusal for part in ("unknown resource", "choice 2", "blanks: []"))
    assert not Path("spring").exists()
