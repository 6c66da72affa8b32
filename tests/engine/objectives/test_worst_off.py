"""The compact program, beside the one with a variable for each matching."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from scipy.optimize import linprog

import fairmatch
from fairmatch import FairmatchError, Gaussian, Market, parts, read_market
from fairmatch.engine.policies.worst_off import program, search
from tests.oracles import all_matchings, places_by_tier, tiers_of
from tests.rules.programmes import programme_of
from tests.support import cases, forge, matchings_of, random_market, rngs

BY = pytest.mark.parametrize("by", ["rank", "utility"])
EXACT = {"margin": parts.UnbiasedMargin(), "audit": False}


def level(market, pairs, by):
    is_someone_out = len(pairs) < len(set(market.pair_individual))
    if by == "rank":
        return -2 - market.pair_tier.max() if is_someone_out else -1 - market.pair_tier[pairs].max()
    return min(0, *market.utilities) if is_someone_out else market.utilities[pairs].min()


def check(market, matchings, by, rng, folder):
    keys = {"phi": rng.choice([0, 1, 1, rng.random()]), "keep_sure": rng.random() < 0.3}
    keys |= EXACT if rng.random() < 0.7 else {"audit": False}
    estimator = parts.MonteCarlo(int(rng.choice([3, 7, 64, 999])))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_FEW_LEVELS", rng.choice([0, 99]))
        patch.setattr(program, "_PENALTIES", rng.choice([1, 1e4]) * np.logspace(0, 8, 5))
        result = fairmatch.solve(
            market, Gaussian(2), objective=parts.WorstOff(by), estimator=estimator, **keys
        )
    floors, required = result.evidence.entitlements.reserved, result.evidence.requirements
    valid = [m for m in matchings if (market.limits.loads(np.array(m, int)) >= floors).all()]
    met = np.array([places_by_tier(market, pairs) for pairs in valid])
    costs = [-level(market, pairs, by) for pairs in valid]
    best = -linprog(costs, -met.T, 1e-10 - required, [[1] * len(valid)], [1]).fun
    drawn = matchings_of(result)
    assert all(pairs in valid for _, pairs in drawn)
    assert (sum(p * places_by_tier(market, pairs) for p, pairs in drawn) >= required - 1e-9).all()
    reached = sum(chance * level(market, pairs, by) for chance, pairs in drawn)
    assert [reached, result.metrics["objective_value"]] == pytest.approx([best] * 2, abs=1e-5)
    fairmatch.verify(fairmatch.save(result, folder))
    return drawn


@BY
@cases(60)
@given(rng=rngs)
def test_it_is_the_best_of_all_lotteries_over_matchings(tmp_path_factory, by, rng):
    market = random_market(rng, most=5)
    if rng.random() < 0.6:  # Otherwise someone is mostly left out in every draw.
        scores = rng.random((5, 5)) + rng.random(5)
        scores[:, 1:][rng.random((5, 4)) < rng.choice([0, 0.3])] = np.nan
        market = Market.from_arrays(scores, rng.random((5, 5)), rng.choice([1, 1, 1, 2], 5))
    market = replace(market, utilities=rng.normal(rng.choice([0, 5]), 1, market.pairs))
    every = all_matchings(market, lambda m: len(m) == market.shape[0] or not market.places_everyone)
    drawn = check(market, every := list(every), by, rng, tmp_path_factory.mktemp("run"))
    others = np.array([tiers_of(market, pairs) for pairs in every])
    for own in (tiers_of(market, pairs) for _, pairs in drawn if by == "rank"):
        assert not ((others <= own).all(axis=1) & (others < own).any(axis=1)).any()


@BY
@given(rng=rngs)
def test_it_is_so_under_any_rules_that_make_a_flow(tmp_path_factory, by, rng):
    programme = programme_of(rng, minimums=rng.random() < 0.5, ties=rng.random() < 0.3, people=4)
    market = replace(programme.market, utilities=rng.random(programme.market.pairs))
    every = list(all_matchings(market, programme.keeps))
    assume(market.is_flow and every)
    check(market, every, by, rng, tmp_path_factory.mktemp("run"))


def test_utilities_that_differ_by_a_millionth_still_get_their_proof(tmp_path):
    market = parts.Synthetic(7, capacity=2, correlation=0, seed=318, rule="even").load()
    few = {"estimator": parts.MonteCarlo(999), "keep_sure": True, **EXACT}
    for rng in map(np.random.default_rng, range(4)):
        close = replace(market, utilities=1e6 + rng.random(market.pairs))
        result = fairmatch.solve(
            close, Gaussian(), 1e-7, objective=parts.WorstOff("utility"), **few
        )
        fairmatch.verify(fairmatch.save(result, tmp_path, overwrite=True))


def test_half_an_item_each_is_worth_nothing_to_the_worst_off():
    """The paper's example of why chances alone cannot say this."""
    market = Market.from_arrays([[1], [1]], merits=[[1], [1]])
    result = fairmatch.solve(market, Gaussian(0), 1, objective=parts.WorstOff("utility"), **EXACT)
    assert result.marginals.ravel() == pytest.approx([0.5, 0.5])
    assert result.metrics["objective_value"] == 0


