"""The metrics for a figure, each beside a plain count over the lottery's matchings."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given

import fairmatch
from fairmatch import FairmatchError, Finite, Gaussian, Market, parts
from fairmatch.engine.audit import envy
from tests.oracles import lists_of, places_by_tier, tiers_of
from tests.rules.programmes import programme_of
from tests.support import cases, forge, matchings_of, mlflow_runs, random_market, rngs

POLICIES = parts.Optimal(), parts.Thompson(), parts.PointEstimate(), parts.SerialDictatorship(50)


def envies(market, chances, x):
    own = lists_of(market)[x]
    tops = [
        [market.pair_resource[p] for p in own if market.pair_tier[p] <= tier]
        for tier in set(market.pair_tier[own])
    ]
    leads = [[other[top].sum() - chances[x, top].sum() for top in tops] for other in chances]
    return any(lead and min(lead) > -1e-6 and max(lead) > 1e-6 for lead in leads)


def blocking_pairs(market, pairs, merits):
    def standing(pair):
        return -market.pair_classes[pair], merits[pair]

    for pair, (x, y) in enumerate(zip(market.pair_individual, market.pair_resource, strict=True)):
        holders = [held for held in pairs if market.pair_resource[held] == y]
        is_open = len(holders) < market.capacities[y] or standing(pair) > min(
            map(standing, holders)
        )
        if market.pair_tier[pair] < tiers_of(market, pairs)[x] and is_open:
            yield pair


@cases(60)
@given(rngs)
def test_each_is_what_the_matchings_show_for_everyone_and_by_group(rng):
    market = random_market(rng, most=7)
    people = market.shape[0]
    market = replace(market, groups=tuple(map(str, rng.choice(["a", "b"], people))))
    policy, estimator = POLICIES[rng.integers(4)], parts.MonteCarlo(200)
    result = fairmatch.solve(market, Gaussian(2), rng.random(), policy=policy, estimator=estimator)
    drawn, owner = matchings_of(result), market.pair_individual[market.tier_ends - 1]
    received = sum(chance * places_by_tier(market, pairs) for chance, pairs in drawn)
    entitled = result.evidence.references.audit.estimates(market)
    weights, ranks = [c for c, _ in drawn], np.array([tiers_of(market, m) + 1 for _, m in drawn])
    for group in {None, *market.groups}:
        members = [x for x in range(people) if group in (None, market.groups[x])]
        gaps = [max([0, *(entitled - received)[owner == x]]) for x in members]
        notable = np.isin(owner, members) & (entitled >= 0.1)
        expected = {
            "worst_share": min([1, *received[notable] / entitled[notable]]),
            "shortfall_mean": np.mean(gaps),
            "shortfall_max": max(gaps),
            "envy": np.mean([envies(market, result.marginals, x) for x in members]),
            **{f"top_{k}": weights @ (ranks[:, members] <= k).mean(axis=1) for k in range(1, 6)},
        }
        if listing := np.intersect1d(members, owner).tolist():
            worst = np.minimum(ranks[:, listing].max(axis=1), market.pair_tier.max() + 2)
            expected["worst_rank"] = weights @ worst
        prefix = f"group.{group}." if group else ""
        assert {n: result.metrics[prefix + n] for n in expected} == pytest.approx(
            expected, abs=1e-9
        )


@given(rngs)
def test_blocking_pairs_come_near_their_mean_over_matchings_and_scenarios(rng):
    market = programme_of(rng, limits=False, ties=True, people=4).market
    scenarios = rng.integers(3, size=(3, *market.shape))
    estimator = parts.MonteCarlo(50, audit_samples=5_000)
    result = fairmatch.solve(market, Finite(scenarios), rng.random(), estimator=estimator)
    counts = [
        (
            chance / 3,
            [market.groups[market.pair_individual[p]] for p in blocking_pairs(market, m, v)],
        )
        for chance, m in matchings_of(result)
        for v in market.at_pairs(scenarios)
    ]
    assert result.metrics["blocking_draws"] == 4_096
    for group in ("g", "h"):
        expected = sum(chance * groups.count(group) for chance, groups in counts)
        assert result.metrics[f"group.{group}.blocking_pairs"] == pytest.approx(expected, abs=0.08)


@pytest.mark.parametrize("keys", [{}, {"places": 2, "slots": 3}])
def test_with_certain_merits_only_a_stable_matching_has_no_blocking_pair(keys):
    market, few = parts.Synthetic(9, 6, **keys).load(), parts.MonteCarlo(4)
    stable, other = (
        fairmatch.solve(market, Gaussian(0), policy=policy, estimator=few).metrics
        for policy in (parts.Thompson(), parts.SerialDictatorship(4))
    )
    assert stable["blocking_pairs"] == 0 < other["blocking_pairs"]


@given(rngs)
def test_probabilistic_serial_leaves_no_envy(rng):
    market, policy = random_market(rng, most=9), parts.ProbabilisticSerial()
    result = fairmatch.solve(market, Gaussian(1), policy=policy, estimator=parts.MonteCarlo(4))
    assert result.metrics["envy"] == 0


def test_in_a_large_market_envy_is_from_a_stated_sample(monkeypatch):
    monkeypatch.setattr(envy, "_ENVY_BUDGET", 0)
    market = Market.from_arrays(np.ones((400, 1)), np.arange(400)[:, np.newaxis], 100)
    metrics = fairmatch.solve(market, Gaussian(0)).metrics
    assert metrics["envy_individuals"] == 100
    assert metrics["envy"] == pytest.approx(0.75, abs=0.1)


def test_verify_rechecks_them_and_a_replay_counts_the_blocking_pairs_again(tmp_path):
    result = fairmatch.solve(parts.Synthetic(5).load(), Gaussian(), estimator=parts.MonteCarlo(50))
    for name in ("worst_share", "envy", "blocking_pairs", "worst_rank", "top_3"):
        folder = fairmatch.save(result, tmp_path / name)
        forge(folder, "metrics.json", lambda metrics, name=name: {name: metrics[name] + 0.01})
        with pytest.raises(FairmatchError, match=f"it states {name}"):
            fairmatch.verify(folder)
    forge(
        folder := fairmatch.save(result, tmp_path / "run"),
        "metrics.json",
        lambda _: {"blocking_pairs": 0},
    )
    forge(folder, "evidence.npz", lambda arrays: {"blocking": 0 * arrays["blocking"]})
    fairmatch.verify(folder)
    with pytest.raises(FairmatchError, match="a replay finds other blocking pairs"):
        fairmatch.verify(folder, replay=True)


def test_at_full_fairness_they_tell_a_lottery_from_a_cut_off_and_go_to_mlflow(cli):
    cli("-m market.n=30 phi=1 margin=unbiased policy=optimal,point_estimate output=sweep")
    fair, unfair = fairmatch.load_sweep("sweep").to_dict("records")
    assert unfair["worst_share"] == 0
    assert fair["worst_share"] > 0.8 and fair["shortfall_max"] < 0.03 < unfair["shortfall_mean"]
    logged = [run.data.metrics.get("blocking_pairs") for run in mlflow_runs()[1]]
    assert fair["blocking_pairs"] in logged


@given(rngs)
def test_beside_the_papers_margin_stands_the_optimum_that_is_exactly_fair(rng):
    market, phi = programme_of(rng, minimums=False).market, rng.choice([0, 1, rng.random()])
    assume(market.is_flow)
    paper, exact = (
        fairmatch.solve(market, Gaussian(1), phi, margin=margin, estimator=parts.MonteCarlo(40))
        for margin in (parts.PaperMargin(), parts.UnbiasedMargin())
    )
    expected = None if market.limits.reserve.any() else exact.metrics["utility"]
    assert paper.metrics.get("utility_unbiased") == pytest.approx(expected)
