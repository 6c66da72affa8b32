"""Which way a scale runs is asked in a round, and a program that never said is warned."""

import json
from pathlib import Path

import pytest

from fairmatch import Gaussian, Round, read_market, solve
from fairmatch.parts import Files
from tests.reading.test_questions import in_short

RATINGS = "Name,x,y,z\nAda,7,7,7\nBen,2,9,9\nCy,4,4,1\n"
# As Moodle's ratingallocate writes a ranking: the best choice has the highest number.
MOODLE = "Name,x,y,z\nAda,3,2,1\nBen,1,3,2\nCy,2,1,3\n"
LISTS = {"Ada": ["x"], "Ben": ["x"]}


def examples(question):
    pairs = zip(question.answers, question.examples, strict=True)
    return {answer["values"]: str(example) for answer, example in pairs}


def test_each_answer_shows_the_list_that_it_gives_someone_whose_ratings_differ(write):
    (question,) = Files(preferences=(path := write("f.csv", RATINGS))).inspect_files().doubts
    assert examples(question) == {
        "scores": "Ben then wants y = z (9) > x (2)",
        "ranks": "Ben then wants x (2) > y = z (9)",
    }
    assert "Ben: y=z x" in in_short(read_market(path, values="scores"))
    assert "Ben: x y=z" in in_short(read_market(path, values="ranks"))


def test_numbers_that_look_like_ranks_must_be_answered_for(write):
    (question,) = Files(preferences=write("f.csv", MOODLE)).inspect_files().questions
    assert examples(question)["scores"] == "Ada then wants x (3) > y (2) > z (1)"


def test_priorities_show_who_then_goes_first(write):
    given = {"preferences": LISTS, "priorities": write("p.csv", "Name,Semester\nAda,2\nBen,7\n")}
    (question,) = Files(**given).inspect_files().doubts
    assert examples(question) == {
        "ranks": "Ada (2) then goes before Ben (7)",
        "scores": "Ben (7) then goes before Ada (2)",
    }
    for meaning, first in ("ranks", 0), ("scores", 1):
        market = read_market(**given, reading={"priorities": {"values": meaning}})
        assert market.pair_classes.argmin() == first


@pytest.mark.parametrize(
    ("content", "is_asked"), [({"Ada": {"x": 8, "y": 3}}, True), ({"Ada": ["x", "y"]}, False)]
)
def test_only_a_file_of_numbers_leaves_the_way_open(write, content, is_asked):
    assert not Files(preferences=content).inspect_files().all_questions
    inspection = Files(preferences=write("f.json", json.dumps(content))).inspect_files()
    assert bool(inspection.doubts) == is_asked


def test_a_program_goes_on_with_a_warning_until_the_way_is_stated(cli, write):
    def warnings(market):
        return [each for each in solve(market, Gaussian(0)).warnings if "left open" in each]

    market = read_market(path := write("f.csv", RATINGS))
    assert "Ben: y=z x" in in_short(market) and warnings(market)
    assert any("or else market.values=ranks" in note for note in market.notes)
    assert not warnings(read_market(path, values="scores"))

    for name in "ab":
        asked = cli(f"round new {name} market.preferences=f.csv estimator.samples=2").out
        assert "Ben then wants x (2) > y = z (9)" in asked
    cli("round run a")
    assert "left open" in Round("a").warnings[0] and Round("a").metrics["questions_open"] == 1
    cli("verify a --replay")
    config = Path("b/round.yaml")
    config.write_text(config.read_text().replace("values?: scores", "values?: ranks"))
    assert Round("b").questions  # She has changed it, and may not be done.
    config.write_text(config.read_text().replace("values?:", "values:"))
    assert "Ben: x y=z" in in_short(Round("b").market) and not warnings(Round("b").market)
