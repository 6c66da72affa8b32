from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fairmatch import FairmatchError, Lottery, Market
from fairmatch.model.groups import group_members
from fairmatch.reading.files import read_market
from fairmatch.store.archives import market_digest
from tests.support import pairs_of

NAN = np.nan


def test_impossible_pairs_are_dropped_and_tiers_close_up():
    market = Market.from_arrays(
        [[9, 5, 5, 1], [NAN, NAN, NAN, NAN], [1, 2, 3, NAN]],
        [[1, 2, 3, 4], [1, 1, 1, 1], [5, 6, NAN, 8]],
        [0, 1, 2, 1],
    )
    assert pairs_of(market) == {
        ("1", "2"): (0, 2),
        ("1", "3"): (0, 3),
        ("1", "4"): (1, 4),
        ("3", "2"): (0, 6),
    }
    assert market.tier_starts.tolist() == [0, 2, 2, 3]
    assert market.cumulative(np.array([1, 2, 4, 8])).tolist() == [3, 7, 8]
    assert market.has_ties
    assert not market.places_everyone


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        ({"preferences": [1, 2]}, "must be a matrix"),
        ({"preferences": [["a"]]}, "array of numbers"),
        ({"preferences": [[NAN]]}, "no pair can be matched"),
        ({"preferences": pd.DataFrame([[1]])}, "read_market"),
        ({"merits": [[1, 2]]}, "merits has shape"),
        ({"merits": [[np.inf, 1], [1, 1]]}, "merits must be finite"),
        ({"capacities": [1, -1]}, "whole numbers"),
        ({"capacities": 1.5}, "whole numbers"),
        ({"individuals": ["a", "a"]}, "'a' more than once"),
    ],
)
def test_bad_arrays_are_refused(arguments, fault):
    with pytest.raises(FairmatchError, match=fault):
        Market.from_arrays(**{"preferences": np.eye(2)} | arguments)


def test_a_plugin_cannot_change_the_market_by_accident():
    with pytest.raises(ValueError, match="read-only"):
        Market.from_arrays(np.eye(2)).merits[0] = 5


def test_the_fields_of_release_0_2_can_still_be_read_given_and_replaced():
    market = Market(("a", "b"), ("x",), np.array([1]), [0, 1, 2], [0, 0], [0, 0], [3, 4], [1, 1])
    assert (market.capacities.tolist(), market.merit_sd.tolist()) == ([1], [1, 1])
    assert (market.rules, market.notes, market.places_everyone) == (None, (), False)
    changed = replace(market, capacities=[2], scenarios=[[1, 2]], notes=("mine",))
    assert changed.places_everyone
    assert changed.limits.most.tolist() == [2]
    assert (changed.merit_data.scenarios.tolist(), changed.merit_sd.tolist()) == ([[1, 2]], [1, 1])
    assert changed.notes == changed.provenance.notes == ("mine",)
    assert changed.arrays().keys() - market.arrays().keys() == {"scenarios"}


def test_a_lottery_is_made_from_weighted_matchings_as_in_release_0_2():
    market = Market.from_arrays([[1], [1]])
    lottery = Lottery.of_matchings(market, [(3, np.array([0, -1])), (1, np.array([-1, 1]))])
    assert list(lottery) == [(0.75, {"1": "1", "2": None}), (0.25, {"1": None, "2": "1"})]


def test_a_market_without_its_rules_has_no_teams_and_one_place_each():
    lists = {"Ada": ["x", "y"], "Ben": ["x", "y"]}
    plain = read_market(lists)
    for rules in (
        {"together": {"A": ["Ada", "Ben"]}},
        {"places": 2},
        {"sizes": {"Ada": 2, "Ben": 1}},
    ):
        market = read_market(lists, **rules)
        assert not replace(market, rules=market.rules).is_flow
        assert market_digest(replace(market, rules=None)) == market_digest(plain)


def test_new_groups_replace_the_old_memberships():
    market = read_market({"Ada": ["x"], "Ben": ["x"]}, groups={"Ada": ["a", "b"], "Ben": ["a"]})
    assert list(group_members(replace(market, notes=()))) == ["a", "b"]
    assert list(group_members(replace(market, groups=("c", "d")))) == ["c", "d"]
    assert not group_members(replace(market, groups=None))
