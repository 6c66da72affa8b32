"""Markets so small that the right answer can be worked out by hand."""

from collections import Counter

import numpy as np
import pytest

import fairmatch
from fairmatch import Finite, Gaussian, parts, read_market
from tests.support import lists_by_name

FAIR = {"margin": parts.UnbiasedMargin(), "objective": parts.Satisfaction()}
TRAP = {
    "preferences": {"a": ["y", "x"], "b": ["x", "y"], "c": ["y"]},
    "merits": {"a": {"x": 3, "y": 1}, "b": {"x": 1, "y": 3}, "c": {"y": 2}},
    "groups": {"a": "g", "b": "h", "c": "h"},
    "limits": [{"resource": "x", "group": "g", "reserve": 1}],
}


def exactly(market, phi=1, **method):
    """Under the market's own merits, with every way to break their ties."""
    matrix = np.zeros((1, *market.shape))
    matrix[0, market.pair_individual, market.pair_resource] = market.merits
    method = FAIR | {"estimator": parts.Exact(), "ties": "individual"} | method
    return fairmatch.solve(market, Finite(matrix), phi, **method)


def baseline_of(lists, merits, capacities, **rules):
    """Its one matching, as a word with each individual's resource."""
    result = exactly(read_market(lists, merits, capacities, **rules), policy=parts.Thompson())
    [(_, matching)] = result.lottery
    return "".join(y or "-" for y in matching.values())


def test_a_minimum_takes_no_fairness_from_those_whom_it_does_not_concern():
    lists = {"a": ["x", "z"], "b": ["y"], "c": ["y"]}
    result = exactly(read_market(lists, limits=[{"resource": "z", "min": 1}]))
    assert result.metrics["phi_exact"] == 1
    assert result.marginals.tolist() == [[0, 0, 1], [0, 0.5, 0], [0, 0.5, 0]]


def test_the_weakest_fills_a_minimum_and_her_seat_is_passed_on():
    lists = {"a": ["x", "z"], "b": ["x", "z"], "c": ["x", "y"]}
    merits, minimum = {"a": 3, "b": 2, "c": 1}, [{"resource": "z", "min": 1}]
    assert baseline_of(lists, merits, 2, limits=minimum) == "xzx"


def test_a_groups_minimum_is_filled_by_its_strongest_who_wants_the_seat():
    lists, merits = dict.fromkeys("abcd", ("x",)), {"a": 4, "b": 3, "c": 2, "d": 1}
    rules = {"groups": dict(zip("abcd", "hhgg", strict=True))}
    rules["limits"] = [{"resource": "x", "group": "g", "min": 1}]
    assert baseline_of(lists, merits, 2, **rules) == "x-x-"


def test_an_integer_program_fills_a_minimum_that_no_single_move_can():
    lists = {"a": ["x"], "b": ["x"], "c": ["x"], "d": ["x"]}
    seats = [["resource", "min", "seats"], ["x", 6, 6]]
    sizes, merits = {"a": 5, "b": 2, "c": 2, "d": 2}, {"a": 4, "b": 3, "c": 2, "d": 1}
    assert baseline_of(lists, merits, seats, sizes=sizes) == "-xxx"


def test_the_resource_furthest_short_closes_first_and_its_people_apply_on():
    lists = {"a": ["x", "y"], "b": ["y", "x"], "c": ["y", "x"]}
    seats = [["resource", "min", "seats"], ["x", 3, 3], ["y", 3, 3]]
    assert baseline_of(lists, {"a": 3, "b": 2, "c": 1}, seats, under_minimum="close") == "yyy"


@pytest.mark.parametrize(("rival", "matching"), [(6, "--x"), (4, "xx-")])
def test_a_team_has_its_members_mean_merit(rival, matching):
    lists, merits = dict.fromkeys("abc", ("x",)), {"a": 9, "b": 1, "c": rival}
    assert baseline_of(lists, merits, 2, together={"t": ["a", "b"]}) == matching


def test_a_team_and_a_single_with_equal_merits_have_equal_chances():
    market = read_market(dict.fromkeys("abc", ("x",)), None, 2, together={"t": ["a", "b"]})
    assert exactly(market).marginals.ravel().tolist() == [0.5, 0.5, 0.5]


