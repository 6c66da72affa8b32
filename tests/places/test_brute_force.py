"""Small markets with several places, against every matching that they have."""

from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import assume, given
from scipy import stats

import fairmatch
from fairmatch import FairmatchError, Finite, Gaussian, parts
from fairmatch.engine.estimators.exact import exact_cases
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.model import Entitlements, Marginals, Stream
from fairmatch.model.clashes import ceilings
from fairmatch.model.result import gap_name
from tests.oracles import best_mixture, places_by_tier
from tests.places.timetables import Timetabling, timetabling_of
from tests.support import Given, cases, matchings_of, rngs

pytestmark = pytest.mark.slow

BASELINES = parts.IndividualProposing(), parts.Draft()
CHANCES = np.array([0.5, 0.3, 0.2])


def samples_of(market, gamma, baseline, ties="pair"):
    weights, matchings = zip(*exact_cases(Sampler(market, gamma, baseline, ties=ties)), strict=True)
    return np.array(weights) / sum(weights), [held[held >= 0].tolist() for held in matchings]


def mean_places(market, chances, matchings):
    return chances @ np.array([places_by_tier(market, pairs) for pairs in matchings])


@given(rngs, rngs)
def test_with_one_mark_each_the_baselines_are_picking_orders(rng, other):
    """Equal marks go by lot, and only the order by lot turns round in the draft."""
    programme = timetabling_of(rng, people=4, classes=other.random() < 0.3)
    market = programme.market
    marks = dict(zip(programme.people, other.integers(0, 2, 4), strict=True))
    gamma = Finite([np.tile([[1.0 * mark] for mark in marks.values()], market.shape[1])])

    def ordered(lot):
        return sorted(lot, key=lambda x: (programme.classes.get(x, 0), -marks[x]))

    orders = (
        lambda lot: [x for x in ordered(lot) for _ in range(3)],
        lambda lot: [*ordered(lot), *ordered(lot[::-1]), *ordered(lot)],
    )
    for baseline, order in zip(BASELINES, orders, strict=True):
        picked = [programme.picks(order(lot)) for lot in permutations(programme.people)]
        expected = np.bincount(np.concatenate(picked), minlength=market.pairs) / len(picked)
        chances, samples = samples_of(market, gamma, baseline, "individual")
        assert {*map(tuple, samples)} == {*map(tuple, picked)}
        found = sum(
            p * np.isin(range(market.pairs), m) for p, m in zip(chances, samples, strict=True)
        )
        assert found == pytest.approx(expected, abs=1e-9)
        counts = Sampler(market, gamma, baseline, ties="individual").count(Stream.ESTIMATE, 300)
        low, high = stats.binom.interval(1 - 1e-9, 300, expected)
        assert ((low <= counts) & (counts <= high)).all()


@given(rngs)
def test_where_no_clashes_overlap_individuals_get_their_best_stable_matching(rng):
    programme = timetabling_of(rng, clashes=[["A", "B"], ["C", "D"]][: rng.integers(3)])
    market, merits = programme.market, rng.random(programme.market.shape)
    _, [found] = samples_of(market, Finite([merits]), parts.IndividualProposing())
    stable = [
        m for m in programme.matchings() if not programme.blocking(m, market.at_pairs(merits))
    ]
    assert found in stable
    assert all((places_by_tier(market, found) >= places_by_tier(market, m)).all() for m in stable)


@given(rngs)
def test_the_baselines_keep_every_rule_or_no_matching_does(rng):
    programme = timetabling_of(rng, rules=True, ties=rng.random() < 0.3)
    market, valid = programme.market, programme.matchings()
    if not valid:
        with pytest.raises(FairmatchError, match="no matching can meet the rules"):
            fairmatch.solve(market, Gaussian(1))
        return
    for baseline in BASELINES:
        for held in next(Sampler(market, Gaussian(1), baseline).batches(rng, 8)):
            assert held[held >= 0].tolist() in valid
    assert all((places_by_tier(market, m) <= ceilings(market)).all() for m in valid)


