import json

import numpy as np
import pytest
from hypothesis import given

import fairmatch
from fairmatch import parts
from tests.oracles import stable_matchings
from tests.support import random_market, rngs

BASELINES = {
    "resident_optimal": parts.IndividualProposing(),
    "hospital_optimal": parts.ResourceProposing(),
}


@given(rngs)
def test_the_baselines_are_the_best_and_the_worst_stable_matching(rng):
    market = random_market(rng, most=4, ties=False)
    merits = rng.random((3, market.pairs))
    best, worst = (baseline.match(market, merits, rng) for baseline in BASELINES.values())
    for sample, drawn in enumerate(merits):
        stable = np.array(stable_matchings(market, drawn), dtype=float)
        assert best[sample].tolist() == np.nan_to_num(stable.min(axis=0), nan=-1).tolist()
        assert worst[sample].tolist() == np.nan_to_num(stable.max(axis=0), nan=-1).tolist()


@pytest.mark.parametrize("baseline", BASELINES.values())
def test_no_pair_blocks_in_a_market_with_many_seats(baseline):
    market = parts.Synthetic(300, 7, capacity=37, list_length=4).load()
    merits = np.random.default_rng(0).random((1, market.pairs))
    held = baseline.match(market, merits, np.random.default_rng(0))[0]
    for y, seats in enumerate(market.capacities):
        here = np.flatnonzero(market.pair_resource == y)
        own = held[market.pair_individual[here]]
        seated, envious = here[own == here], here[(own == -1) | (own > here)]
        assert len(seated) == seats or (len(seated) < seats and not len(envious))
        assert merits[0, envious].max(initial=0) < merits[0, seated].min()


@pytest.mark.parametrize("optimum", BASELINES)
def test_published_matchings(shared, optimum):
    cases = json.loads((shared / "stable_matching" / "instances.json").read_text())
    cases = [case for case in cases if case[optimum]]
    assert len(cases) >= 11
    for case in cases:
        merits = {
            x: {y: -listed.index(x) for y, listed in case["hospitals"].items() if x in listed}
            for x in case["residents"]
        }
        market = fairmatch.read_market(case["residents"], merits, case["capacities"])
        result = fairmatch.solve(
            market,
            fairmatch.Gaussian(0),
            baseline=BASELINES[optimum],
            estimator=parts.MonteCarlo(3),
            policy=parts.Thompson(),
        )
        assert list(result.lottery) == [(1, case[optimum])], case["name"]
