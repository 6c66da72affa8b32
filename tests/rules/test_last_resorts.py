"""`unlisted=last`: a last resort goes after every real application, and places everyone."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given

import fairmatch
from fairmatch import Gaussian, parts, read_market
from fairmatch.engine.estimators.sampler import Sampler
from tests.places.timetables import timetabling_of
from tests.rules.programmes import programme_of
from tests.support import cases, matchings_of, rngs

LISTS = {"a": ["x", "y"], "b": ["y", "x"], "c": [], "d": []}
SEATS = {"x": 1, "y": 1, "z": 2}
FAVOURED = {
    "nobody": {},
    "by marks": {"merits": {"a": 1, "b": 1, "c": 90, "d": 90}},
    "by class": {"priorities": {"c": 1, "d": 1, "a": 2, "b": 2}},
    "by a reserve": {
        "groups": dict(zip("abcd", "hhgg", strict=True)),
        "limits": [{"resource": "x", "group": "g", "reserve": 1, "max": 1}],
    },
    "with no flow": {"apart": {"u": ["a", "c"]}, "sizes": {"a": 1, "b": 1, "c": 1, "d": 1}},
    "as a team": {"together": {"t": ["c", "d"]}},
}
SAMPLES = {"policy": parts.Thompson(), "estimator": parts.MonteCarlo(32)}


@pytest.mark.parametrize("favoured", FAVOURED)
def test_those_who_never_answered_take_no_seat_from_those_who_did(favoured, tmp_path):
    market = read_market(LISTS, capacities=SEATS, unlisted="last", **FAVOURED[favoured])
    result = fairmatch.solve(market, Gaussian(1), **SAMPLES)
    assert list(result.lottery) == [(1, {"a": "x", "b": "y", "c": "z", "d": "z"})]
    fairmatch.verify(fairmatch.save(result, tmp_path), replay=True)


@pytest.mark.parametrize("baseline", [parts.IndividualProposing(), parts.ResourceProposing()])
def test_nor_with_exact_marks_under_either_baseline(baseline):
    market = read_market(LISTS, {"a": 1, "b": 2, "c": 9, "d": 8}, SEATS, unlisted="last")
    result = fairmatch.solve(market, Gaussian(0), baseline=baseline, **SAMPLES)
    assert list(result.lottery) == [(1, {"a": "x", "b": "y", "c": "z", "d": "z"})]


def test_in_a_draft_a_second_real_choice_goes_before_a_first_last_resort():
    seats, lists = {"x": 1, "y": 1, "z": 1}, {"a": ["x", "y"], "c": []}
    market = read_market(lists, None, seats, unlisted="last", places=2)
    result = fairmatch.solve(market, Gaussian(1), baseline=parts.Draft(), **SAMPLES)
    assert list(result.lottery) == [(1, {"a": ["x", "y"], "c": ["z"]})]


def test_satisfaction_does_not_take_a_last_resort_for_a_first_choice():
    lists = {"a": ["x", "y"], "b": ["x"], "c": []}
    market = read_market(lists, {"a": 1, "b": 2, "c": 9}, unlisted="last")
    result = fairmatch.solve(market, Gaussian(0), 0, objective=parts.Satisfaction())
    assert list(result.lottery) == [(1, {"a": "y", "b": "x", "c": None})]


def test_what_closed_opens_again_to_place_everyone_and_the_weakest_moves():
    lists = {f"{y}{n}": [y] for y, count in {"x": 6, "y": 6, "z": 3}.items() for n in range(count)}
    seats = [["resource", "min", "seats"], *([y, 4, 6] for y in "xyz")]
    marks = {x: 0 if x == "y3" else number + 1 for number, x in enumerate(lists)}
    market = read_market(lists, marks, seats, unlisted="last", under_minimum="close")
    [(_, matching)] = fairmatch.solve(market, parts.Ranking(0), **SAMPLES).lottery
    assert matching == {x: "z" if x == "y3" else x[0] for x in lists}


def test_a_solver_places_everyone_where_opening_one_more_would_not():
    lists = {f"p{n}": ["x"] for n in range(6)}
    seats = [["resource", "min", "seats"], ["x", 5, 5], ["y", 3, 3], ["z", 3, 3]]
    market = read_market(lists, None, seats, unlisted="last", under_minimum="close")
    for _, matching in fairmatch.solve(market, Gaussian(1), **SAMPLES).lottery:
        assert Counter(matching.values()) == {"y": 3, "z": 3}


@pytest.mark.slow
@cases(60)
@given(rngs)
def test_where_all_would_fit_closing_leaves_nobody_out(rng):
    people, resources = [f"p{n}" for n in range(rng.integers(4, 9))], ["x", "y", "z"]
    lists = {x: list(rng.permutation(resources)[: rng.integers(1, 3)]) for x in people}
    least = rng.integers(2, 5, 3)
    most = least + rng.integers(0, 3, 3)
    seats = [["resource", "min", "seats"], *zip(resources, least, most, strict=True)]
    market = read_market(lists, None, seats, unlisted="last", under_minimum="close")
    sizes = product(*([0, *range(low, high + 1)] for low, high in zip(least, most, strict=True)))
    valid = set(sizes)
    for held in parts.IndividualProposing().match(market, rng.random((4, market.pairs)), rng):
        assert tuple(np.bincount(market.pair_resource[held[held >= 0]], minlength=3)) in valid
        assert (held >= 0).all() == (len(people) in map(sum, valid))


@pytest.mark.slow
@given(rngs)
def test_under_any_mix_of_rules_the_samples_keep_them(rng):
    programme = programme_of(rng, mixed=True, unlisted="last")
    market = programme.market
    assume(valid := programme.matchings())
    for held in parts.IndividualProposing().match(market, rng.random((4, market.pairs)), rng):
        assert held[held >= 0].tolist() in valid


@pytest.mark.slow
@cases(15)
@given(rngs)
def test_with_several_places_the_samples_keep_every_rule(rng):
    programme = timetabling_of(rng, rules=True, unlisted="last")
    assume(valid := programme.matchings())
    for held in next(Sampler(programme.market, Gaussian(1), parts.Draft()).batches(rng, 4)):
        assert held[held >= 0].tolist() in valid


@given(rng=rngs)
def test_under_stable_nobody_prefers_a_seat_that_she_listed_and_a_last_resort_holds(
    tmp_path_factory, rng
):
    programme = programme_of(rng, people=6, limits=False, unlisted="last")
    method = {"policy": parts.Stable(), "estimator": parts.MonteCarlo(8)}
    result = fairmatch.solve(programme.market, Gaussian(1), **method)
    lists = programme.tables["preferences"]
    for _, pairs in matchings_of(result):
        held = {programme.names[pair] for pair in pairs} - programme.fixed.items()
        wishes = map(programme.names.__getitem__, programme.wishes(pairs))
        wanted = {y for x, y in wishes if y in lists[x]}
        assert not [(x, y) for x, y in held if y in wanted and y not in lists[x]]
    fairmatch.verify(fairmatch.save(result, tmp_path_factory.mktemp("run")))
