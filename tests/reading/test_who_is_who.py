"""Rows that may or may not be one person. An answer covers what was asked, and no more."""

import pytest

from fairmatch import FairmatchError, read_market
from fairmatch.parts import Files
from tests.reading.test_questions import in_short

HEADER = "Sent,Mail,Name,Class,1st,2nd\n"


def form(write, *rows):
    lines = (f"2026-01-{day:02} 9:00,{row}\n" for day, row in enumerate(rows, 13))
    return write("f.csv", HEADER + "".join(lines))


def answered(path, *picks):
    """The market, once each question in turn has got the answer that has this field."""
    fields = {}
    for about, field in picks:
        inspection = Files(preferences=path, reading={"preferences": fields}).inspect_files()
        question = inspection.all_questions[0]
        assert about in str(question.notice)
        fields |= next(answer for answer in question.answers if field in answer)
    inspection = Files(preferences=path, reading={"preferences": fields}).inspect_files()
    assert not inspection.all_questions
    return in_short(inspection.settled()[0])


def test_two_spellings_and_two_siblings_are_each_asked_about(write):
    path = form(
        write,
        "voss@x.org,Ada Voss,7,N,S",
        "esme@x.org,Esme Q.,7,N,S",
        "voss@x.org,Ben Voss,7,S,N",
        "esme@x.org,Esme Quill,7,S,N",
    )
    with pytest.raises(FairmatchError, match=r"'Esme Q\.', 'Esme Quill' have one address"):
        read_market(path)
    assert answered(path, ("Esme", "same_person"), ("Voss", "different_people")) == [
        "Ada Voss: N S",
        "Ben Voss: S N",
        "Esme Quill: S N",
    ]
    assert len(answered(path, ("Esme", "different_people"), ("Voss", "different_people"))) == 4


def test_siblings_stop_no_program(write):
    market = read_market(form(write, "voss@x.org,Ada Voss,7,N,S", "voss@x.org,Ben Voss,7,S,N"))
    assert market.individuals == ("Ada Voss", "Ben Voss")
    assert [note for note in market.notes if "one address" in note and "confirmed" in note]
    assert market.provenance.metrics["questions_open"] == 1


def test_one_person_here_does_not_merge_other_namesakes(write):
    path = form(
        write,
        *("a@x.org,Voss,7,N,S", "a@x.org,Voss,8,S,N", "b@x.org,Voss,7,N,S"),
        *("c@x.org,Hale,7,N,S", "d@x.org,Hale,7,S,N"),
        *("e@x.org,Orr,7,N,S", "e@x.org,Orr,8,S,N"),
        *("f@x.org,Pell,7,N,S", "f@x.org,Pell,8,S,N"),
    )
    picks = ("Voss", "same_person"), ("Orr", "different_people"), ("Pell", "same_person")
    assert answered(path, *picks) == [
        *("Hale (c@x.org): N S", "Hale (d@x.org): S N", "Orr (7): N S", "Orr (8): S N"),
        *("Pell: S N", "Voss (a@x.org): S N", "Voss (b@x.org): N S"),
    ]


def test_with_no_times_her_last_row_counts(write):
    path = write("f.csv", "Mail,Name,1st\na@x.org,Ada V,N\nb@x.org,Bo,N\na@x.org,Ada Voss,S\n")
    assert answered(path, ("Ada", "same_person")) == ["Ada Voss: S", "Bo: N"]


@pytest.mark.parametrize(
    "text",
    [
        "Name,1st,2nd\nAda,N,S\nBen,S,N\nAda,N,S\n",
        "Sent,Name,1st,2nd\n1/13/26 9:00,Ada,N,S\n1/13/26 9:00,Ada,N,S\n1/14/26 9:00,Ben,S,N\n",
        "Name,school,score\nAda,N,9\nAda,S,4\nBen,S,9\nBen,N,4\nAda,S,4\n",
    ],
)
def test_a_row_that_is_repeated_exactly_counts_once(write, text):
    market = read_market(path := write("f.csv", text))
    assert in_short(market) == ["Ada: N S", "Ben: S N"]
    assert [note for note in market.notes if "'Ada' stands again" in note]
    with pytest.raises(FairmatchError, match="exact copy"):
        read_market(path, strict=True)


def test_a_time_that_only_edited_responses_have_does_not_hide_the_time_of_each(write):
    rows = "1/13/26 9:00,Ada,,N,S\n1/14/26 9:00,Ben,1/14/26 9:30,S,N\n1/15/26 9:00,Ada,,S,N\n"
    market = read_market(write("f.csv", f"Completion time,Name,Last modified time,1st,2nd\n{rows}"))
    assert in_short(market) == ["Ada: S N", "Ben: S N"]


def test_a_date_of_any_heading_can_be_the_time(write):
    rows = "Ada,2026-01-15,S,N\nBen,2026-01-14,S,N\nAda,2026-01-13,N,S\n"
    path = write("f.csv", f"Name,Last modified time,1st,2nd\n{rows}")
    assert answered(path, ("Ada", "latest")) == ["Ada: S N", "Ben: S N"]


@pytest.mark.parametrize(("second", "can_wait"), [("Surname", False), ("House", True)])
def test_a_column_beside_given_names_is_asked_about(write, second, can_wait):
    path = write("f.csv", f"First name,{second},1st,2nd\nAda,Voss,N,S\nBen,Hale,S,N\nCy,Orr,S,N\n")
    (question,) = Files(preferences=path).inspect_files().all_questions
    assert question.can_wait == can_wait
    names = [read_market(path, reading={"preferences": a}).individuals[0] for a in question.answers]
    assert names == (["Ada", "Ada Voss"] if can_wait else ["Ada Voss", "Ada"])
    marks = {"Ada": 1, "Ben": 2, "Cy": 3}  # They show that the given name is all.
    assert not Files(preferences=path, merits=marks).inspect_files().all_questions


def test_one_kind_of_slip_has_one_line_that_names_each_case(write):
    rows = "".join(f"p{x},N,N,S\n" for x in range(5))
    market = read_market(write("f.csv", f"Name,1st,2nd,3rd\n{rows}q,S,E,N\n"))
    (line,) = [note for note in market.notes if "twice" in note]
    assert "'p0' chose 'N' twice" in line and "'p1' in row 3" in line and "'p4' in row 6" in line
