"""Where rules cannot all hold, the error names a smallest set that conflicts."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import assume, given

import fairmatch
from fairmatch import Gaussian, read_market
from fairmatch.engine.solvers import conflicts
from fairmatch.engine.solvers.conflicts import smallest_conflict
from fairmatch.errors import InputError
from fairmatch.rounds.folder import RoundFolder
from fairmatch.rounds.preview import preview
from tests.oracles import lists_of
from tests.rules.programmes import programme_of
from tests.support import cases, rngs

LISTS = dict.fromkeys("abcdef", ("x", "y"))


def refusal(lists=LISTS, seats=9, **rules):
    with pytest.raises(InputError) as caught:
        fairmatch.solve(read_market(lists, None, seats, **rules), Gaussian())
    return str(caught.value).removeprefix("no matching can meet the rules: these cannot all hold: ")


@pytest.mark.parametrize("more", [{}, {"together": {"t": ["a", "b"]}}], ids=["flow", "no flow"])
@pytest.mark.parametrize("least", [4, 6])
@pytest.mark.parametrize(("loose", "tight"), [("lab", "wing"), ("wing", "lab")])
def test_of_two_limits_the_tighter_is_named(loose, tight, least, more):
    bounds = {loose: {"max": 5}, tight: {"max": 3}}
    limits = [{"limit": name, "resource": "x; y", **bounds[name]} for name in sorted(bounds)]
    message = refusal(limits=[*limits, {"resource": "x", "min": least}], **more)
    assert message == f"x (at least {least}, at most 9); {tight} (at most 3)"


def test_those_kept_apart_are_named():
    message = refusal(limits=[{"resource": "x", "min": 5}], apart={"u": list("abc")})
    assert message == "x (at least 5, at most 9); team u (kept apart)"


def test_minimums_that_exceed_the_people_are_given_with_both_numbers():
    lists, least = dict.fromkeys("abcdef", ("x", "y", "z")), {"x": 3, "y": 1, "z": 4}
    assert refusal(lists, limits=[{"resource": y, "min": n} for y, n in least.items()]) == (
        "x (at least 3, at most 9); z (at least 4, at most 9). Those minimums add up to 7, and "
        "only 6 can go there"
    )


def test_in_a_large_flow_the_few_at_fault_are_found_with_few_tries(monkeypatch):
    monkeypatch.setattr(conflicts, "_MOST_TRIES", 10)
    lists = {f"p{n}": [f"y{n}"] for n in range(2000)} | {"a": ["v", "w"]}
    minimums = [{"resource": y, "min": 1} for own in lists.values() for y in own]
    assert refusal(lists, limits=minimums).startswith(
        "v (at least 1, at most 9); w (at least 1, at most 9). Those minimums add up to 2"
    )


def test_a_preview_names_the_conflict(tmp_path, write):
    wishes = write("wishes.csv", "Name,First choice,Second choice\nAda,x,y\nBen,x,y\nCy,y,x\n")
    seats = write("seats.csv", "Option,Seats,Minimum\nx,3,1\ny,3,2\n")
    fairmatch.Round.create(tmp_path / "r", {"market": {"preferences": wishes, "capacities": seats}})
    write("seats.csv", "Option,Seats,Minimum\nx,3,2\ny,3,2\n")
    with pytest.raises(InputError) as caught:
        preview(RoundFolder(tmp_path / "r"))
    assert caught.value.notice.in_words(is_plain=True).startswith(
        "These rules cannot all be met: x (at least 2, at most 3); y (at least 2, at most 3). "
        "Those minimums add up to 4, and only 3 can go there."
    )


@pytest.mark.slow
@cases(40)
@given(rngs)
def test_no_fewer_rules_conflict_by_brute_force(rng):
    least = [{"resource": y, "min": int(rng.integers(1, 4))} for y in "ABC" if rng.random() < 0.6]
    programme = programme_of(rng, minimums=True, mixed=rng.random() < 0.6)
    tables = programme.tables | {"limits": programme.tables["limits"] + least}
    market = read_market(**tables | {"under_minimum": "fill"})
    rules, every = market.constraints, np.arange(len(market.constraints))
    broken = []
    for choice in product(*([*own, -1] for own in lists_of(market))):
        loads = rules.loads(np.array([pair for pair in choice if pair >= 0], dtype=int))
        broken.append({*map(rules.in_words, np.flatnonzero(rules.are_broken(every, loads)))})
    assume(all(broken))
    named = {*map(rules.in_words, smallest_conflict(market))}
    assert all(named & own for own in broken)
    for fewer in combinations(set().union(*broken), len(named) - 1):
        assert any(own.isdisjoint(fewer) for own in broken)


@pytest.mark.parametrize(
    ("tables", "why"),
    [
        ({"capacities": 1}, "under these rules: x (at most 1); y (at most 1);"),
        ({"limits": [{"limit": "lab", "resource": "x; y", "max": 1}]}, "rules: lab (at most 1);"),
        (
            {
                "groups": dict.fromkeys("abc", "g"),
                "limits": [{"resource": "x; y", "group": "g", "max": 1}],
            },
            "for group g (at most 1);",
        ),
        (
            {"fixed": {"c": "x"}, "forbidden": {"a": "y"}},
            "rules: x (at most 2), where fixed pairs take seats;",
        ),
        (
            {
                "capacities": [["resource", "min", "seats"], ["x", 4, 4], ["y", 0, 1], ["z", 0, 1]],
                "under_minimum": "close",
            },
            "rules: x (at least 4 or none, at most 4); y (at most 1);",
        ),
        ({"forbidden": {"a": "x", "b": "y"}}, "is forbidden for one of them: 'x', 'y';"),
        ({"capacities": {"x": 0, "y": 0, "z": 1}}, "is open to all of them: 'x', 'y';"),
        ({"preferences": {"a": ["x"], "b": [], "c": ["x"]}}, "in team t, 'b' listed nothing;"),
    ],
)
def test_a_team_that_cannot_be_placed_together_is_reported_with_why(tables, why):
    lists = {"a": ["x", "y"], "b": ["x", "y"], "c": ["x", "z"]}
    given = {"preferences": lists, "capacities": 2, "together": {"t": ["a", "b"]}}
    assert not [note for note in read_market(**given).notes if "unmatched" in note]
    [note] = [
        note
        for note in read_market(**given | tables).notes
        if "team t" in note and "unmatched" in note
    ]
    assert why in note and note.endswith("its members stay unmatched.")
