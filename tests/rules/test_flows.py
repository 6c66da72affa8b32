"""The flows that improve matchings where the rules make no flow, against brute force and HiGHS."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given

import fairmatch
from fairmatch import Gaussian, parts, read_market
from fairmatch.engine.placing.reassigning import Promises, Reassigner
from fairmatch.engine.policies.integer import search
from fairmatch.engine.solvers.relaxing import solve_exactly, solve_roughly
from fairmatch.model.integer_program import IntegerProgram
from fairmatch.model.matching import matching_of, pairs_held
from fairmatch.model.teams import leading_pairs
from tests.oracles import best_mixture, places_by_tier
from tests.places.timetables import timetabling_of
from tests.rules.programmes import programme_of
from tests.support import cases, matchings_of, rngs

FAIR = {"margin": parts.UnbiasedMargin(), "objective": parts.Satisfaction(), "audit": False}
SCHOOLS = {
    "close": parts.Synthetic(240, 16, 20, 6, rule="close"),
    "together": parts.Synthetic(240, 8, 30, rule="together"),
    "sizes": parts.Synthetic(240, 16, 20, 6, rule="sizes"),
    "crossing": parts.Synthetic(240, 16, 20, 6, rule="crossing"),
    "apart": parts.Synthetic(160, 16, 22, 8, rule="apart", places=2, slots=2),
}


def any_programme(rng):
    if rng.random() < 0.5:
        return timetabling_of(rng, rules=True, ties=rng.random() < 0.3)
    programme = programme_of(rng, mixed=True, minimums=rng.random() < 0.4, people=6)
    assume(not programme.market.is_flow)
    return programme


@cases(60)
@given(rngs)
def test_a_flow_keeps_every_rule_and_promise_and_loses_no_score(rng):
    assume(valid := (programme := any_programme(rng)).matchings())
    market, pairs = programme.market, valid[rng.integers(len(valid))]
    reassigner = Reassigner(market, rng)
    for _ in range(20):
        reassigner.choose_tree()
        scores, barred = rng.normal(0.5, 1, market.pairs), rng.random(market.pairs) < 0.1
        needed = places_by_tier(market, pairs).astype(int) - rng.integers(3, size=market.tiers)
        old = matching_of(market, np.array(pairs, dtype=int))
        new = pairs_held(reassigner.improved(old, scores, Promises(needed, barred=barred))).tolist()
        assert new in valid and scores[new].sum() >= scores[pairs].sum() - 1e-9
        assert (places_by_tier(market, new) >= needed).all()
        assert not barred[list({*new} - {*pairs})].any()
        pairs = new


@given(rngs)
def test_where_the_rules_nest_one_flow_finds_the_best_matching(rng):
    programme = programme_of(rng, minimums=True)
    assume(programme.market.is_flow and (valid := programme.matchings()))
    market, scores = programme.market, rng.normal(0.5, 1, programme.market.pairs)
    old = matching_of(market, np.array(valid[rng.integers(len(valid))], dtype=int))
    new = Reassigner(market, rng).improved(old, scores, Promises(np.zeros(market.tiers, int)))
    assert scores[pairs_held(new)].sum() == pytest.approx(max(scores[m].sum() for m in valid))


def test_flows_open_what_was_closed_and_trade_a_couple_for_two_others():
    lists = {"a": ["x", "y"], "b": ["x", "y"], "c": ["x"], "d": ["x"]}
    minimums = [{"resource": "y", "min": 2}]
    rules = {"limits": minimums, "under_minimum": "close", "together": {"t": ["a", "b"]}}
    market = read_market(lists, capacities=2, **rules)
    matching = matching_of(market, market.starts[:2])
    reassigner = Reassigner(market, np.random.default_rng(0))
    for _ in range(20):
        matching = reassigner.improved(matching, np.ones(6), Promises(np.zeros(6, int)))
    assert market.pair_resource[matching].tolist() == [1, 1, 0, 0]


@pytest.mark.slow
@cases(60)
@given(rngs)
def test_with_the_means_of_a_large_market_a_small_one_is_fair_and_its_gap_is_true(rng):
    assume(valid := (programme := any_programme(rng)).matchings())
    market, phi = programme.market, rng.choice([1, rng.random(), 0])
    policy = rng.choice([parts.Optimal, parts.Stable])()
    method = FAIR | {"estimator": parts.MonteCarlo(4), "keep_sure": rng.random() < 0.3}
    sampled = fairmatch.solve(market, Gaussian(1), policy=parts.Thompson(), **method)
    with pytest.MonkeyPatch.context() as patch:
        for limit in ("SMALL_MARKET", "MOST_PAIRS_SOLVED_WHOLE"):
            patch.setattr(search, limit, 0)
        patch.setattr(search, "_SWEEPS_IN_A_PASS", 3)
        result = fairmatch.solve(market, Gaussian(1), phi, policy=policy, **method)
    metrics, drawn = result.metrics, matchings_of(result)
    assert all(pairs in valid for _, pairs in drawn)
    share = 1 if policy == parts.Stable() else phi
    required = share * sampled.statistics["entitled"][market.tier_ends - 1]
    assert (sum(p * places_by_tier(market, m) for p, m in drawn) >= required - 1e-9).all()
    assert metrics["objective_value"] >= sampled.metrics["objective_value"] - 1e-9 or not share
    if policy == parts.Stable():
        for grievance in ("wasted", "priority_complaints"):
            assert metrics.get(grievance, 0) <= sampled.metrics.get(grievance, 0) + 1e-9
    if not (method["keep_sure"] or market.constraints.reserve.any()):
        [best] = best_mixture(market, valid, [np.ones(market.pairs)], required - 1e-11)
        assert best <= metrics["objective_value"] + metrics["optimality_gap"] + 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("school", SCHOOLS)
def test_flows_close_most_of_the_gap_that_the_simplex_finds(school, monkeypatch):
    monkeypatch.setattr(parts.Pyomo, "solve_integer", None)  # No integer program is to be solved.
    market, method = SCHOOLS[school].load(), FAIR | {"estimator": parts.MonteCarlo(32)}
    result = fairmatch.solve(market, Gaussian(3), 1, **method)
    evidence = result.evidence
    gains = 100 * evidence.gains[0] + evidence.gains[1]
    program = IntegerProgram.of(market, None).tightened(market)
    program = program.requiring(market, evidence.requirements)
    most = program.bound(gains, solve_exactly(program, gains, int).prices)
    sampled, found = evidence.entitlements.outcomes, evidence.marginals
    assert found.utility(gains) - sampled.utility(gains) > 0.6 * (most - sampled.utility(gains)) > 0
    rough = program.bound(gains, solve_roughly(program, gains, sampled.probabilities, int).prices)
    assert most - 1e-6 <= rough < 1.002 * most
    assert result.metrics["phi_exact"] == 1 and result.metrics["wasted"] == 0
    assert fairmatch.solve(market, Gaussian(3), 1, **method).lottery.digest == result.lottery.digest


@pytest.mark.slow
@pytest.mark.parametrize("school", SCHOOLS)
def test_under_the_stable_policy_flows_gain_and_add_no_grievance(school):
    market = SCHOOLS[school].load()
    classes = np.random.default_rng(0).choice(3, market.pairs, p=[0.1, 0.2, 0.7])
    limits = replace(market.limits, pair_priority=classes[leading_pairs(market)])
    market, method = replace(market, limits=limits), FAIR | {"estimator": parts.MonteCarlo(32)}
    sampled, stable = (
        fairmatch.solve(market, Gaussian(3), 1, policy=policy, **method).metrics
        for policy in (parts.Thompson(), parts.Stable(1))
    )
    assert stable["mean_rank"] < sampled["mean_rank"] - 0.01 and stable["phi_exact"] == 1
    assert all(stable[name] <= sampled[name] for name in ("wasted", "priority_complaints"))
