import numpy as np
import pytest

from fairmatch import FairmatchError, check_gamma, load_sweep, parts
from fairmatch.markets.completion import complete, held_out_errors
from fairmatch.markets.generated_ratings import generate
from tests.support import pairs_of

RATINGS = """round;from;to;stars;team
1;a;X;9;left
1;a;Y;2,5;left
1;b;X;3;left
1;b;Y;8;left
1;c;X;5;left
1;c;a;5;left
1;c;b;5;left
1;X;a;1;right
1;X;b;2;right
1;Y;a;3;right
1;Y;b;4;right
1;Y;;4;right
2;a;X;1;left
"""
COLUMNS = {"rater": "from", "rated": "to", "rating": "stars", "side": "team", "sweeps": 9}


def test_the_most_active_are_kept_and_merit_is_the_rating_received(write):
    path = write("ratings.csv", RATINGS)
    market = parts.Ratings(path=path, n=2, filter_column="round", filter_values=1, **COLUMNS).load()
    assert pairs_of(market) == {
        ("a", "X"): (0, 1),
        ("a", "Y"): (1, 3),
        ("b", "Y"): (0, 4),
        ("b", "X"): (1, 2),
    }
    assert parts.Ratings(path=path, individual_side="right", **COLUMNS).load().individuals == (
        "X",
        "Y",
    )


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({"rating": "star"}, "no column 'star'.*'stars'.*market.rating"),
        ({"side": "stars"}, "two sides"),
        ({"filter_column": "round", "filter_values": 3}, "market.filter_values"),
    ],
)
def test_a_wrong_key_is_named(write, keys, fault):
    with pytest.raises(FairmatchError, match=fault):
        parts.Ratings(path=write("ratings.csv", RATINGS), **COLUMNS | keys).load()


def test_completion_recovers_a_low_rank_matrix_and_keeps_what_was_observed():
    rng = np.random.default_rng(0)
    truth = 5 + rng.normal(size=(60, 2)) @ rng.normal(size=(2, 50))
    ratings = np.where(
        rng.random(truth.shape) < 0.4, truth + rng.normal(0, 0.3, truth.shape), np.nan
    )
    ratings[0], ratings[:, 0] = np.nan, np.nan
    completion, seen = complete(ratings, 4, 150, rng), ~np.isnan(ratings)
    assert np.array_equal(completion.mean[seen], ratings[seen])
    assert np.isfinite(completion.states).all()
    assert np.std((completion.mean - truth)[1:, 1:][~seen[1:, 1:]]) < 0.25
    assert completion.noise == pytest.approx(0.3, abs=0.05)
    model, mean = held_out_errors(ratings, 4, 150, rng)
    assert model < 0.4 * mean


@pytest.mark.slow
def test_the_papers_experiment_on_generated_files(cli, tmp_path):
    assert (
        "obtain ratings.dat"
        in cli("experiment=libimseti market.path=data tracking=none phi=1", code=1).err
    )
    generate(tmp_path / "data", rows=20_000)
    keys = "experiment=libimseti market.path=data market.n=8 tracking=none"
    assert "generated" in cli(f"{keys} phi=0,1 output=sweep").out
    assert load_sweep("sweep")["samples"].tolist() == [10_000] * 2
    assert "(generated data)" in cli(f"{keys} phi=1 gamma=posterior output=one").out
    cli("verify one --replay")
    check_gamma(parts.Posterior(), parts.Libimseti(path="data", n=5).load())


@pytest.mark.slow
def test_speed_dating(cli, shared):
    path = shared / "speed_dating" / "ratings.csv"
    output = cli(
        "experiment=speed_dating phi=0.5,1 tracking=none output=sweep", f"market.path={path}"
    )
    table = load_sweep("sweep")
    assert "generated" not in output.out
    assert (table["utility"] > table["utility_mix"]).all()
    assert (table["merits_rmse"] < table["merits_rmse_mean"]).all()
    assert (
        "22 individuals, 22 resources"
        in cli("check market=speed_dating", f"market.path={path}").out
    )
