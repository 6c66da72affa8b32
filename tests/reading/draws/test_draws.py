import sys
from pathlib import Path

import h5netcdf
import numpy as np
import pandas as pd
import pytest

from fairmatch import FairmatchError, Finite, read_market, solve
from fairmatch.parts import Draws, Exact
from tests.reading.draws.write_with_arviz import ABILITY, FILE, GRADE, SCHOOLS, STUDENTS

LISTS = {"Ben": ["north", "south"], "cy": ["north", "south"], "Zoë": ["north"]}
MARKET = read_market(LISTS)
# In the market's order: (draws, individuals, resources).
ORDER = [STUDENTS.index(name) for name in ("Ben", "Cy", "Zoë")]
ABILITIES = np.repeat(ABILITY.reshape(20, 4, 1)[:, ORDER], 2, axis=2)
GRADES = GRADE.reshape(20, 2, 4).mT[:, ORDER, ::-1]
SMALL = "draw,individual,merit\n1,Ben,1.5\n1,Cy,2\n1,Zoë,3\n2,Ben,4\n2,Cy,5\n2,Zoë,6\n"


def long_table(values, **axes):
    index = pd.MultiIndex.from_product([range(2), range(10), *axes.values()])
    table = pd.Series(values.ravel(), index.set_names(["chain", "draw", *axes]), name="theta")
    return table.reset_index().sample(frac=1, random_state=0)


def assert_holds(gamma, matrices):
    assert gamma.support(MARKET)[0] == pytest.approx(MARKET.at_pairs(matrices), rel=1e-12)
    exact = [solve(MARKET, each, estimator=Exact()) for each in (gamma, Finite(matrices))]
    assert exact[0].statistics["entitled"] == pytest.approx(exact[1].statistics["entitled"])


def test_a_file_from_arviz_is_matched_by_its_labels():
    with h5netcdf.File(FILE) as file:
        assert "arviz_version" in file["posterior"].attrs
    assert_holds(Draws(FILE), ABILITIES)
    assert_holds(Draws(FILE, "grade"), GRADES)
    assert_holds(Draws(FILE, "predictions/grade", "student", "school"), GRADES)


def test_a_long_table_in_any_order_gives_the_same(tmp_path):
    long_table(GRADE, school=SCHOOLS, student=STUDENTS).to_parquet(tmp_path / "grades.parquet")
    assert_holds(Draws(tmp_path / "grades.parquet"), GRADES)
    table = long_table(ABILITY, student=STUDENTS).rename(columns={"draw": ".draw"})
    table = table.assign(remark="fine")[[".draw", "theta", "remark", "student", "chain"]]
    table.to_csv(tmp_path / "abilities.csv", sep=";", decimal=",")
    assert_holds(Draws(tmp_path / "abilities.csv"), ABILITIES)


