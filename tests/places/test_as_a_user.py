"""A workshop day from its files to its results; and what a run with several places refuses."""

import csv
import io
import json
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fairmatch
from fairmatch import FairmatchError, Gaussian, parts, read_market
from fairmatch.engine.policies.integer import search
from tests.support import ROOT, IgnoresMinimums, forge, metrics_of, mlflow_runs

DAY = ROOT / "examples/workshop_day"
LISTS = {"a": ["x", "y", "z"], "b": ["x", "y", "z"], "c": ["x"]}
SMALL = "market.n=4 market.places=2 market.slots=2 estimator.samples=4 baseline=draft"


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    tables = {"preferences": DAY / "choices.csv", "capacities": DAY / "sections.csv"}
    config = {"market": tables, "estimator.samples": 4, "policy.passes": 1}
    round_ = fairmatch.Round.create(tmp_path_factory.mktemp("round") / "day", config)
    round_.seal()
    round_.solve("a")
    return round_.folder, round_.draw("b")


@pytest.mark.slow
def test_nobody_has_two_at_once_or_one_twice_and_seats_hold(day):
    folder, frame = day
    assert "override baseline: draft" in (folder / "round.yaml").read_text("utf-8")
    assert frame.astype(str).equals(pd.read_csv(folder / "results/results.csv").astype(str))
    assert (frame["resource"] == frame["section of"] + " " + frame["slot"]).all()
    for column in ("slot", "section of"):
        assert not frame.duplicated(["individual", column]).any()
    choices = pd.read_csv(DAY / "choices.csv", index_col=0)
    sections = pd.read_csv(DAY / "sections.csv")
    assert (frame.groupby("individual").size() <= choices["Places"]).all()
    for x, rank, workshop in frame[["individual", "rank", "section of"]].to_numpy():
        assert choices.loc[x, f"Choice {rank}"] == workshop
    loads = Counter(zip(frame["section of"], frame["slot"], strict=True))
    assert all(loads[workshop, slot] <= seats for workshop, slot, seats in sections.to_numpy())
    drawn = fairmatch.load_lottery(folder / "run").draw("b")
    assert drawn == frame.groupby("individual")["resource"].agg(list).to_dict()


@pytest.mark.slow
def test_timetables_rosters_letters_and_pages_tell_of_the_same_places(day, cli):
    folder, frame = day
    sheets = pd.read_excel(folder / "results/results.xlsx", sheet_name=None, engine="openpyxl")
    timetables = sheets["Timetables"].set_index("individual")
    assert list(timetables) == ["slot Morning", "slot Midday", "slot Afternoon"]
    places = frame[["individual", "resource", "slot"]].to_numpy().tolist()
    assert all(timetables.loc[x, f"slot {slot}"] == y for x, y, slot in places)
    assert timetables.notna().sum().sum() == len(sheets["By resource"]) == len(frame)
    assert sheets["By resource"]["resource"].is_monotonic_increasing
    letters = pd.read_csv(folder / "results/letters.csv", index_col=0)["message"]
    assert len(letters) == 20 and all(f"{y}, your " in letters[x] for x, y, _ in places)
    page = (folder / "results/public.html").read_text("utf-8")
    assert f"Places given in all: {len(frame)}." in page and "P01" not in page
    with_three = (frame.groupby("individual").size() == 3).sum()
    assert f"<td>3 places</td><td>{with_three}</td>" in page
    assert letters["P01"] in cli("explain", folder, "P01").out
    assert "the results are that matching" in cli("verify --replay", folder).out
    report = cli("report", folder, "-o", "page.html").out
    assert "average numbers of places" in Path(report.strip()).read_text("utf-8")


