"""`market.least_places`: everyone gets at least so many in every draw."""

import re
from copy import copy
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given

import fairmatch
from fairmatch import FairmatchError, Finite, Gaussian, parts, read_market
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.solvers import feasibility
from fairmatch.model.least_places import least_places
from tests.oracles import best_mixture, places_by_tier
from tests.places.timetables import timetabling_of
from tests.rules.test_names import check_renaming
from tests.support import ROOT, cases, matchings_of, mlflow_runs, rngs

DAY = ROOT / "examples" / "workshop_day"
SLOTS = {"Morning": ["art", "music"], "Afternoon": ["sport", "chess"]}
FAIR = {"margin": parts.UnbiasedMargin(), "objective": parts.Satisfaction(), "audit": False}


def with_least(programme, least):
    """The same tables with that rule, and the matchings that keep it."""
    tables = programme.tables | {"least_places": least}
    stricter = copy(programme)
    stricter.tables, stricter.least_places = tables, least
    return stricter, stricter.matchings()


@pytest.mark.slow
@cases(60)
@given(rngs)
def test_every_sample_and_draw_keeps_it_or_no_matching_does(rng):
    least = int(rng.integers(1, 3))
    programme, valid = with_least(timetabling_of(rng, rules=rng.random() < 0.5), least)
    assume(least <= max(programme.places.values()))
    baseline = rng.choice([parts.IndividualProposing, parts.Draft])()
    method = FAIR | {"baseline": baseline, "estimator": parts.MonteCarlo(4)}
    if not valid:
        with pytest.raises(FairmatchError, match=r"least_places cannot be met|no matching can"):
            fairmatch.solve(read_market(**programme.tables), Gaussian(1), 1, **method)
        return
    market = read_market(**programme.tables)
    for held in next(Sampler(market, Gaussian(1), baseline).batches(rng, 8)):
        assert held[held >= 0].tolist() in valid
    result = fairmatch.solve(market, Gaussian(1), 1, **method)
    drawn, required = matchings_of(result), result.evidence.requirements
    assert all(pairs in valid for _, pairs in drawn) and result.metrics["phi_exact"] == 1
    assert (sum(p * places_by_tier(market, m) for p, m in drawn) >= required - 1e-9).all()
    if not programme.reserve:
        [best] = best_mixture(market, valid, [np.ones(market.pairs)], required - 1e-11)
        assert result.metrics["places_given"] == pytest.approx(best, abs=1e-4)


@pytest.mark.slow
@cases(60)
@given(rngs)
def test_where_flows_fill_it_every_sample_keeps_every_rule(rng):
    programme, valid = with_least(timetabling_of(rng, rules=True), 1)
    assume(valid)
    sampler = Sampler(read_market(**programme.tables), Gaussian(1), parts.IndividualProposing())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(feasibility, "_MOST_WITH_LEAST_PLACES", 0)
        assert all(held[held >= 0].tolist() in valid for held in next(sampler.batches(rng, 4)))


@pytest.mark.slow
@cases(20)
@given(rngs)
def test_no_name_decides_who_gives_way(rng):
    programme, valid = with_least(timetabling_of(rng, people=4), 1)
    assume(valid)
    check_renaming(programme, parts.IndividualProposing(), rng)


def test_flows_also_fill_what_a_fixed_pair_keeps_from_closing(monkeypatch):
    monkeypatch.setattr(feasibility, "_MOST_WITH_LEAST_PLACES", 0)
    rules = {"limits": [{"resource": "y", "min": 2}], "under_minimum": "close", "fixed": {"a": "y"}}
    market = read_market({"a": ["y"], "b": ["x", "y"]}, None, 2, least_places=1, **rules)
    method = {"policy": parts.Thompson(), "estimator": parts.MonteCarlo(2)}
    assert list(fairmatch.solve(market, Gaussian(), **method).lottery) == [
        (1, {"a": "y", "b": "y"})
    ]


def test_the_strongest_gives_up_a_place_so_that_the_weakest_has_one():
    lists, marks = dict.fromkeys(["Ada", "Ben"], ("art", "music")), {"Ada": 9, "Ben": 5}
    for least, places in ((0, [2, 0]), (1, [1, 1])):
        market = read_market(lists, marks, places=2, least_places=least)
        drawn = fairmatch.solve(market, Gaussian(0), 1).lottery.draw("seed")
        assert list(map(len, drawn.values())) == places


def test_with_one_place_each_it_places_everyone():
    lists, marks = {"Ada": ["art", "music"], "Ben": ["art"]}, {"Ada": 9, "Ben": 5}
    result = fairmatch.solve(read_market(lists, marks, least_places=1), Gaussian(0), 1)
    assert list(result.lottery) == [(1, {"Ada": "music", "Ben": "art"})]


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["none", "close", "together"])
def test_a_full_day_with_no_seat_to_spare_needs_no_integer_program(rule, monkeypatch):
    monkeypatch.setattr(parts.Pyomo, "solve_integer", None)
    market = parts.Synthetic(200, 15, 40, rule=rule, places=3, slots=3, least_places=3).load()
    method = FAIR | {"baseline": parts.Draft(), "estimator": parts.MonteCarlo(8)}
    result = fairmatch.solve(market, Gaussian(3), 1, **method)
    assert {len(own) for _, matching in result.lottery for own in matching.values()} == {3}
    assert result.metrics["phi_exact"] == 1


