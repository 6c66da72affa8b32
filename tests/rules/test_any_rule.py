"""Small markets that mix all the rules, against every matching that they have."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given
from scipy import stats

import fairmatch
from fairmatch import FairmatchError, Finite, Gaussian, parts
from fairmatch.engine.estimators.exact import exact_cases, exact_entitlements
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.model.result import gap_name
from fairmatch.model.settings import Stream
from tests.oracles import best_mixture, places_by_tier
from tests.rules.programmes import programme_of
from tests.support import Given, cases, matchings_of, rngs

pytestmark = pytest.mark.slow

BASELINE = parts.IndividualProposing()
CHANCES = np.array([0.5, 0.3, 0.2])


def mixed(rng, **options):
    """A programme that makes no flow, and all its matchings."""
    programme = programme_of(rng, mixed=True, minimums=rng.random() < 0.4, **options)
    assume(not programme.market.is_flow)
    return programme, programme.matchings()


def outcomes_of(programme, gamma):
    """The baseline's matchings, and the entitlements that they give."""
    market = programme.market
    weights, matchings = zip(*exact_cases(Sampler(market, gamma, BASELINE)), strict=True)
    samples = [held[held >= 0] for held in matchings]
    return samples, np.average(
        [places_by_tier(market, m) for m in samples], axis=0, weights=weights
    )


@given(rngs)
def test_the_baseline_keeps_every_rule_or_no_matching_does(rng):
    programme, valid = mixed(rng, ties=rng.random() < 0.3)
    if not valid:
        with pytest.raises(FairmatchError, match=r"no matching can meet the rules: .*\(at least"):
            fairmatch.solve(programme.market, Gaussian(1))
        return
    for held in BASELINE.match(programme.market, rng.random((8, programme.market.pairs)), rng):
        assert held[held >= 0].tolist() in valid
        assert programme.grievances(held[held >= 0])[0] == 0


@pytest.mark.parametrize("lazily", [True, False])
@cases(15)
@given(rng=rngs)
def test_sampling_breaks_ties_as_enumeration_does(lazily, rng):
    programme = programme_of(rng, mixed=rng.random() < 0.6, minimums=True, ties=True, people=4)
    assume(programme.matchings() and programme.market.pairs < 8)
    market, matrix = programme.market, rng.integers(0, 2, programme.market.shape) * 1.0
    exact = exact_entitlements(Sampler(market, Finite([matrix]), BASELINE, ties="individual"))
    gamma = Gaussian(0) if lazily else Finite([matrix])
    sampler = Sampler(
        replace(market, merits=market.at_pairs(matrix)), gamma, BASELINE, ties="individual"
    )
    low, high = stats.binom.interval(1 - 1e-9, 300, exact.outcomes.probabilities)
    counts = sampler.count(Stream.ESTIMATE, 300)
    assert ((low <= counts) & (counts <= high)).all()


@given(rng=rngs)
def test_the_lottery_is_valid_and_fair_and_its_distance_from_the_best_is_true(
    tmp_path_factory, rng
):
    (programme, valid), passes = mixed(rng), rng.choice([0, 2, 2])
    assume(valid)
    market, gamma = programme.market, Finite(rng.random((3, *programme.market.shape)), CHANCES)
    phi, objective = rng.choice([1, rng.random()]), rng.choice([parts.Merit, parts.Satisfaction])()
    method = {
        "objective": objective,
        "policy": parts.Optimal(passes),
        "keep_sure": rng.random() < 0.3,
    }
    result = fairmatch.solve(market, gamma, phi, estimator=parts.Exact(), **method)
    metrics, gains = result.metrics, result.evidence.gains
    samples, entitled = outcomes_of(programme, gamma)
    floors, drawn = programme.floors(samples), matchings_of(result)
    assert all(programme.keeps(pairs, floors) for _, pairs in drawn)

    required = np.maximum(phi * entitled, method["keep_sure"] * (entitled > 1 - 1e-9))
    assert (sum(p * places_by_tier(market, pairs) for p, pairs in drawn) >= required - 1e-9).all()
    assert metrics["phi_exact"] == phi
    found = sum(p * np.array(programme.grievances(pairs)) for p, pairs in drawn)
    assert [metrics["wasted"], metrics.get("priority_complaints", 0)] == pytest.approx(found)

    allowed = [pairs for pairs in valid if programme.keeps(pairs, floors)]
    reached = sum(p * gains[:, pairs].sum(axis=1) for p, pairs in drawn)
    for number, gain in enumerate(gains):
        as_good = list(zip(gains[:number], reached, strict=False))
        [best] = best_mixture(market, allowed, [gain], required, at_least=as_good)
        assert best <= reached[number] + metrics[gap_name(number)] + 1e-5
        assert best == pytest.approx(reached[number], abs=1e-4) or not passes
    is_proven = not any(metrics[gap_name(number)] for number in range(len(gains)))
    assert metrics["proven_optimal"] == is_proven
    assert metrics["utility_max"] == pytest.approx(max(gains[-1][pairs].sum() for pairs in valid))
    fairmatch.verify(fairmatch.save(result, tmp_path_factory.mktemp("run")), replay=True)