def test_someone_with_no_place_keeps_a_row_and_a_fixed_pair_is_one_of_several(tmp_path):
    market = {
        "preferences": LISTS,
        "places": 2,
        "fixed": {"a": "x"},
        "merits": {"a": 3, "b": 2, "c": 1},
    }
    round_ = fairmatch.Round.create(tmp_path / "round", {"market": market, "gamma.sigma": 0})
    rows = round_.run().fillna({"resource": ""})[["individual", "resource"]].to_numpy().tolist()
    assert rows == [["a", "x"], ["a", "z"], ["b", "y"], ["c", ""]]
    a, b, c = pd.read_csv(round_.folder / "results/letters.csv")["message"]
    assert a.startswith(
        "You have 2 places: x, which was fixed before the draw; z, your 3rd choice."
    )
    assert b.startswith("You have one place: y,") and c.startswith("You did not get a place.")
    sheets = pd.read_excel(round_.folder / "results/results.xlsx", None, engine="openpyxl")
    assert sheets["Timetables"].fillna("").to_numpy().tolist() == [
        ["a", "x", "z"],
        ["b", "y", ""],
        ["c", "", ""],
    ]
    figures = [round_.metrics[n] for n in ("unmatched", "first_choice", "places_sd", "mean_rank")]
    ranks = [
        (1 + 2) / 2,
        (2 + 4) / 2,
        2,
    ]  # An empty place ranks after her list; x ties with y for a.
    assert figures == pytest.approx([1, 1 / 3, np.std([2, 1, 0]), np.mean(ranks)])
    assert round_.metrics["rank_sd"] == pytest.approx(np.std(ranks))


def test_a_run_is_logged_cached_drawn_and_stressed(cli):
    cli(f"{SMALL} phi=1 output=run")
    assert "Cache" in cli(f"{SMALL} phi=1 output=again tracking=none").out
    assert fairmatch.load_lottery("run").digest == fairmatch.load_lottery("again").digest
    [logged] = mlflow_runs()[1]
    assert logged.data.metrics["places_given"] == metrics_of("run")["places_given"]
    _, *rows = csv.reader(io.StringIO(cli("draw run --seed 1").out))
    drawn = fairmatch.load_lottery("run").draw("1")
    assert rows == [[x, y] for x, own in drawn.items() for y in own]
    stressed = cli("stress run gamma.sigma=1 estimator.samples=20 tracking=none")
    assert "100 make a place" in stressed.out


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ("baseline=resource_proposing", "baseline: ResourceProposing"),
        ("margin=paper", "margin: PaperMargin"),
        ("estimator=target", "estimator: Target"),
        ("policy=cut_off", "policy: CutOff"),
        ("study=truth", "study: Truth"),
    ],
)
def test_a_part_that_assumes_one_place_is_refused_by_name(cli, keys, name):
    refusal = cli(f"market.n=4 market.places=2 tracking=none {keys}", code=2)
    assert f"{name} assumes one place" in refusal.err


class OwnMatch(parts.Draft):
    def match(self, market, merits, rng): ...


class OwnClaims(parts.UnbiasedMargin):
    def claims(self, market, entitlements, settings): ...


class TakesAll:
    keeps_every_rule = True

    def match(self, market, merits, rng): ...

    def match_places(self, market, merits, lots, rng):
        return np.ones(merits.shape, dtype=bool)


@pytest.mark.parametrize(
    ("method", "fault"),
    [
        ({"baseline": IgnoresMinimums()}, "IgnoresMinimums assumes one place"),
        ({"baseline": OwnMatch()}, "OwnMatch assumes one place"),
        ({"margin": OwnClaims()}, "OwnClaims assumes one place"),
        ({"baseline": TakesAll()}, "TakesAll gave a matching in which an individual has more"),
        (
            {"baseline": parts.Draft(), "policy": parts.SerialDictatorship(50), "keep_sure": True},
            "cannot honour keep_sure",
        ),
    ],
)
def test_a_plug_in_that_does_not_serve_several_places_is_refused(method, fault):
    market = read_market({x: ["x", "y", "z"] for x in "ab"}, places=2)
    with pytest.raises(FairmatchError, match=fault):
        fairmatch.solve(market, Gaussian(0), estimator=parts.MonteCarlo(4), **method)


def test_with_one_place_each_the_draft_is_the_usual_baseline():
    market = parts.Synthetic(8).load()
    drafted = fairmatch.solve(market, Gaussian(), baseline=parts.Draft())
    usual = fairmatch.solve(market, Gaussian(), baseline=None)
    assert drafted.lottery.digest == usual.lottery.digest