@pytest.mark.slow
def test_a_chain_of_short_lists_is_filled_by_flows(monkeypatch):
    """Each lists her neighbour's only other choice first, and the last has no other."""
    monkeypatch.setattr(parts.Pyomo, "solve_integer", None)
    lists = {f"x{n}": [f"y{n + 1}", f"y{n}"] for n in range(600)} | {"last": ["y600"]}
    marks = {x: -number for number, x in enumerate(lists)}
    market = read_market(lists, marks, least_places=1)
    method = FAIR | {"policy": parts.Thompson(), "estimator": parts.MonteCarlo(2)}
    result = fairmatch.solve(market, Gaussian(0), **method)
    assert result.lottery.draw("seed") == {x: own[-1] for x, own in lists.items()}
    assert result.metrics["samples"] == 2  # Marks are exact, but flows may fill in several ways.
    with pytest.raises(FairmatchError, match="cannot count the random moves"):
        fairmatch.solve(
            market, Finite([np.random.default_rng(0).random(market.shape)]), estimator=parts.Exact()
        )


@pytest.mark.parametrize(
    ("lists", "seats", "said"),
    [
        (
            {"Ada": ["art", "music"], "Ben": ["art", "sport"]},
            2,
            "for 'Ada', who listed too few .* lacking in 'Afternoon'",
        ),
        ({"Ada": [], "Ben": ["art", "sport"]}, 2, "for 'Ada', who listed too few"),
        (
            {"Ada": ["art", "sport"], "Ben": ["music", "sport"], "Cy": ["art", "music", "chess"]},
            {"art": 2, "music": 2, "sport": 1, "chess": 1},
            "seats in 'Afternoon' are 1 too few for 'Ada', 'Ben'. Add seats to some of 'sport',",
        ),
    ],
)
def test_where_it_cannot_be_met_the_error_says_for_whom_and_in_which_slot(lists, seats, said):
    seats = seats if isinstance(seats, dict) else dict.fromkeys(chain(*SLOTS.values()), seats)
    with pytest.raises(FairmatchError, match=said):
        read_market(lists, None, seats, places=2, least_places=2, clashes=SLOTS)


def test_where_another_rule_stands_in_the_way_both_are_named():
    limits = [{"limit": "hall", "resource": y, "max": 1} for y in ("art", "music")]
    market = read_market({"Ada": ["art"], "Ben": ["music"]}, least_places=1, limits=limits)
    with pytest.raises(FairmatchError, match=r"hall \(at most 1\); the places of Ada \(at least 1"):
        fairmatch.solve(market, Gaussian())


def test_it_may_be_a_table_even_that_of_the_places(write):
    lists = dict.fromkeys(["Ada", "Ben", "Cy"], ("art", "music", "sport"))
    table = write("places.csv", "Name,Places,At least\nAda,3,2\nBen,2,\nCy,1,1\n")
    market = read_market(lists, None, 3, places=table, least_places=table)
    assert market.places.tolist() == [3, 2, 1] and least_places(market).tolist() == [2, 0, 1]
    for_all = read_market(lists, None, 3, places=table, least_places=2)
    assert least_places(for_all).tolist() == [2, 2, 1]
    assert not least_places(
        read_market(lists, least_places=write("none.csv", "Name,Least\n"))
    ).any()
    for too_many, whom in (({"Cy": 2}, "'Cy'"), (4, "'Ada', 'Ben', 'Cy'")):
        with pytest.raises(FairmatchError, match=f"more than the places that may go to {whom};"):
            read_market(lists, None, 3, places=table, least_places=too_many)


def test_a_round_keeps_it_tells_of_it_and_warns_when_an_amendment_breaks_it(cli):
    files = f"market.preferences={DAY}/choices.csv market.capacities={DAY}/sections.csv"
    keys = f"{files} market.unlisted=last estimator.samples=8 policy.passes=1"
    said = cli(f"round new day {keys} market.least_places=2").out
    assert "gets at least, in every draw: 2." in said
    cli("round run day")
    results = pd.read_csv("day/results/results.csv").dropna(subset="resource")
    assert results.groupby("individual").size().min() >= 2
    assert "the least number of places" in Path("day/results/public.html").read_text("utf-8")
    assert "keeps every rule" in cli("verify day --replay").out
    warned = ""
    for resource in results["resource"].unique()[:6]:
        done = cli("round amend day seats", resource, "0", "--confirm")
        warned += " ".join((done.out + done.err).split())
    assert re.search(r"P\d+ now has \d of at least 2 places", warned)


@pytest.mark.slow
def test_it_can_be_swept_and_is_logged(cli):
    day = "market.n=6 market.resources=4 market.capacity=2 market.places=2 estimator.samples=4"
    cli(f"-m {day} policy=thompson market.least_places=0,1 output=sweep")
    unmatched = fairmatch.load_sweep("sweep").set_index("market.least_places")["unmatched"]
    assert unmatched[0] > 0 == unmatched[1]
    assert {run.data.params.get("market.least_places") for run in mlflow_runs()[1]} >= {"0", "1"}