@cases(12)
@given(rngs)
def test_the_mean_lottery_over_all_samples_is_phi_fair(rng):
    programme = programme_of(rng, mixed=rng.random() < 0.7, minimums=rng.random() < 0.6)
    assume(programme.matchings() and not programme.market.has_ties)
    market, scenarios = programme.market, rng.random((2, *programme.market.shape))
    method = {
        "policy": rng.choice([parts.Optimal] * 2 + [parts.Stable, parts.Mix])(),
        "objective": rng.choice([parts.Merit, parts.Satisfaction])(),
        "margin": parts.UnbiasedMargin(),
        "estimator": parts.MonteCarlo(2),
    }
    chances, phi, mean = np.array([0.99, 0.01]), rng.choice([1, rng.random()]), 0
    for sample in map(list, product(range(2), repeat=2)):
        result = fairmatch.solve(market, Given(scenarios[sample]), phi, audit=False, **method)
        assert result.metrics["phi_exact"] >= phi
        mean += chances[sample].prod() * sum(
            p * places_by_tier(market, m) for p, m in matchings_of(result)
        )
    _, entitled = outcomes_of(programme, Finite(scenarios, chances))
    assert (mean >= result.metrics["phi_exact"] * entitled - 1e-9).all()


@cases(40)
@given(rngs)
def test_the_stable_policy_is_fully_fair_and_adds_no_grievance(rng):
    programme, valid = mixed(rng, people=6)
    assume(valid)
    market, gamma = programme.market, Finite(rng.random((3, *programme.market.shape)), CHANCES)
    method = {
        "policy": parts.Stable(),
        "objective": rng.choice([parts.Merit, parts.Satisfaction])(),
    }
    samples, _ = outcomes_of(programme, gamma)
    result = fairmatch.solve(market, gamma, 0.5, estimator=parts.Exact(), audit=False, **method)
    assert result.metrics["phi_exact"] == 1
    assert result.metrics["phi_certified"] == pytest.approx(1, abs=1e-8)
    most = np.max([programme.grievances(pairs) for pairs in samples], axis=0)
    for _, pairs in matchings_of(result):
        assert programme.keeps(pairs, programme.floors(samples))
        assert (programme.grievances(pairs) <= most).all()


@cases(20)
@given(rngs)
def test_every_other_policy_keeps_the_rules(rng):
    programme, valid = mixed(rng, ties=True)
    assume(valid)
    policies = parts.Thompson, parts.Mix, parts.MaxUtility, parts.PointEstimate
    for policy in (*(kind() for kind in policies), parts.SerialDictatorship(9)):
        method = {"policy": policy, "estimator": parts.MonteCarlo(9), "audit": False}
        try:
            result = fairmatch.solve(programme.market, Gaussian(0.5), 0.6, **method)
        except FairmatchError as error:
            assert "leaves someone waiting" in str(error) and "reserves" in policy.may_break
        else:
            assert all(pairs in valid for _, pairs in matchings_of(result))
