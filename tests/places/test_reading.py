"""Places, clashes and sections, as users' tables give them."""

import numpy as np
import pytest

from fairmatch import FairmatchError, parts, read_market
from fairmatch.model import Kind
from fairmatch.store.archives import market_digest
from tests.support import lists_by_name, pairs_of


def table(text):
    return [line.split(",") for line in text.split("/")]


LISTS = table("Name,Choice 1,Choice 2/a,Art,Music/b,Music,Art/c,Sport,Art")
SECTIONS = table("Workshop,Slot,Seats/Art,2,3/Art,1,4/Music,1,2/Sport,2,2")
ONCE_EACH = table("Workshop,Slot,Seats/Art,1,3/Music,1,2/Sport,2,2")


def clashes_of(market):
    """The sets of resources of which `a` gets at most one."""
    rules = market.constraints
    pair, rule, _ = rules.terms(np.arange(market.starts[1]))
    sets = (
        market.pair_resource[pair[rule == s]] for s in set(rule) if rules.kinds[s] == Kind.CLASH
    )
    return sorted(sorted(market.resources[y] for y in each) for each in sets)


@pytest.mark.parametrize(
    ("capacities", "names"),
    [
        ("Workshop,Slot,Seats/Art,2,3/Art,1,4/Music,1,2/Sport,2,2", "Art 1,Art 2,Music 1"),
        ("Seats,Time,Session/3,b,Art/4,a,Art/2,a,Music/2,b,Sport", "Art a,Art b,Music a"),
        (
            "Section,Course,Period,Max/A2,Art,pm,3/A1,Art,am,4/M1,Music,am,2/S1,Sport,pm,2",
            "A1,A2,M1",
        ),
    ],
)
def test_a_workshop_stands_for_its_sections_which_tie_and_clash(capacities, names):
    market, (early, late, music) = read_market(LISTS, None, table(capacities)), names.split(",")
    assert lists_by_name(market)["a"] == [[early, late], [music]]
    assert clashes_of(market) == [[early, late], [early, music]]
    assert market.places.tolist() == [2, 2, 2]
    assert market.capacities[market.resources.index(early)] == 4


def test_the_order_of_the_sections_does_not_matter():
    markets = (read_market(LISTS, None, [SECTIONS[0], *SECTIONS[1:][::step]]) for step in (1, -1))
    assert len(set(map(market_digest, markets))) == 1


def test_a_section_may_take_two_slots_and_two_may_share_one():
    rows = "Workshop,Slot,Room,Seats/Art,1,R1,3/Art,1,R2,3/Art,2,R1,3/Music,1+2,R3,2/Sport,3,R1,2"
    art, music = ["Art 1 R1", "Art 1 R2", "Art 2 R1"], "Music 1+2 R3"
    market = read_market(LISTS, None, table(rows))
    assert clashes_of(market) == [art, [*art[:2], music], [art[2], music]]
    assert market.places.tolist() == [3, 3, 3]


@pytest.mark.parametrize(
    ("music", "do_clash"),
    [("Mon 10:00-11:00", True), ("Mon 10:30-11:30", False), ("Tue 10:00-11:00", False)],
)
def test_slots_clash_where_their_times_overlap(music, do_clash):
    rows = f"Workshop,Time,Seats/Art,Mon 9:00-10:30,3/Music,{music},2/Sport,Fri,2"
    assert (
        clashes_of(read_market(LISTS, None, table(rows), places=2)) == [["Art", "Music"]] * do_clash
    )


def test_other_tables_may_name_a_workshop_or_one_of_its_sections():
    merits = {x: {"Art": 5, "Art 2": 7, "Music": 1, "Sport": 1} for x in "abc"}
    priorities = [("individual", "resource", "priority"), ("c", "Art", 1)]
    rules = {"forbidden": {"b": "Art"}, "fixed": {"a": "Art 2"}, "priorities": priorities}
    market = read_market(LISTS, merits, SECTIONS, limits={"Art": 2}, **rules)
    pairs, classes = pairs_of(market), market.limits.pair_priority.tolist()
    assert [pairs["c", y][1] for y in ("Art 1", "Art 2")] == [5, 7]
    assert lists_by_name(market)["b"] == [["Music 1"]]
    first = {pair: priority for pair, priority in zip(pairs, classes, strict=True) if priority < 1}
    assert first == {("a", "Art 2"): -1, ("c", "Art 1"): 0, ("c", "Art 2"): 0}
    assert market.constraints.demand[market.constraints.names.index("Art")] == 4


