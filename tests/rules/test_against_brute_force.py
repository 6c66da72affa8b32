import numpy as np
import pytest
from algmatch import StudentProjectAllocation
from hypothesis import assume, given
from scipy import stats

import fairmatch
from fairmatch import FairmatchError, Finite, Gaussian, parts, read_market
from fairmatch.engine.estimators.exact import exact_entitlements
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.model.settings import Stream
from tests.oracles import all_matchings, best_mixture
from tests.rules.programmes import programme_of
from tests.support import IgnoresMinimums, matchings_of, pairs_of, rngs

BASELINE = parts.IndividualProposing()
CHANCES = [0.5, 0.25, 0.25]
EXACT = {"margin": parts.UnbiasedMargin(), "estimator": parts.Exact()}


def scenarios_of(programme, rng, baseline=BASELINE):
    """A Γ, and the floors of the reserves in the baseline's matchings for its scenarios."""
    market, gamma = programme.market, Finite(rng.random((3, *programme.market.shape)), CHANCES)
    samples = baseline.match(market, market.at_pairs(gamma.matrices), rng)
    return gamma, programme.floors([held[held >= 0] for held in samples])


@given(rngs)
def test_the_baseline_is_deferred_acceptance_on_the_best_feasible_sets(rng):
    programme = programme_of(rng, people=7)
    merits = rng.random((3, programme.market.pairs))
    for drawn, held in zip(merits, BASELINE.match(programme.market, merits, rng), strict=True):
        assert held[held >= 0].tolist() == programme.baseline(drawn)


@pytest.mark.slow
@pytest.mark.parametrize("ties", ["pair", "individual"])
@given(rng=rngs)
def test_sampling_under_rules_breaks_ties_as_enumeration_does(ties, rng):
    market = programme_of(rng, ties=True, people=3).market
    gamma = Finite(rng.integers(0, 4, (1, *market.shape)))
    sampler = Sampler(market, gamma, BASELINE, ties=ties)
    low, high = stats.binom.interval(
        1 - 1e-9, 2000, exact_entitlements(sampler).outcomes.probabilities
    )
    counts = sampler.count(Stream.ESTIMATE, 2000)
    assert ((low <= counts) & (counts <= high)).all()


@pytest.mark.slow
@pytest.mark.parametrize("solver", [parts.Flow(), parts.Pyomo()], ids=["flow", "pyomo"])
@pytest.mark.parametrize("baseline", [BASELINE, IgnoresMinimums()], ids=["filling", "ignoring"])
@given(rng=rngs)
def test_the_lottery_is_the_best_mixture_of_matchings_that_keep_the_rules(
    tmp_path_factory, solver, baseline, rng
):
    programme = programme_of(rng, minimums=rng.random() < 0.7)
    market, valid = programme.market, programme.matchings()
    phi, objective = rng.choice([1, rng.random()]), rng.choice([parts.Merit, parts.Satisfaction])()
    method = {"solver": solver, "objective": objective, "baseline": baseline, **EXACT}
    gamma, floors = scenarios_of(programme, rng, baseline if valid else IgnoresMinimums())
    if not (holding := programme.holding(valid, floors)):
        assert not valid or baseline is not BASELINE
        with pytest.raises(FairmatchError, match="no matching can meet the rules"):
            fairmatch.solve(market, gamma, phi, **method)
        return
    result = fairmatch.solve(market, gamma, phi, **method)
    metrics, evidence = result.metrics, result.evidence
    entitled = evidence.entitlements.estimates(market)
    [highest] = best_mixture(market, holding, [], entitled, maximise_share=True)
    assert metrics["phi_solved"] == pytest.approx(min(phi, highest), abs=1e-6)
    assert baseline is not BASELINE or highest == pytest.approx(1)
    assert ("phi_exact" in metrics) == (highest > phi - 1e-9)
    assert any("conflicts with the minimum of" in w for w in result.warnings) == (
        highest < phi - 1e-6
    )
    best = best_mixture(market, holding, evidence.gains, evidence.requirements)
    optimum = evidence.proof.optimum or evidence.marginals
    assert evidence.gains @ optimum.probabilities == pytest.approx(best, abs=1e-5)
    reached = evidence.gains @ evidence.marginals.probabilities
    assert tuple(reached.round(5)) >= tuple((evidence.gains @ optimum.probabilities).round(5))
    assert (evidence.marginals.received(market) >= evidence.requirements).all()
    drawn = matchings_of(result)
    assert all(programme.keeps(pairs, floors) for _, pairs in drawn)
    found = sum(p * np.array(programme.grievances(pairs)) for p, pairs in drawn)
    assert [metrics["wasted"], metrics.get("priority_complaints", 0)] == pytest.approx(found)
    for _, pairs in drawn if isinstance(objective, parts.Satisfaction) else ():
        awaited = [(rule, n) for rule, n in floors if programme.is_awaited(rule, pairs)]
        assert not programme.improvements(pairs, programme.holding(valid, awaited))
    fairmatch.verify(
        fairmatch.save(result, tmp_path_factory.mktemp("run")), replay=baseline is BASELINE
    )


@given(rngs)
def test_the_baseline_meets_the_minimums_and_leaves_no_grievance(rng):
    programme = programme_of(rng, minimums=True, ties=rng.random() < 0.3, people=6)
    assume(programme.matchings())
    for held in BASELINE.match(programme.market, rng.random((6, programme.market.pairs)), rng):
        assert programme.keeps(held[held >= 0])
        assert programme.grievances(held[held >= 0]) == (0, 0)