@pytest.mark.parametrize("estimator", [parts.Exact(), parts.MonteCarlo(8)])
def test_in_a_draft_a_fixed_pair_takes_her_first_turn(estimator):
    market = read_market({"a": ["x", "z"], "b": ["x"]}, places=2, fixed={"a": "z"})
    method = {"baseline": parts.Draft(), "estimator": estimator, "policy": parts.Thompson()}
    result = fairmatch.solve(market, fairmatch.Finite([[[2, 2], [1, 1]]]), **method)
    assert list(result.lottery) == [(1, {"a": ["z"], "b": ["x"]})]


def test_in_a_draft_a_member_gets_a_reserved_seat_even_at_her_second_turn():
    limits = [{"resource": "x", "group": "g", "reserve": 1}]
    rules = {"places": 2, "groups": {"a": "g", "b": "h"}, "limits": limits}
    market = read_market({"a": ["y", "x"], "b": ["x", "z"]}, {"a": 1, "b": 2}, **rules)
    result = fairmatch.solve(market, Gaussian(0), 1, baseline=parts.Draft())
    assert result.lottery.draw("seed") == {"a": ["y", "x"], "b": ["z"]}


@pytest.mark.parametrize(
    ("name", "change", "fault"),
    [
        ("lottery.json", {"destinations": [0, 0, 1, 2]}, "distinct resources"),
        ("lottery.json", {"places": [1, 3]}, "its places are not those of the market"),
        ("lottery.json", {"places": [2, 10**12]}, "its places do not fit"),
        ("lottery.json", {"destinations": [0, 1, 1, 2]}, r"am \(at most one for each"),
        ("evidence.npz", {"entitlements_reached": np.zeros(6, int)}, "disagree"),
        ("evidence.npz", {"entitlements_fewest": np.zeros(6, int)}, "requirements do not follow"),
    ],
)
def test_a_forged_run_fails_verification(tmp_path, name, change, fault):
    lists = {"a": ["x", "y", "z"], "b": ["y", "x", "z"]}
    market = read_market(lists, {"a": 2, "b": 1}, 2, places=2, clashes={"am": ["x", "y"]})
    folder = fairmatch.save(fairmatch.solve(market, Gaussian(0), keep_sure=True), tmp_path / "run")
    assert json.loads((folder / "lottery.json").read_bytes())["destinations"] == [0, 2, 1, 2]
    forge(folder, name, lambda _: change)
    with pytest.raises(FairmatchError, match=fault):
        fairmatch.verify(folder)


@pytest.mark.parametrize(("rule", "loss"), [("none", 1e-3), ("close", 1e-3), ("together", 0.02)])
def test_flows_do_nearly_as_well_as_the_whole_integer_program(monkeypatch, rule, loss):
    market = parts.Synthetic(16, 8, 6, places=3, slots=3, rule=rule).load()
    method = {"estimator": parts.MonteCarlo(1), "policy": parts.MaxUtility(), "audit": False}
    whole = fairmatch.solve(market, Gaussian(1), **method).metrics
    monkeypatch.setattr(search, "MOST_PAIRS_SOLVED_WHOLE", 0)
    by_flows = fairmatch.solve(market, Gaussian(1), **method).metrics
    assert by_flows["utility"] == pytest.approx(whole["utility"], rel=loss)
    assert by_flows["utility"] > 1.01 * by_flows["utility_thompson"]


@pytest.mark.slow
def test_a_real_course_survey_gets_nearly_all_the_places_that_it_could(shared):
    names = "preferences", "capacities", "places", "clashes"
    market = read_market(**{name: shared / "umass_2024" / f"{name}.csv" for name in names})
    method = {"baseline": parts.Draft(), "objective": parts.Satisfaction(), "audit": False}
    method |= {"estimator": parts.MonteCarlo(2), "policy": parts.Optimal(1)}
    result = fairmatch.solve(market, Gaussian(0), 1, **method)
    assert result.metrics["places_given"] >= 2410 > 2350 > result.metrics["places_given_thompson"]
    clashes = pd.read_csv(shared / "umass_2024/clashes.csv").groupby("clash")["resource"].agg(set)
    for _, matching in result.lottery:
        assert all(len(clash & {*own}) < 2 for own in matching.values() for clash in clashes)