def test_a_short_list_does_not_make_it_cheap_to_leave_someone_out():
    lists = {"Ada": ["north"], "Ben": ["north", "south", "west"], "Cy": ["south"]}
    result = fairmatch.solve(read_market(lists), Gaussian(0), 0, objective=parts.WorstOff())
    assert list(result.lottery) == [(1, {"Ada": "north", "Ben": "west", "Cy": "south"})]


@pytest.mark.parametrize(
    "change",
    [
        lambda arrays: {"level_rewards": 0 * arrays["level_rewards"]},
        lambda arrays: {"level_prices": np.nan * arrays["level_prices"]},
        lambda arrays: {
            "level_steps": np.array([0, 1]),
            "level_prices": arrays["level_prices"][:1],
        },
        lambda arrays: {
            "level_steps": arrays["level_steps"][1:],
            "level_prices": arrays["level_prices"][1:],
        },
        lambda arrays: {"welfare": 0 * arrays["welfare"]},
    ],
)
def test_verify_refuses_a_proof_that_proves_nothing(tmp_path, change):
    market = parts.Synthetic(12, 6).load()
    result = fairmatch.solve(market, Gaussian(), 1, objective=parts.WorstOff(), **EXACT)
    assert "worst-off in each draw" in " ".join(fairmatch.verify(fairmatch.save(result, tmp_path)))
    forge(tmp_path, "evidence.npz", change)
    with pytest.raises(FairmatchError, match=r"evidence.npz is wrong: .* worst-off"):
        fairmatch.verify(tmp_path)


def test_verify_refuses_a_fair_lottery_that_is_worse_for_the_worst_off(tmp_path):
    best, other = (
        fairmatch.solve(parts.Synthetic(12, 6).load(), Gaussian(), objective=objective, **EXACT)
        for objective in (parts.WorstOff(), parts.Merit())
    )
    evidence = replace(best.evidence, marginals=other.evidence.marginals)
    fairmatch.save(replace(best, lottery=other.lottery, evidence=evidence), tmp_path)
    with pytest.raises(FairmatchError, match="do not prove the lottery best for the worst-off"):
        fairmatch.verify(tmp_path)


def test_what_it_cannot_serve_is_refused():
    def solve(market, **keys):
        fairmatch.solve(market, Gaussian(), objective=parts.WorstOff(), **keys)

    with pytest.raises(FairmatchError, match="rules that make a flow"):
        solve(parts.Synthetic(8, 2, rule="together").load())
    with pytest.raises(FairmatchError, match="policy=stable cannot serve"):
        solve(parts.Synthetic(4).load(), policy=parts.Stable())
