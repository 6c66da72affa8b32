"""Where a table does not show what it means, we ask, and each answer that we offer works."""

import re

import pytest
import yaml

from fairmatch import FairmatchError, read_market
from fairmatch.parts import Files
from tests.support import lists_by_name

TREES = ["Ash", "Elm", "Oak", "Yew"]
EVERYTHING = {"p1": TREES, "p2": TREES[::-1], "p3": TREES}
SURNAMES = """Sent,Given,Name,1st,2nd
2026-01-01 9:00,Ada,Voss,N,S
2026-01-02 9:00,Ben,Pell,S,N
2026-01-03 9:00,Cy,Voss,S,N
"""
# Each file, what is asked, and someone's list under each answer in turn.
ASKED = {
    "a shared surname": (
        SURNAMES,
        "'Given' differs: 'Ada', 'Cy'",
        ["Ada Voss: N S", "Voss (Ada): N S", "Voss: S N"],
    ),
    "namesakes in two classes": (
        SURNAMES.replace("Given", "Class")
        .replace("Ada", "7")
        .replace("Ben", "7")
        .replace("Cy", "8"),
        "'Class' differs",
        ["Voss (7): N S", "Voss: S N"],
    ),
    "a shared surname in a long table": (
        "Given,Name,school,rank\nAda,Voss,N,1\nCy,Voss,S,1\nDi,Pell,S,1\nDi,Pell,N,2\n"
        "Ed,Tamm,N,1\nEd,Tamm,S,2\nFay,Marsh,S,1\nFay,Marsh,N,2\n"
        "Gus,Roe,N,1\nGus,Roe,S,2\nHal,Poe,S,1\nHal,Poe,N,2\n",
        "'Given' differs",
        ["Ada Voss: N", "Voss: N=S"],
    ),
    "a word for no choice": (
        'Name,1st,2nd,3rd\nAda,N,S,E\nBen,S,"No, thanks","No, thanks"\n',
        "'No, thanks' repeats within a list",
        ["Ben: S", "Ben: S No, thanks"],
    ),
    "ticked boxes": (
        "Name,Clubs\nAda,N;S;E\nBen,N;E\nCy,S;E\nDi,N;S\n",
        "keeps one order",
        ["Ben: E=N", "Ben: N E"],
    ),
    "tiers": (
        "Name,Keen,Willing\nAda,N;S,E\nBen,E,S;N\nCy,S,N\nDi,N,E\n",
        "is 'N;S' several choices",
        ["Ada: N=S E", "Ada: N;S E"],
    ),
    "a header like the rows": (
        "a1 20 30 11\na2 13 30 16\na3 27 14 17\n",
        "whether row 1 is a header",
        ["a2: 13 30 16", "a2: 30 11 20"],
    ),
    "two sets of choices": (
        "Name,Morning choice 1,Morning choice 2,Evening choice 1,Evening choice 2\nAda,N,S,E,W\n",
        "cannot tell how to read it",
        ["Ada: N S", "Ada: E W", "Ada: E Evening=N Morning S Morning=W Evening"],
    ),
    "ranks or scores": (
        "Name,N,S\nAda,1,2\nBen,2,1\n",
        "look like ranks",
        ["Ada: N S", "Ada: S N"],
    ),
    "a row of totals": (
        "Name,N,S\nAda,1.5,2.5\nTotal,1.5,2.5\n",
        "row of totals",
        ["Ada: S N", "Total: S N"],
    ),
    "a decimal mark": ("Name;N;S\nAda;1.234;2\n", "over a thousand", ["Ada: N S", "Ada: S N"]),
    "words with quotes, dollars and spaces": (
        'Name,1st,2nd,3rd\nAda,N,S,E\nBen,S,"it\'s `${x}` ""\\","it\'s `${x}` ""\\"\n',
        "repeats within a list",
        ["Ben: S", "Ben: S it's `${x}` \"\\"],
    ),
}


def in_short(market):
    lists = lists_by_name(market).items()
    return [f"{name}: {' '.join(map('='.join, tiers))}" for name, tiers in lists]


@pytest.mark.parametrize("kind", ASKED)
def test_each_answer_gives_its_reading(write, kind):
    text, asked, outcomes = ASKED[kind]
    (question,) = Files(preferences=(path := write("f.csv", text))).inspect_files().questions
    assert asked in str(question.notice)
    for answer, outcome in zip(question.answers, outcomes, strict=True):
        assert outcome in in_short(read_market(path, reading={"preferences": answer}))


@pytest.mark.parametrize("kind", ["a shared surname", "words with quotes, dollars and spaces"])
def test_the_refusal_shows_the_columns_and_what_it_offers_can_be_pasted(cli, write, kind):
    text, _, outcomes = ASKED[kind]
    write("f.csv", text)
    refusal = cli(check := "check market=files market.preferences=f.csv", code=1).err
    assert re.search(r"1st +choice 1 +N \| S", refusal)
    write("reading.yaml", refusal[refusal.index("market:\n") :])
    answers = re.findall(r"^    ('?market\..*)", refusal, re.M)
    for keys, outcome in [
        ("market.reading=reading.yaml", outcomes[0]),
        *zip(answers, outcomes, strict=True),
    ]:
        shown = cli(f"{check} {keys}").out
        assert outcome in re.sub(r" \[1\]( >)?", "", shown)
    whole = write("whole.yaml", shown[shown.index("market:\n") :])
    assert outcome in in_short(read_market("f.csv", reading=whole))


