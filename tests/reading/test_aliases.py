"""`market.aliases` gives the market that the files would give if they were spelt as meant."""

import pytest

from fairmatch import FairmatchError, read_market
from fairmatch.parts import Files
from fairmatch.store.archives import market_digest
from tests.reading.random_programmes import LAYOUTS, Programme
from tests.reading.test_questions import in_short

TABLES = {
    "preferences": "Name,1st,2nd\nAda,Chess,{art}\n{ben},Art,Chess\nCy,Art,Chess\nDi,Chess,Art\n",
    "merits": "Name,Mark\nAda,3\nBen,2\nCy,1\n{di},5\n",
    "capacities": "Club,Seats\nArt,3\n{chess},2\n",
    "together": "Name,Team\nAda,Red\nBen,{red}\nCy,Red\n",
    "groups": "Name,Group\nAda,new\nBen,old\nCy,{old}\nDi,new\n",
    "limits": 'Limit,Resource,Max\nroom,"{art};Chess",4\n',
}
SLIPS = {"art": "Atr", "ben": "Benn", "di": "Di.", "chess": "Chess!", "red": "Red.", "old": "old."}


def files(write, **slips):
    spelt = {name: name if name == "old" else name.title() for name in SLIPS} | slips
    return {table: write(f"{table}.csv", text.format(**spelt)) for table, text in TABLES.items()}


@pytest.mark.parametrize("name", SLIPS)
def test_a_slip_is_asked_about_and_its_alias_mends_it(write, name):
    meant = market_digest(read_market(**files(write)))
    slipped = files(write, **{name: SLIPS[name]})
    asked = Files(**slipped).inspect_files().near_spellings.values()
    (pair,) = {frozenset([each.name, each.near[0]]) for each in asked}
    (right,) = pair - {SLIPS[name]}
    mended = Files(**slipped, aliases={SLIPS[name]: right}).inspect_files()
    assert market_digest(mended.settled()[0]) == meant and not mended.near_spellings


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
def test_all_may_be_renamed_in_any_layout(tmp_path, layout):
    programme = Programme([3, LAYOUTS.index(layout)], layout, ["merits", "priorities", "limits"])
    given = {**programme.write(tmp_path), "reading": programme.reading}
    before = read_market(**given)
    after = read_market(
        **given, aliases={x: f"{x} B" for x in before.individuals + before.resources}
    )
    assert sorted(line.replace(" B:", ":").split(":")[0] for line in in_short(after)) == sorted(
        before.individuals
    )
    assert {f"{y} B" for y in before.resources} == set(after.resources)
    assert (after.pairs, after.seats, sorted(after.merits)) == (
        before.pairs,
        before.seats,
        sorted(before.merits),
    )


def test_a_name_that_means_itself_is_not_asked_about_again(write):
    given = files(write, red="Red.") | {"aliases": {"Red.": "Red."}}
    assert not Files(**given).inspect_files().near_spellings


def test_numbers_become_names_only_where_names_stand(write):
    lists, seats = write("f.csv", "Name,1st,2nd\nAda,1,2\nBen,2,1\n"), {"Art": 2, "Chess": 1}
    market = read_market(lists, None, seats, aliases={1: "Art", 2: "Chess"})
    assert (in_short(market), market.seats) == (["Ada: Art Chess", "Ben: Chess Art"], 3)


def test_of_two_columns_that_are_merged_the_better_value_counts(write):
    path = write("f.csv", "Name,Art,Arts,Chess\nAda,1,9,5\nBen,,2,5\n")
    market = read_market(path, values="scores", aliases={"Arts": "Art"})
    assert in_short(market) == ["Ada: Art Chess", "Ben: Chess Art"]


def test_a_chain_is_followed_and_an_idle_alias_is_told():
    market = read_market({"Ada": ["a", "x"]}, aliases={"a": "b", "b": "c", "gone": "x"})
    assert in_short(market) == ["Ada: c x"]
    assert [note for note in market.notes if "aliases" in note] == [
        "No table has 'gone', so market.aliases does nothing there."
    ]


@pytest.mark.parametrize(
    ("aliases", "fault"),
    [
        ({"a": "b", "b": "a"}, "circle"),
        ({False: "x"}, "quotes"),
        ("a", "must give"),
        ({"a": ""}, "must"),
    ],
)
def test_wrong_aliases_are_refused(aliases, fault):
    with pytest.raises(FairmatchError, match=fault):
        read_market({"Ada": ["a"]}, aliases=aliases)


@pytest.mark.parametrize(
    "keys",
    ["market.aliases.Atr=Art", "market.aliases={Atr:Art}", "\"market.aliases=[['Atr','Art']]\""],
)
def test_the_command_line_takes_them(cli, write, keys):
    files(write, art="Atr")
    shown = cli(f"check market=files market.preferences=preferences.csv {keys}").out
    assert "2 resources" in shown
