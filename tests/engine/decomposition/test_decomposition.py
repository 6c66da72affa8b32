from collections import Counter

import numpy as np
import pytest
from hypothesis import given

from fairmatch import FairmatchError, Lottery, Market, parts
from fairmatch.engine.decomposition.decompose import decompose
from fairmatch.model.marginals import Marginals
from tests.support import pairs_of, random_market, rngs


def random_marginals(rng, market):
    units, total = np.zeros(market.pairs, dtype=np.int64), 0
    for weight in rng.integers(1, rng.choice([3, 10**10]), rng.integers(1, 12)).tolist():
        seats, placed, total = market.capacities.copy(), set(), total + weight
        for pair in rng.permutation(market.pairs)[: rng.integers(2 * market.pairs)]:
            x, y = market.pair_individual[pair], market.pair_resource[pair]
            if seats[y] and x not in placed:
                seats[y] -= 1
                placed.add(x)
                units[pair] += weight
    return Marginals(units, total)


@given(rngs)
def test_the_matchings_are_valid_and_add_up_exactly(rng):
    market = random_market(rng, most=14)
    marginals = random_marginals(rng, market)
    lottery = Lottery.from_bytes(decompose(market, marginals).to_bytes())
    seats, added = dict(zip(market.resources, market.capacities, strict=True)), Counter()
    for weight, (_, matching) in zip(lottery.weights.tolist(), lottery, strict=True):
        pairs = [(x, y) for x, y in matching.items() if y is not None]
        assert all(load <= seats[y] for y, load in Counter(y for _, y in pairs).items())
        added.update(dict.fromkeys(pairs, weight))
    assert added == Counter(dict(zip(pairs_of(market), marginals.units.tolist(), strict=True)))
    assert lottery.weights.sum() == marginals.total
    assert len(lottery) <= np.count_nonzero(marginals.units) + sum(market.shape) + 2
    assert np.array_equal(lottery.marginals(market).units, marginals.units)
    assert lottery.draw("seed") == list(lottery)[lottery.pick("seed")][1]


@pytest.mark.parametrize("resources", [4, 150])
def test_a_large_sparse_market_adds_up_exactly(resources):
    """Few resources have very many edges each, and many need long paths."""
    market = parts.Synthetic(600, resources, list_length=3).load()
    for seed in range(3):
        marginals = random_marginals(np.random.default_rng(seed), market)
        assert np.array_equal(decompose(market, marginals).marginals(market).units, marginals.units)


@pytest.mark.parametrize(
    ("movers", "destinations", "fault"),
    [
        ([0, 1], [0, 1], "not acceptable"),
        ([0, 0], [0, 1], "twice"),
    ],
)
def test_an_invalid_matching_is_caught(movers, destinations, fault):
    market = Market.from_arrays([[1, 2], [1, np.nan]])
    arrays = map(np.array, ([1], [0, 2], movers, destinations))
    with pytest.raises(FairmatchError, match=fault):
        Lottery(market.individuals, market.resources, 1, *arrays).marginals(market)


def test_an_overfull_resource_is_caught():
    market = Market.from_arrays([[1, 2], [1, np.nan]])
    arrays = map(np.array, ([1], [0, 2], [0, 1], [0, 0]))
    lottery = Lottery(market.individuals, market.resources, 1, *arrays)
    assert lottery.fault(market, None) == "fills a resource beyond its seats"


def test_draws_follow_the_weights():
    market = Market.from_arrays([[3, 2, 1]])
    lottery = decompose(market, Marginals(np.array([1, 2, 3]), 7))
    drawn = Counter(lottery.draw(str(seed))["1"] for seed in range(7000))
    assert [drawn[y] for y in ("1", "2", "3", None)] == pytest.approx(
        [1000, 2000, 3000, 1000], abs=130
    )
