import tracemalloc
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from scipy import stats

import fairmatch
from fairmatch import FairmatchError, Finite, Gaussian, Market, parts
from fairmatch.engine.estimators.exact import exact_entitlements
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.model.entitlements import BLOCK, Entitlements
from fairmatch.model.marginals import Marginals
from fairmatch.model.settings import Stream
from tests.support import random_market, rngs

BASELINES = pytest.mark.parametrize(
    "baseline", [parts.IndividualProposing(), parts.ResourceProposing()]
)


@BASELINES
@pytest.mark.parametrize("gamma", [Gaussian(1), parts.Rare()])
def test_counts_depend_on_the_seed_alone_and_can_be_extended(baseline, gamma):
    sampler = Sampler(random_market(np.random.default_rng(4), ties=True), gamma, baseline, seed=7)
    counts = sampler.count(Stream.ESTIMATE, 5000, threads=1)
    assert np.array_equal(counts, sampler.count(Stream.ESTIMATE, 5000, threads=5))
    first, rest = sampler.count(Stream.ESTIMATE, BLOCK), sampler.count(Stream.ESTIMATE, 5000, BLOCK)
    assert np.array_equal(counts, first + rest)
    assert not np.array_equal(counts, sampler.count(Stream.AUDIT, 5000))
    assert not np.array_equal(counts, replace(sampler, seed=8).count(Stream.ESTIMATE, 5000))


@BASELINES
@given(rng=rngs)
def test_sampling_breaks_ties_as_full_enumeration_does(baseline, rng):
    market = random_market(rng, most=3, ties=True)
    gamma = Finite(rng.integers(0, 3, (2, *market.shape)), [0.7, 0.3])
    sampler = Sampler(market, gamma, baseline)
    exact = exact_entitlements(sampler).outcomes.probabilities
    low, high = stats.binom.interval(1 - 1e-9, 4000, exact)
    counts = sampler.count(Stream.ESTIMATE, 4000)
    assert ((low <= counts) & (counts <= high)).all()


@BASELINES
def test_equals_get_equal_chances_whatever_their_row(baseline):
    market = Market.from_arrays(np.ones((5, 3)), capacities=[1, 2, 1])
    chances = Sampler(market, Gaussian(), baseline).count(Stream.ESTIMATE, 40_000) / 40_000
    assert chances == pytest.approx([0.2, 0.4, 0.2] * 5, abs=0.012)


def test_memory_does_not_grow_with_the_sample_count():
    sampler = Sampler(parts.Synthetic(10).load(), parts.Rare(), parts.IndividualProposing())

    def peak(samples):
        tracemalloc.start()
        sampler.count(Stream.ESTIMATE, samples, threads=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1)
    assert peak(200 * BLOCK) < 1.5 * peak(2 * BLOCK)


def test_the_bounds_are_clopper_and_pearsons():
    market = Market.from_arrays([[3, 2, 1]])
    entitlements = Entitlements(Marginals(np.array([0, 30, 70]), 100), rounds=2)
    level = 0.06 / 3 / 2
    exact = [stats.binomtest(k, 100).proportion_ci(1 - 2 * level) for k in (0, 30, 100)]
    assert entitlements.upper(market, 0.06) == pytest.approx([ci.high for ci in exact])
    assert entitlements.lower(market, 0.06) == pytest.approx([ci.low for ci in exact])


def test_exact_refuses_what_it_cannot_enumerate():
    market = Market.from_arrays(np.ones((9, 9)))
    with pytest.raises(FairmatchError, match="finite support"):
        fairmatch.solve(market, Gaussian(1), estimator=parts.Exact())
    with pytest.raises(FairmatchError, match="ways to break"):
        fairmatch.solve(market, Finite([np.ones((9, 9))]), estimator=parts.Exact())


def test_a_target_stops_when_it_is_met_and_pays_for_every_possible_round():
    market = parts.Synthetic(15, correlation=1).load()
    result = fairmatch.solve(market, Gaussian(), 0.93, estimator=parts.Target(0.005, 2**21))
    metrics = result.metrics
    assert 2048 < metrics["samples"] < 2**21
    assert metrics["phi_certified"] >= 0.93 - 1e-6
    assert metrics["utility_loss_bound"] <= 0.005 * metrics["utility_fair_bound"]
    assert result.evidence.entitlements.rounds == 11
    assert not result.warnings


def test_a_target_out_of_reach_spends_its_budget_and_says_so():
    market = parts.Synthetic(5, correlation=1).load()
    result = fairmatch.solve(market, Gaussian(), 1, estimator=parts.Target(budget=5000))
    assert result.metrics["samples"] == 5000
    assert "budget was spent" in result.warnings[-1]


@BASELINES
@pytest.mark.parametrize("lazy", [False, True])
@given(rng=rngs)
def test_ties_by_individual_are_broken_as_every_order_of_individuals_would(baseline, lazy, rng):
    market = random_market(rng, most=4, ties=False)
    market = replace(market, merits=rng.integers(-1, 1, market.pairs) * 1.0)
    orders = np.array(list(permutations(range(market.shape[0]))))
    held = baseline.match(market, market.merits + orders[:, market.pair_individual] / 9, rng)
    expected = np.bincount(held[held >= 0], minlength=market.pairs) / len(orders)
    finite = Finite([np.zeros(market.shape)])
    finite.matrices[0, market.pair_individual, market.pair_resource] = market.merits
    sampler = Sampler(market, finite, baseline, ties="individual")
    assert exact_entitlements(sampler).outcomes.probabilities == pytest.approx(expected)
    counts = replace(sampler, gamma=Gaussian(0) if lazy else finite).count(Stream.ESTIMATE, 2000)
    low, high = stats.binom.interval(1 - 1e-9, 2000, expected)
    assert ((low <= counts) & (counts <= high)).all()


@BASELINES
@given(rng=rngs)
def test_entitlements_are_called_exact_only_where_no_tie_break_changes_them(baseline, rng):
    market = random_market(rng, most=3)
    gamma = Finite(rng.integers(0, 4, (1, *market.shape)))
    result = fairmatch.solve(market, gamma, 1, baseline=baseline, estimator=parts.MonteCarlo(20))
    if result.metrics["samples"] == 0:
        truth = exact_entitlements(Sampler(market, gamma, baseline)).estimates(market)
        assert result.evidence.entitlements.estimates(market).tolist() == truth.tolist()
        assert result.metrics["phi_certified"] == 1


@pytest.mark.parametrize("gamma", [Gaussian(0), parts.Ranking(0), parts.Correlated(0)])
@pytest.mark.parametrize("estimator", [parts.MonteCarlo(), parts.Target()])
def test_ties_that_decide_nothing_leave_phi_proven_in_full(tmp_path, gamma, estimator):
    marks = np.repeat([[5], [5], [3], [1]], 2, axis=1)
    market = Market.from_arrays([[2, 1]] * 4, marks, [2, 1])
    result = fairmatch.solve(market, gamma, 1, estimator=estimator)
    assert (result.metrics["phi_certified"], result.warnings) == (1, ())
    fairmatch.verify(fairmatch.save(result, tmp_path), replay=True)
    contested = Market.from_arrays([[2, 1]] * 4, marks, [1, 2])
    assert fairmatch.solve(contested, gamma, 1).metrics["samples"] > 0