def test_a_budget_goes_to_the_strongest_who_still_fit():
    lists, merits = dict.fromkeys("abc", ("x",)), {"a": 3, "b": 2, "c": 1}
    sizes = {"a": 600_000, "b": 500_000, "c": 400_000}
    assert baseline_of(lists, merits, 1_000_000, sizes=sizes) == "x-x"


def test_a_reserve_may_span_the_programme():
    lists, merits = (
        {"a": ["x"], "b": ["y"], "c": ["x"], "d": ["y"]},
        {"a": 4, "b": 3, "c": 2, "d": 1},
    )
    rules = {"groups": dict(zip("abcd", "hhgg", strict=True))}
    rules["limits"] = [{"resource": "x; y", "group": "g", "reserve": 1}]
    assert baseline_of(lists, merits, 1, **rules) == "-yx-"
    unfair = exactly(read_market(lists, merits, 1, **rules), 0, objective=parts.Merit())
    assert unfair.metrics["utility"] == 5


def test_even_sizes_differ_by_at_most_one():
    market = read_market({f"p{x}": ["x", "y", "z"] for x in range(7)}, None, "even")
    result = fairmatch.solve(market, Gaussian(), 1, estimator=parts.MonteCarlo(16), **FAIR)
    assert market.is_flow and result.metrics["phi_exact"] == 1
    for _, matching in result.lottery:
        assert sorted(Counter(matching.values()).values()) == [2, 2, 3]


def test_a_team_applies_to_what_all_its_members_listed_and_is_told_so():
    lists = {"a": ["w", "x", "y", "z"], "b": ["z", "x", "y"], "c": ["y"], "d": ["x"]}
    market = read_market(lists, None, 2, together={"t": ["a", "b"], "u": ["c", "d"]})
    shared = [["x"], ["z"], ["y"]]
    assert lists_by_name(market) == {"a": shared, "b": shared, "c": [], "d": []}
    notes = " ".join(market.notes)
    assert "The lists of team t differ. It applies to what all its members listed" in notes
    assert "the lists of team u have nothing in common; its members stay unmatched" in notes


@pytest.mark.parametrize("policy", [parts.Optimal(), parts.Stable()])
@pytest.mark.parametrize("rules", [{}, {"sizes": {"c": 2}}], ids=["flow", "no flow"])
def test_a_reserve_does_not_hold_back_its_own_group(policy, rules, tmp_path):
    result = exactly(read_market(**TRAP, **rules), policy=policy)
    assert list(result.lottery) == [(1, {"a": "y", "b": "x", "c": None})]
    fairmatch.verify(fairmatch.save(result, tmp_path), replay=True)


def test_a_reserve_holds_while_another_member_waits():
    more = {"preferences": ["x"], "merits": {"x": 2}, "groups": "g"}
    tables = TRAP | {name: TRAP[name] | {"d": own} for name, own in more.items()}
    [(_, matching)] = exactly(read_market(**tables)).lottery
    assert matching == {"a": "x", "b": "y", "c": None, "d": None}


def test_a_reserve_hides_no_waste():
    class Trapping:
        def allocate(self, task):
            return 1.0 * (task.market.pair_resource == 0) * (task.market.pair_individual == 0)

    market = read_market(**TRAP)
    assert exactly(market, policy=Trapping()).metrics["wasted"] == 3


def test_a_reserve_and_a_minimum_may_want_the_same_person():
    limits = [{"resource": "x", "group": "g", "reserve": 1}, {"resource": "z", "min": 1}]
    market = read_market({"a": ["x", "z"], "b": ["x"]}, groups={"a": "g", "b": "h"}, limits=limits)
    assert list(exactly(market).lottery) == [(1, {"a": "z", "b": "x"})]


def test_a_reserve_above_the_seats_gets_a_warning():
    limits = [{"resource": "x", "group": "g", "reserve": 2}]
    [warning] = exactly(read_market(**TRAP | {"limits": limits})).warnings
    assert warning == "More seats are reserved than there are in x for group g (2 reserved)."


def test_ties_that_a_minimum_never_consults_are_not_enumerated():
    lists = {f"{y}{x}": [y, "z"] for y in "vwx" for x in range(3)}
    seats = [["resource", "min", "seats"], *([y, 0, 1] for y in "vwx"), ["z", 1, 9]]
    merits = {x: {x[0]: 1, "z": number} for number, x in enumerate(lists)}
    result = exactly(read_market(lists, merits, seats), ties="pair")
    assert result.metrics["first_choice"] == pytest.approx(1 / 3)
