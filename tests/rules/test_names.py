"""Renaming people, resources or rules changes nobody's entitlement."""

import re

import numpy as np
import pytest
from hypothesis import assume, given

import fairmatch
from fairmatch import Finite, Gaussian, parts, read_market
from fairmatch.engine.estimators.exact import exact_entitlements
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.errors import ConfigError, InputError
from tests.places.timetables import timetabling_of
from tests.rules.programmes import Programme, programme_of
from tests.support import cases, pairs_of, rngs

NAME = re.compile(r"\b(x\d|[A-D]|rule \d)\b")


def renamed(data, prefixes):
    """With a prefix before each name, which changes their order, and makes no word."""
    if isinstance(data, dict):
        return {renamed(key, prefixes): renamed(value, prefixes) for key, value in data.items()}
    if isinstance(data, list | tuple | set):
        return type(data)(renamed(item, prefixes) for item in data)
    is_text = isinstance(data, str)
    return NAME.sub(lambda name: f"{prefixes[name[0]]}QQ{name[0]}", data) if is_text else data


def entitlements_by_name(tables, merits, baseline, ties):
    market = read_market(**tables)
    matrix = [[merits[x[-2:], y[-1]] for y in market.resources] for x in market.individuals]
    chances = exact_entitlements(Sampler(market, Finite([matrix]), baseline, ties=ties)).outcomes
    pairs = ((x[-2:], y[-1]) for x, y in pairs_of(market))
    return dict(zip(pairs, chances.probabilities, strict=True))


def check_renaming(programme, baseline, rng):
    people, resources = programme.market.individuals, programme.market.resources
    marks = {x: rng.choice([0, 1, rng.random(), rng.random()]) for x in people}
    spread = rng.random() < 0.3
    merits = {(x, y): marks[x] + spread * rng.random() for x in people for y in resources}
    ties = "pair" if spread else "individual"
    try:
        expected = entitlements_by_name(programme.tables, merits, baseline, ties)
    except ConfigError:  # There are too many ties to enumerate.
        assume(False)
    names = [*people, *resources, *(f"rule {n}" for n in range(10))]
    for _ in range(2):
        prefixes = dict(zip(names, rng.permutation(list("EFGHIJKLMNOPQRSTUVWZ")), strict=False))
        tables = renamed(programme.tables, prefixes)
        tables["limits"] = tables["limits"][::-1]
        assert entitlements_by_name(tables, merits, baseline, ties) == pytest.approx(expected)


class ManyMinimums(Programme):
    """Everyone lists all, so that its minimums count equally many pairs."""

    def __init__(self, rng, **options):
        lists = {f"x{x}": ["A", *rng.permutation(["B", "C"])] for x in range(5)}
        super().__init__(rng, preferences=lists, **options)
        self.tables["limits"] += [{"resource": y, "min": int(rng.integers(1, 3))} for y in "BC"]
        self.tables["capacities"] = dict.fromkeys("ABC", 4)
        self.market = read_market(**self.tables)


def is_feasible(market):
    try:
        fairmatch.solve(market, Gaussian(1), 0, estimator=parts.MonteCarlo(1), audit=False)
    except InputError:
        return False
    return True


@pytest.mark.slow
@cases(60)
@given(rngs)
def test_with_one_place_each_under_any_mix_of_rules(rng):
    options = {"mixed": rng.random() < 0.6, "minimums": True}
    if rng.random() < 0.4:
        programme = programme_of(rng, kind=ManyMinimums, **options)
    else:
        unlisted = rng.choice(["unacceptable"] * 3 + ["last"])
        programme = programme_of(rng, ties=rng.random() < 0.2, unlisted=unlisted, **options)
    assume(is_feasible(programme.market))
    check_renaming(programme, parts.IndividualProposing(), rng)


@pytest.mark.slow
@cases(40)
@given(rngs)
def test_with_several_places(rng):
    programme = timetabling_of(rng, rules=True, people=4, ties=rng.random() < 0.2)
    assume(is_feasible(programme.market))
    check_renaming(programme, rng.choice([parts.IndividualProposing, parts.Draft])(), rng)


@pytest.mark.parametrize("second", ["Art", "Painting"])
def test_the_weakest_fills_the_minimum_that_is_liked_least_whatever_it_is_called(second):
    lists, marks = dict.fromkeys("abc", ("Football", second, "Latin")), {"a": 90, "b": 70, "c": 50}
    minimums = [{"resource": y, "min": 1} for y in (second, "Latin")]
    market = read_market(lists, marks, 3, limits=minimums)
    result = fairmatch.solve(market, parts.Ranking(0), 1, ties="individual")
    assert list(result.lottery) == [(1, {"a": "Football", "b": second, "c": "Latin"})]


def test_two_minimums_that_are_liked_equally_are_filled_equally():
    lists, marks = {x: ["w", ["y", "z"]] for x in "abc"}, {"a": 3, "b": 2, "c": 1}
    market = read_market(lists, marks, 3, limits=[{"resource": y, "min": 1} for y in "yz"])
    result = fairmatch.solve(market, parts.Ranking(0), policy=parts.Thompson())
    halves = [[1, 0, 0], [0, 0.5, 0.5], [0, 0.5, 0.5]]
    assert result.marginals == pytest.approx(np.array(halves), abs=0.03)