def test_unknown_words_are_listed_for_her_to_put_in_order(write):
    path = write(
        "f.csv", "Name,Mon,Tue,Wed\nAda,No,Yes,No\nBen,Yes,Maybe,Yes\nCy,No,No,Maybe\nDi,No,No,No\n"
    )
    with pytest.raises(FairmatchError, match="the words 'No', 'Yes', 'Maybe', whose order"):
        read_market(path)
    reading = yaml.safe_load("preferences: {values: [Yes, Maybe], blanks: [No]}")  # As booleans.
    assert in_short(read_market(path, reading=reading)) == [
        "Ada: Tue",
        "Ben: Mon=Wed Tue",
        "Cy: Wed",
        "Di: ",
    ]


def test_a_second_response_with_another_remark_and_number_is_the_same_person(write):
    rows = "1,2026-01-01 9:00,Ada,N,S,late\n2,2026-01-02 9:00,Ben,S,N,\n"
    rows += "3,2026-01-03 9:00,Ada,S,N,oops\n"
    market = read_market(write("f.csv", f"ID,Sent,Name,1st,2nd,Comments\n{rows}"))
    assert in_short(market) == ["Ada: S N", "Ben: S N"]


@pytest.mark.parametrize(
    ("headers", "cells", "rules", "unused"),
    [
        ("Supervisor,Supervisor ID", ["A,1", "B,2"], [], "Supervisor ID"),
        ("Supervisor,Supervisor hours", ["A,1", "B,2"], [], "Supervisor hours"),
        ("Teacher,Max age", ["A,9", "B,12"], [], "Max age"),
        ("Room,Room size", ["A,30", "B,20"], [], "Room size"),
        ("Min age", ["1", "2"], [], "Min age"),
        ("Duration (min)", ["1", "2"], [], "Duration (min)"),
        ("Najmniej", ["1", "2"], [], "Najmniej"),
        ("Min. number of students", ["1", "0"], ["Ash", "Elm"], None),
        ("Supervisor,Max students per supervisor", ["A,1", "B,2"], ["A", "B"], None),
    ],
)
def test_only_a_plain_header_makes_a_rule(write, headers, cells, rules, unused):
    rows = "".join(f"{y},3,{cells[number // 2]}\n" for number, y in enumerate(TREES))
    market = read_market(
        EVERYTHING, None, write("seats.csv", f"Project,Capacity,{headers}\n{rows}")
    )
    limits = market.limits
    stated = [limits.in_words(s).split()[0] for s in range(len(limits)) if s > 3 or limits.least[s]]
    assert (market.seats, stated) == (12, rules)
    told = [note for note in market.notes if re.search(r"not used.*minimum.*limit", note)]
    assert [repr(unused) in note for note in told] == [True] * bool(unused)


@pytest.mark.parametrize(
    ("table", "rows", "asked"),
    [
        ("capacities", "Kurs,Plätze,Mindestalter\nAsh,9,8\n", "is 'Mindestalter' the fewest"),
        ("capacities", "Project,Supervisor ID\nAsh,7\n", "does 'Supervisor ID' give the seats"),
        ("capacities", "Tree,Seats,Boss,Limit\nAsh,2,A,3\nElm,2,A,3\n", "does 'Limit' limit"),
        ("limits", "resource,max,min age\nAsh,2,1\n", "'min age' holds numbers"),
        ("priorities", "Name,Sibling\np1,0\np2,1\n", "Does the highest go first"),
        ("priorities", "Name,Sibling\np1,0\np2,2\np3,0\n", "Does the highest go first"),
        ("priorities", "Name,Points\np1,3\np2,9\n", "Does the highest go first"),
        ("priorities", "Name,Sibling\np1,No\np2,Yes\n", "whose order we cannot know"),
    ],
)
def test_a_rule_that_is_not_plain_is_asked_about(write, table, rows, asked):
    with pytest.raises(FairmatchError, match=asked):
        read_market(EVERYTHING, **{table: write("rule.csv", rows)})


@pytest.mark.parametrize(("values", "classes"), [("scores", [1, 0, 1]), ("ranks", [0, 1, 2])])
def test_a_priority_of_zero_is_none_or_the_first_as_she_says(values, classes):
    reading = {"priorities": {"values": values}}
    market = read_market(EVERYTHING, priorities={"p1": 0, "p2": 1}, reading=reading)
    assert market.limits.pair_priority[::4].tolist() == classes


@pytest.mark.parametrize("last", ["Supervisor ID", "Room", "Year"])
@pytest.mark.parametrize(
    "lists",
    [
        "Name,Project,Rank\nAda,Oak,1\nAda,Elm,2\nBen,Elm,1\nBen,Oak,2\n",
        "ID,First choice,Second choice\n1,Oak,Elm\n2,Elm,Oak\n",
    ],
)
def test_numbers_that_other_tables_happen_to_hold_name_no_workshops(write, lists, last):
    rows = "Oak,2,Vale,1\nElm,2,Vale,1\nAsh,2,Wren,2\nYew,2,Wren,2\n"
    seats = write("seats.csv", f"Project,Seats,Supervisor,{last}\n{rows}")
    market = read_market(write("lists.csv", lists), capacities=seats)
    assert (market.resources, market.seats) == (("Ash", "Elm", "Oak", "Yew"), 8)
