"""Those whom nothing in the input tells apart get the same chances, and nobody else is pooled."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given

import fairmatch
from fairmatch import FairmatchError, Finite, Gaussian, parts, read_market
from fairmatch.engine.equals import finding
from fairmatch.engine.equals.sharing import shared_lottery
from fairmatch.engine.estimators.exact import exact_entitlements
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.model.equals import Equals
from tests.places.timetables import timetabling_of
from tests.rules.programmes import programme_of
from tests.support import IgnoresMinimums, cases, forge, matchings_of, rngs

TWINS = read_market({"a": ["x", "y"], "b": ["x", "y"], "c": ["y", "x"]})
FEW = {"estimator": parts.MonteCarlo(5), "margin": parts.UnbiasedMargin()}
POLICIES = parts.Optimal, parts.Stable, parts.Thompson, parts.Mix, parts.MaxUtility
ROUNDING = 1e-10


def chances_by_name(result):
    """Added up from the matchings themselves."""
    chances = {x: Counter() for x in result.market.individuals}
    for chance, matching in result.lottery:
        for x, own in matching.items():
            chances[x][str(own)] += chance
    return chances


def are_alike(chances, one, other):
    outcomes = {*chances[one], *chances[other]}
    return all(abs(chances[one][y] - chances[other][y]) < ROUNDING for y in outcomes)


def pooled(result):
    equals = result.evidence.entitlements.equals
    return [members.tolist() for members in equals.sets()] if equals else []


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("margin", [parts.UnbiasedMargin, parts.CertifiedMargin])
def test_two_pupils_with_one_list_and_no_marks_have_the_same_chances(policy, margin, tmp_path):
    method = FEW | {"policy": policy(), "margin": margin(), "objective": parts.Satisfaction()}
    result = fairmatch.solve(TWINS, Gaussian(), 0.8, **method)
    assert are_alike(chances_by_name(result), "a", "b")
    assert result.statistics["entitled"][0] == result.statistics["entitled"][2] > 0
    fairmatch.verify(fairmatch.save(result, tmp_path), replay=True)


def test_their_letters_say_the_same(tmp_path, write):
    wishes = write("wishes.csv", "Name,First choice,Second choice\nAda,x,y\nBen,x,y\n")
    config = {"market.preferences": wishes, "estimator.samples": 5}
    fairmatch.Round.create(tmp_path / "r", config).run()
    letters = (tmp_path / "r/results/letters.csv").read_text(encoding="utf-8")
    assert letters.count("first choice was 50%") == 2


def with_copies(programme, x):
    """Its market, with two more individuals who are in every way like x."""

    def copied(table):
        if isinstance(table, dict):
            return table | {name: table[x] for name in ("y1", "y2") if x in table}
        if isinstance(table, list) and table and isinstance(table[0], tuple):
            return table + [(y, *row[1:]) for row in table if row[0] == x for y in ("y1", "y2")]
        return table

    return read_market(**{name: copied(table) for name, table in programme.tables.items()})


@pytest.mark.slow
@cases(80)
@given(rng=rngs)
def test_under_any_rules_and_policy_copies_of_someone_get_her_chances(tmp_path_factory, rng):
    more = {"ties": rng.random() < 0.3, "unlisted": rng.choice(["unacceptable"] * 4 + ["last"])}
    if rng.random() < 0.25:
        programme, baseline = timetabling_of(rng, rules=True, **more), parts.Draft()
    else:
        programme = programme_of(rng, minimums=rng.random() < 0.5, mixed=rng.random() < 0.3, **more)
        baseline = parts.IndividualProposing()
    phi, policy = rng.choice([1, rng.random()]), rng.choice(POLICIES)()
    method = FEW | {
        "baseline": baseline,
        "policy": policy,
        "objective": rng.choice([parts.Merit, parts.Satisfaction])(),
        "keep_sure": rng.random() < 0.3,
    }
    try:
        market = with_copies(programme, "x0")
        result = fairmatch.solve(market, rng.choice([Gaussian, parts.Ranking])(1), phi, **method)
    except FairmatchError as error:
        assume("no matching can meet" not in str(error))
        raise
    chances = chances_by_name(result)
    assert are_alike(chances, "x0", "y1") and are_alike(chances, "x0", "y2")
    assert isinstance(policy, parts.MaxUtility) or result.metrics["phi_exact"] >= phi
    fairmatch.verify(fairmatch.save(result, tmp_path_factory.mktemp("run")), replay=True)


@given(rngs)
def test_sharing_only_exchanges_equals_and_adds_few_matchings(rng):
    kinds = [list(rng.permutation(list("wxyz"))) for _ in range(3)]
    kind = np.sort(rng.integers(3, size=12))
    market = read_market({f"p{x:02}": kinds[k] for x, k in enumerate(kind)}, None, 2)
    method = {"policy": parts.SerialDictatorship(int(rng.integers(1, 30))), "audit": False}
    before = fairmatch.solve(market, Silent(), estimator=parts.MonteCarlo(1), **method).lottery
    after = shared_lottery(market, Equals(market, np.searchsorted(kind, kind)), before)

    def without_names(lottery):
        chances = Counter()
        for chance, matching in lottery:
            chances[tuple(sorted(zip(kind, map(str, matching.values()), strict=True)))] += chance
        return chances

    assert without_names(after) == pytest.approx(without_names(before))
    assert len(after) <= len(before) + market.pairs
    by_rank = after.marginals(market).units.reshape(12, 4).cumsum(axis=1)
    assert all(np.ptp(by_rank[kind == k], axis=0).max() <= 1 for k in set(kind))


class Scripted:
    """Samples that are given, of a Γ that says that it treats everyone alike."""

    def __init__(self, matrices):
        self.matrices = matrices

    def sample(self, market, rng, size):
        return np.resize(self.matrices, (size, *market.shape))

    def mean(self, market):
        return market.merits

    def merit_traits(self, market):
        return []


@pytest.mark.parametrize("policy", [parts.Optimal, parts.Stable, parts.Thompson])
def test_over_all_samples_pooling_is_exactly_fair(policy):
    """Under this Γ, the two may change places, and the third is sometimes strongest."""
    marks = np.array([[3, 2, 1], [2, 3, 1], [2, 1, 3], [1, 2, 3]], dtype=float)
    scenarios, chances = marks[:, :, np.newaxis].repeat(2, axis=2), np.array([0.4, 0.4, 0.1, 0.1])
    method, mean = FEW | {"estimator": parts.MonteCarlo(2), "policy": policy(), "audit": False}, 0
    for sample in map(list, product(range(4), repeat=2)):
        result = fairmatch.solve(TWINS, Scripted(scenarios[sample]), 1, **method)
        assert result.metrics["phi_exact"] == 1 and pooled(result) == [[0, 1]]
        mean += chances[sample].prod() * result.statistics["received"]
    exact = exact_entitlements(Sampler(TWINS, Finite(scenarios, chances), parts.Draft()))
    assert (mean >= exact.estimates(TWINS) - ROUNDING).all()


class Silent:
    """It does not say whom it treats alike."""

    def sample(self, market, rng, size):
        return rng.random((size, market.pairs))


class OwnPolicy:
    def allocate(self, task):
        return task.entitlements.outcomes.probabilities


@pytest.mark.parametrize(
    "differently",
    [
        {"gamma": Gaussian([[1, 1], [1, 2], [1, 1]])},
        {"gamma": Finite([[[1, 1], [2, 1], [0, 0]], [[2, 1], [1, 1], [0, 0]]], [0.5, 0.5])},
        {"gamma": Silent()},
        {"baseline": IgnoresMinimums()},
        {"policy": OwnPolicy()},
    ],
    ids=["noise", "scenarios", "plug-in gamma", "plug-in baseline", "plug-in policy"],
)
def test_nobody_is_pooled_whom_a_part_may_tell_apart(differently):
    assert not pooled(fairmatch.solve(TWINS, **{"gamma": Gaussian(1)} | FEW | differently))


@pytest.mark.parametrize(
    "table",
    [
        {"merits": {"a": 1, "b": 2}},
        {"priorities": {"a": 1, "b": 2}},
        {"sizes": {"a": 1, "b": 2}},
        {"places": {"a": 1, "b": 2}},
        {"sigmas": {"a": 1, "b": 2}},
        {"utilities": {"a": 1, "b": 2}},
        {"groups": {"a": "g", "b": "h"}, "limits": [{"resource": "x", "group": "g", "max": 1}]},
    ],
    ids=lambda table: next(iter(table)),
)
def test_nor_anyone_whom_a_table_tells_apart(table):
    market = read_market(dict.fromkeys("ab", ("x", "y")), capacities=2, **table)
    assert not pooled(fairmatch.solve(market, parts.Ranking(), **FEW))


def test_a_panel_tells_apart_by_its_raters_and_their_scores():
    given = {"a": "r5 s7", "b": "s7 r5", "c": "r7 s5", "d": "r1 t3", "e": "s9 t8"}
    rows = [(x, own[0], int(own[1])) for x, scores in given.items() for own in scores.split()]
    market = read_market(scores=[("individual", "rater", "score"), *rows], capacities=2)
    assert pooled(fairmatch.solve(market, parts.Scores(), **FEW)) == [[0, 1]]


def test_a_learned_model_tells_apart_by_features():
    history = {"test": range(100), "outcome": [n / 10 + n % 5 for n in range(100)]}
    features = {"a": {"test": 60}, "b": {"test": 50}, "c": {"test": 60}}
    market = read_market(history=history, features=features)
    assert pooled(fairmatch.solve(market, parts.Learned(), **FEW)) == [[0, 2]]


def test_outside_a_flow_the_largest_sets_are_left_out_where_sharing_would_take_long(monkeypatch):
    lists = dict.fromkeys("ab", ("x", "y")) | dict.fromkeys("cde", ("y", "x"))
    market = read_market(lists, None, 2, sizes=dict.fromkeys("abcde", 2))
    monkeypatch.setattr(finding, "_MOST_ADDED_PAIRS", 100)
    result = fairmatch.solve(market, Gaussian(), 1, **FEW)
    assert pooled(result) == [[0, 1]] and result.metrics["phi_exact"] == 1
    assert all(len(pairs) == 2 for _, pairs in matchings_of(result))


def test_verify_refuses_to_pool_those_who_differ(tmp_path):
    folder = fairmatch.save(fairmatch.solve(TWINS, Gaussian(1), **FEW), tmp_path)
    forge(folder, "evidence.npz", lambda _: {"equals": np.zeros(3, dtype=int)})
    with pytest.raises(FairmatchError, match="it pools individuals who differ"):
        fairmatch.verify(folder)