@pytest.mark.parametrize(
    "tables",
    [
        {"places": {"a": 2, "b": 1, "c": 2}},
        {"places": table("Wanted,Pupil/2,c/1,b/2,a")},
        {"preferences": table("Name,Places,1st,2nd/a,2,Art,Music/b,1,Music,Art/c,,Sport,Art")},
        {"preferences": table("Name,Art,Music,Sport,Places/a,1,2,,2/b,2,1,,1/c,2,,1,2")},
        {
            "preferences": table(
                "individual,resource,rank,places/a,Art,1,2/a,Music,2,/b,Music,1,1/b,Art,2,1"
                "/c,Sport,1,2/c,Art,2,2"
            )
        },
        {
            "preferences": table(
                "Name,Wie viele,1st,2nd/a,2,Art,Music/b,1,Music,Art/c,2,Sport,Art"
            ),
            "reading": {"preferences": {"places": "Wie viele"}},
        },
    ],
)
def test_places_come_from_a_table_or_a_column(tables):
    market = read_market(**{"preferences": LISTS} | tables, capacities=ONCE_EACH, values="ranks")
    assert market.places.tolist() == [2, 1, 2]
    assert lists_by_name(market) == lists_by_name(read_market(LISTS))
    assert clashes_of(market) == [["Art", "Music"]]


@pytest.mark.parametrize(
    "clashes",
    [
        {"am": ["Art", "Music"], "pm": ["Sport"]},
        {"Art": "am", "Music": "am", "Sport": "pm"},
        [["Art", "Music"]],
        table("resource,clash/Art,1/Music,1/Sport,2"),
        table("When,What/am,Art; Music/pm,Sport"),
    ],
)
def test_clashes_come_in_several_shapes(clashes):
    assert clashes_of(read_market(LISTS, places=2, clashes=clashes)) == [["Art", "Music"]]


def test_one_place_each_gives_the_market_that_it_always_did():
    plain = market_digest(read_market(LISTS, None, ONCE_EACH))
    for more in (
        {"places": 1},
        {"clashes": [["Art", "Music"]]},
        {"places": dict.fromkeys("abc", 1)},
    ):
        market = read_market(LISTS, None, ONCE_EACH, **more)
        assert market_digest(market) == plain
        assert any("nothing can clash" in note for note in market.notes)


def test_a_reading_that_was_whole_without_places_loads_as_it_did():
    rows = table("Name,Places,1st,2nd/a,2,Art,Music/b,2,Music,Art/c,2,Sport,Art")
    reading = parts.Files(preferences=rows, capacities=ONCE_EACH).inspect_files().whole_reading
    assert read_market(rows, None, ONCE_EACH, reading=reading).has_several_places
    del reading["preferences"]["places"], reading["capacities"]["slot"]
    del reading["capacities"]["section_of"]
    assert not read_market(rows, None, ONCE_EACH, reading=reading).has_several_places


def test_a_team_has_the_fewest_places_of_its_members_and_none_means_no_list():
    market = read_market(LISTS, places={"a": 3, "b": 2, "c": 0}, together={"t": ["a", "b"]})
    assert market.places.tolist() == [2, 2, 0]
    assert lists_by_name(market)["c"] == []
    assert any("each gets up to 2" in note for note in market.notes)


def test_even_sizes_share_out_all_the_places():
    assert read_market(LISTS, None, "even", places=2).capacities.tolist() == [2, 2, 2]


@pytest.mark.parametrize(
    ("tables", "fault"),
    [
        ({"places": 0}, "market.places must be a whole number of at least 1"),
        ({"places": {"a": 1.5}}, "a number of places must be a whole number"),
        ({"places": {"a": 2, "z": 1}}, "unknown individual 'z'"),
        ({"clashes": {"am": ["Art", "Musik"]}}, "unknown resource 'Musik'.*'Music'"),
        ({"clashes": ["Art", "Music"]}, "no clash has two resources"),
        ({"places": 2, "fixed": {"a": ["Art", "Music", "Sport"]}}, "has no place left for it"),
        ({"capacities": SECTIONS, "fixed": {"a": "Art"}}, "name its section.*'Art 2', 'Art 1'"),
        ({"capacities": SECTIONS, "fixed": {"a": ["Art 1", "Music"]}}, "fixed pairs exceed 1 "),
        ({"capacities": [*SECTIONS, ["Sport", "1.", 2]]}, "'1' and '1.' differ only in"),
        ({"capacities": SECTIONS[:-1]}, "unknown resource 'Sport'"),
        ({"capacities": [*SECTIONS, SECTIONS[1]]}, "duplicate resource 'Art'.*section_of"),
        (
            {"capacities": [["Kurs", "Runde", "Plätze"], *SECTIONS[1:]]},
            "(?s)does 'Runde' say when that runs.*section_of=Kurs.*slot=Runde",
        ),
        (
            {
                "capacities": table(
                    "Workshop,Day,Time,Seats/Art,a,9,3/Art,b,9,4/Music,a,9,2/Sport,b,9,2"
                )
            },
            "which of 'Day', 'Time' must be equal",
        ),
        (
            {"preferences": table("Name,Art,Music,Places/a,9,5,2/b,3,7,2/c,8,4,1")},
            "is 'Places' each one's number of places, or a resource",
        ),
        (
            {"preferences": table("individual,resource,rank,places/a,Art,1,2/a,Music,2,3")},
            "her places are 2 here, and 3 in another row",
        ),
        (
            {"capacities": SECTIONS, "scores": table("individual,resource,rater,score/a,Art,r,5")},
            "market.scores names workshops that have sections",
        ),
    ],
)
def test_what_is_wrong_or_unclear_is_named(tables, fault):
    with pytest.raises(FairmatchError, match=fault):
        read_market(**{"preferences": LISTS} | tables)