@cases(40)
@given(rng=rngs)
def test_the_lottery_is_valid_and_fair_and_the_best(tmp_path_factory, rng):
    programme = timetabling_of(rng, rules=rng.random() < 0.7, ties=rng.random() < 0.2)
    assume(valid := programme.matchings())
    market, gamma = programme.market, Finite(rng.random((3, *programme.market.shape)), CHANCES)
    method = {
        "baseline": BASELINES[rng.integers(2)],
        "objective": rng.choice([parts.Merit, parts.Satisfaction])(),
        "keep_sure": rng.random() < 0.5,
    }
    phi = rng.choice([1, rng.random()])
    result = fairmatch.solve(market, gamma, phi, estimator=parts.Exact(), **method)
    metrics, gains = result.metrics, result.evidence.gains
    chances, samples = samples_of(market, gamma, method["baseline"])
    sure = method["keep_sure"] * np.min([places_by_tier(market, m) for m in samples], axis=0)
    may_deny = any(map(programme.denies_reserve, samples))
    allowed = [m for m in valid if may_deny or not programme.denies_reserve(m)]
    allowed = [m for m in allowed if (places_by_tier(market, m) >= sure).all()]
    weights, drawn = map(list, zip(*matchings_of(result), strict=True))
    assert all(pairs in allowed for pairs in drawn)

    required = phi * mean_places(market, chances, samples)
    assert (mean_places(market, np.array(weights), drawn) >= required - 1e-9).all()
    assert metrics["phi_exact"] == phi
    reached = sum(p * gains[:, pairs].sum(axis=1) for p, pairs in zip(weights, drawn, strict=True))
    for number, gain in enumerate(gains):
        as_good = list(zip(gains[:number], reached, strict=False))
        [best] = best_mixture(market, allowed, [gain], required - 1e-11, at_least=as_good)
        assert best <= reached[number] + metrics[gap_name(number)] + 1e-5
        assert best == pytest.approx(reached[number], abs=1e-4)
    assert metrics["utility_max"] == pytest.approx(max(gains[-1][pairs].sum() for pairs in valid))
    for suffix, lottery in (("", (weights, drawn)), ("_thompson", (chances, samples))):
        own = np.array([[len(programme.own(x, m)) for x in programme.people] for m in lottery[1]])
        assert metrics[f"places_given{suffix}"] == pytest.approx(lottery[0] @ own.sum(axis=1))
        assert metrics[f"unmatched{suffix}"] == pytest.approx(lottery[0] @ (own == 0).sum(axis=1))
    fairmatch.verify(fairmatch.save(result, tmp_path_factory.mktemp("run")), replay=True)


@cases(8)
@given(rngs)
def test_the_mean_lottery_over_all_samples_is_phi_fair(rng):
    programme = timetabling_of(rng, rules=rng.random() < 0.5)
    assume(programme.matchings() and not programme.market.has_ties)
    market, scenarios = programme.market, rng.random((2, *programme.market.shape))
    method = {
        "baseline": BASELINES[rng.integers(2)],
        "policy": rng.choice([parts.Optimal] * 2 + [parts.Stable, parts.Mix])(),
        "estimator": parts.MonteCarlo(2),
        "audit": False,
    }
    chances, phi, mean = np.array([0.99, 0.01]), rng.choice([1, rng.random()]), 0
    for sample in map(list, product(range(2), repeat=2)):
        result = fairmatch.solve(market, Given(scenarios[sample]), phi, **method)
        assert result.metrics["phi_exact"] >= phi
        weights, drawn = zip(*matchings_of(result), strict=True)
        mean += chances[sample].prod() * mean_places(market, np.array(weights), drawn)
    entitled = mean_places(
        market, *samples_of(market, Finite(scenarios, chances), method["baseline"])
    )
    assert (mean >= result.metrics["phi_exact"] * entitled - 1e-9).all()


