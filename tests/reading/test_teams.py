"""The tables of teams, sizes and several groups, in the forms that people give them."""

import numpy as np
import pytest

from fairmatch import FairmatchError, read_market
from fairmatch.model import Kind
from fairmatch.model.groups import group_members

LISTS = dict.fromkeys(["Ada", "Ben", "Cy", "Di"], ("x", "y"))


def teams_of(market, kind):
    rules = market.constraints
    pair, rule, _ = rules.terms(np.arange(market.pairs))
    owners = (market.pair_individual[pair[rule == r]] for r in np.flatnonzero(rules.kinds == kind))
    return {tuple(sorted(market.individuals[x] for x in members)) for members in owners}


@pytest.mark.parametrize("key", ["together", "apart"])
@pytest.mark.parametrize(
    "table",
    [
        "individual,team\nAda,red\nCy,red\n",
        "Mannschaft;Wer\nrot;Ada\nrot;Cy\n",
        "Ada,1\nCy,1\n",
        "Name,Age,Team\nAda,14,Red\nBen,15,\nCy,14,red \nDi,15,\n",
        {"Ada": "red", "Cy": "red"},
        {"red": ["Ada", "Cy"]},
    ],
)
def test_teams_are_read_in_any_form(write, key, table):
    table = write("teams.csv", table) if isinstance(table, str) else table
    market = read_market(LISTS, None, 2, **{key: table})
    assert teams_of(market, Kind[key.upper()]) == {("Ada", "Cy")}


def test_teams_that_share_a_member_are_one_only_if_they_are_together():
    teams = {"t": ["Ada", "Ben"], "u": ["Ben", "Cy"]}
    together, apart = read_market(LISTS, together=teams), read_market(LISTS, apart=teams)
    assert teams_of(together, Kind.TOGETHER) == {("Ada", "Ben", "Cy")}
    assert "team t and team u share a member" in " ".join(together.notes)
    assert teams_of(apart, Kind.APART) == {("Ada", "Ben"), ("Ben", "Cy")}


def test_those_who_fit_nowhere_are_named():
    market = read_market(LISTS, None, 2, together={"t": ["Ada", "Cy"]}, sizes={"Cy": 2, "Di": 2})
    assert "team t, of 2, cannot be placed together" in " ".join(market.notes)
    market = read_market(LISTS, None, 2, sizes={"Cy": 2, "Di": 3})
    assert "no choice has seats enough for the size of 'Di', under" in " ".join(market.notes)


def test_people_kept_apart_in_separate_sets_are_still_a_flow():
    assert read_market(LISTS, None, 2, apart={"t": ["Ada", "Ben"], "u": ["Cy", "Di"]}).is_flow


@pytest.mark.parametrize(
    ("key", "table", "question"),
    [
        ("together", "Name,Class,House\nAda,a,b\nCy,a,c\n", "which column has the teams"),
        ("sizes", "Name,Asked,Score\nAda,30,4\nCy,20,5\n", "which column has the sizes"),
    ],
)
def test_two_columns_that_could_serve_raise_a_question(write, key, table, question):
    with pytest.raises(FairmatchError, match=question):
        read_market(LISTS, **{key: write("table.csv", table)})


@pytest.mark.parametrize(
    "table",
    ["Name,Age,Size\nCy,9,20\nAda,8,3\n", "Betrag;Wer\n3;Ada\n20;Cy\n", {"Ada": 3, "Cy": 20}],
)
def test_sizes_are_read_and_those_without_one_are_named(write, table):
    market = read_market(
        LISTS, None, 30, sizes=write("s.csv", table) if isinstance(table, str) else table
    )
    assert market.pair_sizes[::2].tolist() == [3, 1, 20, 1]
    assert "there is no size for 'Ben', 'Di'; each takes 1" in " ".join(market.notes)


@pytest.mark.parametrize(
    ("table", "reading"),
    [
        ("name,group\nAda,g\nAda,h\nBen,g\nCy,h\nDi,k\n", {}),
        ("name,group\nAda,h; g\nBen,g\nCy,h\nDi,k\n", {}),
        ("name,one,two\nAda,g,h\nBen,g,\nCy,,h\nDi,k,\n", {"group": ["one", "two"]}),
        ({"Ada": ["g", "h"], "Ben": "g", "Cy": "h", "Di": ["k"]}, {}),
    ],
)
def test_someone_may_be_in_several_groups(write, table, reading):
    table = write("groups.csv", table) if isinstance(table, str) else table
    market = read_market(LISTS, groups=table, reading={"groups": reading})
    assert market.groups == ("g + h", "g", "h", "k")
    members = {group: np.flatnonzero(own).tolist() for group, own in group_members(market).items()}
    assert members == {"g": [0, 1], "h": [0, 2], "k": [3]}
