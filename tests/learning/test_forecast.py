"""The learned distribution, against the true one and against least squares."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from sklearn.compose import make_column_transformer
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, PolynomialFeatures

from fairmatch import read_market, solve
from fairmatch.parts import Learned, MonteCarlo
from tests.learning.cohorts import draws_of, linear_history, market_of
from tests.support import pairs_of

FEW = {"estimator": MonteCarlo(64), "audit": False}


def test_mean_and_covariance_are_those_of_least_squares():
    """Two applicants far outside the history share the doubt about the slope; others hardly any."""
    history = linear_history(200)
    today = {"a": [0, 20, 20, -20], "b": [0, 0, 0, 0]}
    fit = sm.OLS(history.outcome, sm.add_constant(history[["a", "b"]])).fit()
    design = np.column_stack((np.ones(4), *today.values()))
    expected = design @ fit.cov_params().to_numpy() @ design.T + fit.scale * np.eye(4)
    market, gammas = market_of(history, **today), [Learned(seed=seed) for seed in range(8)]
    found = np.mean([np.cov(draws_of(gamma, market).T) for gamma in gammas], axis=0)
    assert expected[1, 2] > 1.5
    assert found == pytest.approx(expected, rel=0.3, abs=0.15)
    assert gammas[0].mean(market) == pytest.approx(design @ fit.params, rel=0.02, abs=0.02)


def test_the_spread_follows_the_features_only_where_it_really_does():
    history = linear_history(2000)
    signal, noise = 2 * history.a - history.b, history.outcome - 2 * history.a + history.b
    today = {"a": [0, 0, 0], "b": [-1.5, 0, 1.5]}
    even = draws_of(Learned(), market_of(history, **today)).std(axis=0)
    assert even == pytest.approx([1, 1, 1], rel=0.05)
    uneven = history.assign(outcome=signal + noise * np.exp(history.b / 2))
    found = draws_of(Learned(), market_of(uneven, **today)).std(axis=0)
    assert found == pytest.approx(np.exp(np.array(today["b"]) / 2), rel=0.12)


def test_a_skewed_residual_stays_skewed():
    history = linear_history(3000, noise=0)
    history["outcome"] += np.random.default_rng(1).exponential(size=3000)
    drawn = draws_of(Learned(), market_of(history, a=[0], b=[0]))[:, 0]
    levels = [0.1, 0.5, 0.9, 0.98]
    assert np.quantile(drawn, levels) == pytest.approx(stats.expon.ppf(levels), rel=0.1, abs=0.05)


def test_categories_and_gaps_carry_their_own_mean_and_spread():
    rng, history = np.random.default_rng(1), linear_history(3000)
    history["school"] = rng.choice(["east", "west", None], 3000)
    history["outcome"] += history.school.map({"east": 1, "west": -1}).fillna(4)
    history.loc[rng.random(3000) < 0.3, "a"] = np.nan  # Then 2·a is unknown too: √(4 + 1).
    schools = ["East", "west", None, "east"]
    market = market_of(history, a=[0, 0, 0, np.nan], b=[0] * 4, school=schools)
    drawn = draws_of(Learned(), market)
    assert drawn.mean(axis=0) == pytest.approx([1, -1, 4, 1], abs=0.2)
    assert drawn.std(axis=0) == pytest.approx([1, 1, 1, 5**0.5], rel=0.12)


@pytest.mark.parametrize("row_for_each_pair", [False, True])
def test_each_resource_may_reward_another_feature(row_for_each_pair):
    history = linear_history(600, noise=0.1)
    history["resource"] = np.resize(["arts", "maths", "closed"], 600)
    history["outcome"] += np.where(history.resource == "arts", 4 * history.b - 2 * history.a, 0)
    features = pd.DataFrame({"individual": ["x", "y"], "a": [1, 0], "b": [0, 1]})
    expected = {("x", "arts"): 0, ("x", "maths"): 2, ("y", "arts"): 3, ("y", "maths"): -1}
    if row_for_each_pair:
        features = features.merge(pd.DataFrame({"resource": ["maths", "arts"]}), how="cross")
        features.loc[0, "a"], expected["x", "maths"] = 2, 4
    lists = {"x": ["arts", "maths"], "y": ["maths", "arts"]}
    market = read_market(lists, history=history, features=features)
    found = dict(zip(pairs_of(market), Learned().mean(market), strict=True))
    assert found == pytest.approx(expected, abs=0.1)


def test_held_out_figures_foretell_a_new_cohort_even_for_a_model_that_memorises():
    history, later = linear_history(2000), linear_history(2000, seed=1)
    market = market_of(history, a=later.a, b=later.b)
    for model in (None, KNeighborsRegressor(weights="distance")):
        gamma = Learned(model=model)
        low, high = np.quantile(draws_of(gamma, market, 1000), [0.05, 0.95], axis=0)
        r2 = 1 - np.mean((later.outcome - gamma.mean(market)) ** 2) / later.outcome.var()
        expected = {"learned_r2": r2, "learned_coverage": later.outcome.between(low, high).mean()}
        assert gamma.fit_metrics(market) == pytest.approx(expected, abs=0.03)
        assert expected["learned_coverage"] == pytest.approx(0.9, abs=0.03)


def test_poor_coverage_is_named_overall_and_in_the_group_that_has_it():
    history = linear_history(2000)
    history["kind"] = np.resize(["usual"] * 9 + ["noisy"], 2000)
    history["outcome"] += (history.kind == "noisy") * np.random.default_rng(1).normal(0, 3, 2000)
    market = market_of(history, a=[0, 1], b=[0, 0])
    result = solve(market, Learned(group="Kind"), **FEW)
    assert result.metrics["group.noisy.learned_coverage"] < 0.6
    [warning] = [text for text in result.warnings if "coverage" in text]
    assert "of 200 in the group 'noisy'" in warning
    assert "usual" not in warning and "overall" not in warning
    assert not [text for text in solve(market, Learned(), **FEW).warnings if "coverage" in text]
    biased = Learned(model=DummyRegressor(strategy="constant", constant=6))
    warnings = " ".join(solve(market, biased, **FEW).warnings)
    assert "% overall" in warnings and "no better than their mean" in warnings


def test_other_columns_and_the_order_of_a_file_change_nothing():
    history = linear_history(100).round(0)
    more = history.assign(leak=history.outcome + 0.01 * history.a, sex=np.resize(["f", "m"], 100))
    more = more.sample(frac=1, random_state=0)[["sex", "outcome", "b", "leak", "a"]]
    plain = draws_of(Learned(), market_of(history, a=[0, 1], b=[2, 0]), 50)
    other = draws_of(Learned(group="sex"), market_of(more, b=[2, 0], a=[0, 1]), 50)
    assert np.array_equal(plain, other)


def test_equal_features_give_exactly_equal_predictions_wherever_they_stand():
    rng, history = np.random.default_rng(0), linear_history(100)
    more = {f"c{number}": rng.normal(size=100) for number in range(9)}
    history = history.assign(**more)
    today = history.drop(columns="outcome").iloc[[2] * 23]
    assert len(set(Learned().mean(market_of(history, **today)))) == 1


def test_the_fit_follows_the_seed_and_leaves_the_model_as_it_was():
    model = make_pipeline(RandomForestRegressor(n_estimators=2))
    market = market_of(linear_history(60), a=[0, 1], b=[2, 0])
    first, again, other = (Learned(model=model, seed=seed).mean(market) for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)
    assert model[0].random_state is None and not hasattr(model[0], "estimators_")


def test_a_pipeline_that_picks_its_columns_gets_them_as_the_table_has_them():
    history = linear_history(200, noise=0.05)
    history["school"] = np.resize(["east", "west"], 200)
    history["outcome"] += history.a**2 - 2 * history.a + history.b + 3 * (history.school == "west")
    columns = (
        (PolynomialFeatures(), ["a"]),
        (OneHotEncoder(categories=[["east", "west"]]), ["school"]),
    )
    model = make_pipeline(make_column_transformer(*columns), LinearRegression())
    market = market_of(history, a=[2, 0], school=["east", "west"])
    assert Learned(model=model).mean(market) == pytest.approx([4, 3], abs=0.1)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_units_do_not_matter(scale):
    history, today = linear_history(100), pd.DataFrame({"a": [0, 1], "b": [2, 0]})
    plain = draws_of(Learned(), market_of(history, **today), 50)
    scaled = draws_of(Learned(), market_of(history * scale, **today * scale), 50)
    assert scaled / scale == pytest.approx(plain, abs=1e-4)


def test_on_law_school_the_intervals_hold_for_the_history_and_for_the_applicants(shared):
    tables = {name: shared / "law_school" / f"{name}.csv" for name in ("history", "features")}
    market, gamma = read_market(**tables, capacities=400), Learned("ZFYA", group="sex")
    metrics = gamma.fit_metrics(market)
    assert metrics.pop("learned_r2") == pytest.approx(0.09, abs=0.015)
    assert len(metrics) == 3 and all(0.88 <= share <= 0.92 for share in metrics.values())
    real = pd.read_csv(shared / "law_school" / "outcomes.csv", index_col=0)["ZFYA"]
    low, high = np.quantile(draws_of(gamma, market, 1000), [0.05, 0.95], axis=0)
    assert 0.88 <= real[list(market.individuals)].between(low, high).mean() <= 0.92