@cases(20)
@given(rngs)
def test_the_stable_policy_adds_no_grievance_and_counts_those_left(rng):
    programme, baseline = timetabling_of(rng, people=4, classes=True), BASELINES[rng.integers(2)]
    market, gamma = programme.market, Finite(rng.random((3, *programme.market.shape)), CHANCES)
    method = {"baseline": baseline, "estimator": parts.Exact(), "objective": parts.Satisfaction()}
    result = fairmatch.solve(market, gamma, policy=parts.Stable(), audit=False, **method)
    weights, drawn = zip(*matchings_of(result), strict=True)
    found = np.array(list(map(programme.grievances, drawn)))
    chances, samples = samples_of(market, gamma, baseline)
    sampled = list(map(programme.grievances, samples))
    assert (found <= np.max(sampled, axis=0)).all()
    assert (weights @ found <= chances @ np.array(sampled) + 1e-9).all()
    assert result.metrics["phi_certified"] == pytest.approx(1, abs=1e-8)
    counted = [result.metrics["wasted"], result.metrics.get("priority_complaints", 0)]
    assert counted == pytest.approx(weights @ found)


@pytest.mark.parametrize("seed", [33, 204, 600, 882])
def test_the_stable_policy_gives_no_more_weight_to_samples_that_have_complaints(seed):
    """In these drafts, the best mix of the same matchings would."""
    rng = np.random.default_rng(seed)
    tables = Timetabling(rng, people=4, classes=True, ties=True).tables
    market = fairmatch.read_market(**tables | {"apart": {"u": ["x0", "x1", "x2"]}})
    method = {"baseline": parts.Draft(), "estimator": parts.MonteCarlo(8), "audit": False}
    sampled, stable = (
        fairmatch.solve(market, Gaussian(1), 1, policy=policy, **method).metrics
        for policy in (parts.Thompson(), parts.Stable())
    )
    assert 0 < stable["priority_complaints"] <= sampled["priority_complaints"] + 1e-9
    assert stable["wasted"] <= sampled["wasted"] + 1e-9


@cases(10)
@given(rngs)
def test_every_other_policy_keeps_the_rules(rng):
    programme = timetabling_of(rng, rules=True, ties=True)
    assume(valid := programme.matchings())
    policies = parts.Thompson, parts.Mix, parts.MaxUtility, parts.PointEstimate
    for policy in (*(kind() for kind in policies), parts.SerialDictatorship(9)):
        method = {"policy": policy, "estimator": parts.MonteCarlo(9), "baseline": parts.Draft()}
        try:
            result = fairmatch.solve(programme.market, Gaussian(0.5), 0.6, audit=False, **method)
        except FairmatchError as error:
            assert "leaves someone waiting" in str(error) and "reserves" in policy.may_break
        else:
            assert all(pairs in valid for _, pairs in matchings_of(result))


@pytest.mark.parametrize("chances", [[0.5, 0, 0, 0.5], [0.9, 0.05, 0, 0.05], [0.1, 0.2, 0.4, 0.3]])
def test_the_bounds_on_a_number_of_places_miss_no_more_often_than_delta(chances):
    """She gets 0 to 3 places with these chances. The total of 12 samples has a known law."""
    market, law = fairmatch.read_market({"x": [["A", "B", "C"]]}, places=3), np.ones(1)
    for _ in range(12):
        law = np.convolve(law, chances)
    truth, misses, widths = np.dot(chances, range(4)), np.zeros(2), []
    for total, chance in enumerate(law):
        counted = Entitlements(Marginals(np.clip(total - 12 * np.arange(3), 0, 12), 12))
        [lower], [upper] = counted.lower(market, 0.2), counted.upper(market, 0.2)
        misses += chance * np.array([lower > truth, upper < truth])
        widths += [upper - lower]
    assert 0 < misses.max() <= 0.2
    assert max(widths) < 1.5
