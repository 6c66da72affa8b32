"""The policies that are defined by sampled matchings draw those very matchings."""

from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest

import fairmatch
from fairmatch import Finite, Gaussian, parts, read_market
from fairmatch.engine.policies import thompson
from tests.support import IgnoresMinimums

LISTS = {"a": "yxw", "b": "xyw", "c": "ywx", "d": "wxy"}
FIRST_CLASS = {("a", "w"), ("a", "x"), ("b", "w"), ("d", "x")}
MARKET = read_market(
    {name: list(places) for name, places in LISTS.items()},
    priorities=[["individual", "resource", "priority"], *([*pair, 1] for pair in FIRST_CLASS)],
)


def gale_shapley(orders):
    """`orders` has each resource's lottery order, which decides within a class."""
    held, left, waiting = {}, {x: list(LISTS[x]) for x in LISTS}, list(LISTS)
    while waiting:
        if left[x := waiting.pop()]:
            y = left[x].pop(0)
            rivals = [x, held[y]] if y in held else [x]
            held[y], *rejected = sorted(
                rivals, key=lambda z, y=y: ((z, y) not in FIRST_CLASS, orders[y].index(z))
            )
            waiting += rejected
    return frozenset((x, y) for y, x in held.items())


def chances_of(lottery):
    chances = Counter()
    for chance, matching in lottery:
        chances[frozenset((x, y) for x, y in matching.items() if y)] += chance
    return chances


@pytest.mark.parametrize("policy", [parts.Thompson(), parts.Mix()])
@pytest.mark.parametrize("estimator", [parts.MonteCarlo(), parts.Exact(), parts.Target(0, 10_000)])
def test_the_lottery_is_that_of_gale_shapley_over_all_tie_breaks(policy, estimator, tmp_path):
    true = Counter(gale_shapley(dict.fromkeys("wxy", order)) for order in permutations(LISTS))
    gamma, method = Finite(np.ones((1, 4, 3))), {"policy": policy, "estimator": estimator}
    result = fairmatch.solve(MARKET, gamma, 1, ties="individual", **method)
    assert chances_of(result.lottery) == pytest.approx(
        {m: n / 24 for m, n in true.items()}, abs=0.02
    )
    assert result.metrics["priority_complaints"] == 0
    fairmatch.verify(fairmatch.save(result, tmp_path), replay=True)


def test_the_mix_adds_only_the_best_matching_to_those_of_gale_shapley():
    draws = product(permutations(LISTS), repeat=3)
    possible = {gale_shapley(dict(zip("wxy", orders, strict=True))) for orders in draws}
    chances = chances_of(fairmatch.solve(MARKET, Gaussian(), 0.75, policy=parts.Mix()).lottery)
    [best] = chances_of(fairmatch.solve(MARKET, Gaussian(), policy=parts.MaxUtility()).lottery)
    assert chances.keys() <= possible | {best}
    assert chances[best] >= 0.25


def test_serial_dictatorship_draws_only_what_some_order_gives():
    market = parts.Synthetic(5, seed=3).load()
    lists = np.array(market.resources)[market.pair_resource].reshape(5, 5)
    possible = set()
    for order in permutations(range(5)):
        taken = {}
        for x in order:
            taken[market.individuals[x]] = next(y for y in lists[x] if y not in taken.values())
        possible.add(frozenset(taken.items()))
    result = fairmatch.solve(market, Gaussian(), policy=parts.SerialDictatorship())
    assert chances_of(result.lottery).keys() == possible


@pytest.mark.parametrize("policy", [parts.Thompson(), parts.Mix()])
def test_too_many_samples_keep_their_chances_and_say_so(policy, monkeypatch):
    whole = fairmatch.solve(MARKET, Gaussian(), 0.8, policy=policy)
    monkeypatch.setattr(thompson, "MOST_ENTRIES", 99)
    split = fairmatch.solve(MARKET, Gaussian(), 0.8, policy=policy)
    assert split.marginals == pytest.approx(whole.marginals)
    assert "but other matchings: samples times individuals" in split.warnings[0]


def test_a_minimum_that_is_met_on_average_holds_in_every_draw():
    lists = {"a": ["x", "y"], "b": ["x", "z"], "c": ["w", "y"], "d": ["w", "z"]}
    seats = [["resource", "seats", "min"], ["w", 1, 0], ["x", 1, 0], ["y", 2, 1], ["z", 2, 0]]
    method = {"policy": parts.Thompson(), "estimator": parts.Exact(), "baseline": IgnoresMinimums()}
    result = fairmatch.solve(read_market(lists, None, seats), Finite(np.ones((1, 4, 4))), **method)
    assert all("y" in matching.values() for _, matching in result.lottery)
    assert "miss a minimum" in result.warnings[0]


@pytest.mark.parametrize(
    "policy", [parts.Thompson(), parts.Mix(), parts.Stable(), parts.SerialDictatorship(9)]
)
def test_a_policy_samples_on_no_more_threads_than_the_estimator_was_given(policy):
    asked = set()

    class Recording(parts.Threads):
        def gather(self, work, shared, blocks, threads, advance):
            asked.add(threads)
            return super().gather(work, shared, blocks, threads, advance)

    estimator = parts.MonteCarlo(9, threads=1)
    fairmatch.solve(MARKET, Gaussian(), policy=policy, estimator=estimator, executor=Recording())
    assert asked == {1}