@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_a_large_parquet_file_is_read_as_its_text_would_be(tmp_path, kind):
    merits = np.random.default_rng(0).normal(size=60_000).astype(kind)
    names = np.resize(MARKET.individuals, 60_000)
    table = pd.DataFrame({"draw": np.arange(60_000) // 3, "individual": names, "merit": merits})
    table.to_parquet(tmp_path / "large.parquet")
    expected = merits.astype(str).astype(float).reshape(-1, 3)[:, MARKET.pair_individual]
    assert np.array_equal(Draws(tmp_path / "large.parquet").support(MARKET)[0], expected)


def test_a_draw_stays_whole_across_individuals(write):
    """Each has widely varying merits, but Ben is just ahead in every draw."""
    rows = [f"{n},{name},{n + lead}" for n in range(50) for name, lead in (("Ben", 0.5), ("Cy", 0))]
    gamma = Draws(write("draws.csv", "\n".join(["draw,individual,merit", *rows])))
    market = read_market({"Ben": ["x"], "Cy": ["x"]})
    assert solve(market, gamma).statistics["entitled"].tolist() == [1, 0]
    drawn = gamma.sample(market, np.random.default_rng(0), 100)
    assert (drawn[:, 0] - drawn[:, 1] == 0.5).all() and np.ptp(drawn) > 40


def test_numbered_sides_need_to_be_told_apart(write):
    market = read_market({"1": ["2"], "2": ["1"]})
    path = write("draws.csv", "draw,a,b,merit\n1,1,2,0.5\n1,2,1,7.5\n")
    with pytest.raises(FairmatchError, match=r"say which with gamma\.individual"):
        Draws(path).mean(market)
    assert Draws(path, individual="b").mean(market).tolist() == [7.5, 0.5]


def test_a_round_seals_its_draws_and_replays_without_the_original(cli, write):
    path, lists = (
        write("model.nc", FILE.read_bytes()),
        "name,first,second\nBen,north,south\nCy,north,\n",
    )
    keys = f"market.preferences={write('lists.csv', lists)} gamma=draws gamma.path=model.nc"
    assert "20 draws" in cli(f"round new spring {keys} gamma.variable=grade").out
    cli("round run spring")
    path.unlink()
    assert "20 draws" in Path("spring/results/public.html").read_text()
    assert "A replay" in cli("verify spring --replay").out


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (SMALL.replace("Zoë", "Zoe"), r"no draws for 'Zoë' \(did you mean 'Zoe'"),
        (SMALL.replace("2,Cy,5\n", ""), "row 5.*this draw has no row for 'Cy'"),
        (SMALL.replace("2,", "1,"), "row 5.*'Ben' stands twice in one draw"),
        (SMALL.replace("Cy,5", "Cy,"), "row 6.*the merit is missing"),
        (SMALL.replace("Cy,5", "Cy,nan"), "row 6.*not a finite number$"),
        (SMALL.replace("2,Cy", ",Cy"), "row 6.*'draw' is missing"),
        (SMALL.replace("draw", "round"), "no column 'draw'"),
        ("draw,Ben,Cy,Zoë\n1,4,5,6\n", "does not name the market's individuals"),
        ("draw,individual,a,b\n1,Ben,1,2\n", "'a', 'b' left.*gamma.variable"),
        ("draw,individual,resource,merit\n1,Ben,north,1\n", "no draws for 'Ben' at 'south'"),
        (SMALL.replace("Zoë", "Анастасия").encode("cp1251"), "cannot tell the encoding"),
        (FILE.read_bytes()[:3000], "no readable netCDF file"),
    ],
    ids=range(12),
)
def test_a_bad_file_is_refused_by_its_cause(write, content, fault):
    with pytest.raises(FairmatchError, match=fault):
        solve(MARKET, Draws(write("draws", content)))


@pytest.mark.parametrize(
    ("lists", "variable", "fault"),
    [
        (LISTS | {"Eli": ["north"]}, None, "no draws for 'Eli'"),
        ({"Ben": ["east"]}, "grade", "'school' does not name the resources"),
        (LISTS, "with_gap", "a draw for 'Cy' is NaN"),
        (LISTS, "theta", "no variables 'theta'.*'predictions/grade'"),
        ({"1": ["north"], "2": ["north"]}, "unlabelled", "by name, never by position"),
        ({"1": ["north"], "2": ["north"]}, None, "no posterior variables with labels such as '1'"),
    ],
)
def test_what_arviz_did_not_label_is_refused(lists, variable, fault):
    with pytest.raises(FairmatchError, match=fault):
        solve(read_market(lists), Draws(FILE, variable))


def test_a_missing_extra_or_file_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "h5netcdf", None)
    with pytest.raises(FairmatchError, match=r"fairmatch\[netcdf\]"):
        Draws(FILE).mean(MARKET)
    with pytest.raises(FairmatchError, match=r"gamma\.path: there is no file"):
        Draws("absent.nc").mean(MARKET)