@pytest.mark.slow
@pytest.mark.parametrize("solver", [parts.Flow(), parts.Pyomo()], ids=["flow", "pyomo"])
@given(rng=rngs)
def test_the_stable_policy_is_fully_fair_and_leaves_no_grievance(tmp_path_factory, solver, rng):
    programme = programme_of(rng, minimums=rng.random() < 0.5, people=7)
    assume(any(all_matchings(programme.market, programme.keeps)) or programme.keeps([]))
    gamma, floors = scenarios_of(programme, rng)
    objective = rng.choice([parts.Merit, parts.Satisfaction])()
    method = {"policy": parts.Stable(), "objective": objective, "solver": solver}
    result = fairmatch.solve(programme.market, gamma, **method, **EXACT)
    assert result.metrics["phi_exact"] == result.metrics["phi_certified"] == 1
    for _, pairs in matchings_of(result):
        assert programme.keeps(pairs, floors)
        assert programme.grievances(pairs) == (0, 0)
    fairmatch.verify(fairmatch.save(result, tmp_path_factory.mktemp("run")))


@given(rngs)
def test_with_seats_and_classes_no_stable_matching_improves_on_a_draw_of_the_stable_policy(rng):
    programme = programme_of(rng, people=6, limits=False)
    method = {"policy": parts.Stable(), "objective": parts.Satisfaction(), "audit": False}
    result = fairmatch.solve(programme.market, Gaussian(9), estimator=parts.MonteCarlo(8), **method)
    valid = programme.matchings()
    for _, pairs in matchings_of(result):
        better = programme.improvements(pairs, valid)
        assert not [other for other in better if programme.grievances(other) == (0, 0)]


@given(rngs)
def test_every_policy_keeps_the_rules_and_refuses_only_what_it_says_that_it_may(rng):
    programme = programme_of(rng, minimums=rng.random() < 0.4, ties=True)
    policies = parts.Thompson, parts.Mix, parts.MaxUtility, parts.PointEstimate, parts.Stable
    for policy in (*(kind() for kind in policies), parts.SerialDictatorship(20)):
        method = {
            "policy": policy,
            "estimator": parts.MonteCarlo(9),
            "keep_sure": rng.random() < 0.3,
        }
        try:
            result = fairmatch.solve(programme.market, Gaussian(0.5), 0.6, **method)
        except FairmatchError as error:
            if not programme.matchings():
                assert "no matching can meet" in str(error)
                continue
            rules = programme.market.constraints
            at_stake = {"minimums": rules.least.any(), "reserves": rules.reserve.any(), **method}
            assert "cannot honour" in str(error)
            assert any(at_stake[rule] for rule in policy.may_break)
        else:
            assert all(programme.keeps(pairs) for _, pairs in matchings_of(result))


@given(rngs)
def test_with_supervisors_the_baseline_is_algmatchs_student_project_algorithm(rng):
    students, projects = range(1, 13), range(1, 7)
    lists = {x: (rng.permutation(6)[: rng.integers(1, 5)] + 1).tolist() for x in students}
    seats, owner = {y: int(rng.integers(1, 4)) for y in projects}, {y: y % 3 + 1 for y in projects}
    most = {
        s: int(rng.integers(max(seats[y] for y in projects if owner[y] == s), 5)) for s in (1, 2, 3)
    }
    order = (rng.permutation(12) + 1).tolist()
    theirs = StudentProjectAllocation(
        dictionary={
            "students": lists,
            "projects": {y: {"capacity": seats[y], "lecturer": owner[y]} for y in projects},
            "lecturers": {s: {"capacity": most[s], "preferences": order} for s in most},
        },
        optimised_side="students",
    ).get_stable_matching()["student_sided"]
    limits = [{"limit": f"s{owner[y]}", "resource": y, "max": most[owner[y]]} for y in projects]
    market = read_market(lists, {x: -order.index(x) for x in students}, seats, limits=limits)
    held = BASELINE.match(market, market.merits[np.newaxis], rng)[0]
    ours = dict(list(pairs_of(market))[pair] for pair in held[held >= 0])
    assert {f"s{x}": f"p{y}" for x, y in ours.items()} == {x: y for x, y in theirs.items() if y}


@pytest.mark.slow
@pytest.mark.parametrize("phi", [0.5, 1])
def test_the_solvers_agree_on_a_larger_market_with_every_kind_of_limit(phi):
    rng, places = np.random.default_rng(0), [f"y{y}" for y in range(40)]
    appeal = rng.dirichlet([2] * 40)
    lists = {f"x{x}": list(rng.choice(places, 9, replace=False, p=appeal)) for x in range(400)}
    limits = [{"limit": f"s{n // 4}", "resource": y, "max": 38} for n, y in enumerate(places)]
    limits += [{"resource": y, "group": "g", "reserve": 3, "max": 6} for y in places[::2]]
    limits += [
        {"resource": y, "min": 4} for y in places if sum(y in own for own in lists.values()) > 30
    ]
    groups = {x: rng.choice(["g", "h"]) for x in lists}
    market = read_market(lists, {x: rng.random() for x in lists}, 12, limits=limits, groups=groups)
    method = EXACT | {"estimator": parts.MonteCarlo(64), "objective": parts.Satisfaction()}
    flow, pyomo = (
        fairmatch.solve(market, parts.Ranking(0.2), phi, solver=solver, **method).metrics
        for solver in (parts.Flow(), parts.Pyomo())
    )
    for name in ("phi_solved", "unmatched", "utility"):
        assert flow[name] == pytest.approx(pyomo[name], abs=1e-4)
