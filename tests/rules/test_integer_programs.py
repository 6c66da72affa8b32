"""Rules that make no flow, as an organiser or a researcher meets them."""

import re
import sys
from collections import Counter
from pathlib import Path

import highspy
import numpy as np
import pandas as pd
import pytest

import fairmatch
from fairmatch import FairmatchError, Gaussian, parts, read_market
from fairmatch.engine.policies.integer import search
from fairmatch.engine.solvers import feasibility, pyomo
from fairmatch.engine.solvers.linear import LinearProgram
from fairmatch.markets.synthetic import RULES
from tests.support import ROOT, forge, mlflow_runs, run_process

FILES = {
    "preferences": "choices",
    "capacities": "projects",
    "together": "together",
    "apart": "apart",
}
TABLES = {key: ROOT / "examples" / "teams" / f"{name}.csv" for key, name in FILES.items()}
EXAMPLE = [*(f"market.{key}={path}" for key, path in TABLES.items()), "market.under_minimum=close"]
FAIR = {"margin": parts.UnbiasedMargin(), "objective": parts.Satisfaction()}


def solved(**method):
    market, method = read_market(**TABLES, under_minimum="close"), FAIR | method
    return fairmatch.solve(market, Gaussian(), 1, **{"estimator": parts.MonteCarlo(8)} | method)


@pytest.fixture(scope="module")
def result():
    return solved()


def test_a_round_says_what_closed_and_tells_the_teams(cli):
    account = cli("round new spring estimator.samples=8", *EXAMPLE).out
    assert "The lists of team Red differ" in account
    assert "Robots (at least 3 or none, at most 5): can bind" in account
    output, results = cli("round run spring").out, Path("spring/results")
    assert "guaranteed 1 exactly" in output
    letters = pd.read_csv(results / "letters.csv", index_col=0)
    sizes, place = letters["resource"].value_counts(), letters["resource"]
    assert sizes.min() >= 3
    for team in (["S01", "S02"], ["S09", "S13"]):
        assert place[team].nunique(dropna=False) == 1  # A draw may leave a whole team unplaced.
    assert not place[["S03", "S07", "S14"]].dropna().duplicated().any()
    closed = sorted(set(pd.read_csv(TABLES["capacities"])["Project"]) - set(sizes.index))
    sheets = pd.read_excel(results / "results.xlsx", None, engine="openpyxl")
    assert sheets["Closed"]["resource"].tolist() == closed != []
    assert sheets["Free seats"]["placed"].all()
    assert f"Closed    {', '.join(map(repr, closed))}." in output
    page = (results / "public.html").read_text("utf-8")
    assert sorted(re.findall(r"<td>(\w+)</td><td>[^<]*</td><td>Closed", page)) == closed
    assert not [name for name in (*letters.index, "Red", "Experts") if name in page]
    assert "You applied with your team" in letters["message"]["S01"]
    firsts = pd.read_csv(TABLES["preferences"], index_col=0)["First choice"]
    for name in firsts.index[firsts.isin(closed)]:
        assert f"First choice: {firsts[name]}. It closed" in letters["message"][name]
    assert "You applied with team Red" in " ".join(cli("explain spring S01").out.split())
    assert "You are in team Experts (kept apart)" in " ".join(cli("explain spring S03").out.split())
    assert "keeps every rule" in cli("verify spring --replay").out
    cli("report spring")


@pytest.mark.slow
def test_each_rule_can_be_swept_and_is_logged(cli):
    small = "market.n=8 market.resources=3 market.capacity=4 estimator.samples=4"
    cli(f"experiment=rules {small} seed=0 output=sweep")
    table = fairmatch.load_sweep("sweep").set_index("market.rule")
    assert table["phi_exact"].to_dict() == dict.fromkeys(RULES, 1)
    needs_integers = {"close", "together", "sizes", "crossing"}
    assert set(table["optimality_gap"].dropna().index) == needs_integers
    logged = [run.data for run in mlflow_runs()[1] if "proven_optimal" in run.data.metrics]
    assert {run.params["market.rule"] for run in logged} == needs_integers


def test_verify_needs_no_solver(result, tmp_path):
    folder = fairmatch.save(result, tmp_path / "run")
    code = "import sys; sys.modules.update(highspy=None, pyomo=None); import fairmatch"
    done = run_process(sys.executable, "-c", f"{code}; print(fairmatch.verify({str(folder)!r}))")
    assert "bound how far the lottery is from the best" in done.stdout


@pytest.mark.parametrize(
    ("name", "change", "fault"),
    [
        ("metrics.json", lambda m: {"proven_optimal": 1 - m["proven_optimal"]}, "proven_optimal"),
        ("evidence.npz", lambda e: {"prices": 0 * e["prices"]}, "optimality_gap|proven_optimal"),
        ("evidence.npz", lambda e: {"requirements": e["requirements"] / 2}, "do not follow"),
        ("evidence.npz", lambda e: {"best_pairs": e["best_pairs"][:1]}, "highest utility breaks"),
        (
            "market.npz",
            lambda m: {"sparse_rules.least": np.where(m["sparse_rules.least"] == 3, 5, 0)},
            r"a matching breaks the rule \w+ \(at least 5 or none",
        ),
        (
            "market.npz",
            lambda m: {"sparse_rules.term_rule": m["sparse_rules.term_rule"] + 1},
            "fit",
        ),
    ],
)
def test_verify_catches_a_forgery(result, tmp_path, name, change, fault):
    forge(fairmatch.save(result, tmp_path), name, change)
    with pytest.raises(FairmatchError, match=fault):
        fairmatch.verify(tmp_path)


class LowersTheDefault(parts.Thompson):
    def most_default_samples(self, market, settings):
        return 8


def test_a_plug_in_policy_may_lower_the_default_samples_but_no_stated_number(tmp_path):
    def with_nine_stated(config):
        return {"estimator": config["estimator"] | {"samples": 9}}

    lowered = solved(policy=LowersTheDefault(), estimator=parts.MonteCarlo(), audit=False)
    assert lowered.metrics["samples"] == 8
    fairmatch.save(lowered, tmp_path)
    fairmatch.verify(tmp_path)
    forge(tmp_path, "config.yaml", with_nine_stated)
    with pytest.raises(FairmatchError, match="sample count was not fixed beforehand"):
        fairmatch.verify(tmp_path)


@pytest.fixture
def no_flows(monkeypatch):
    """In so small a market, they would leave the solver nothing to find."""
    monkeypatch.setattr(search, "_SWEEPS_IN_A_PASS", 0)


def test_a_solver_that_stops_at_once_leaves_a_valid_and_fair_lottery(result, no_flows, tmp_path):
    stopped = solved(solver=parts.Pyomo(options={"time_limit": 0, "presolve": "off"}))
    metrics = stopped.metrics
    assert metrics["phi_exact"] == 1 and not metrics["proven_optimal"]
    assert metrics["mean_rank"] > result.metrics["mean_rank"]
    assert metrics["unmatched"] - result.metrics["unmatched"] <= metrics["optimality_gap"] + 1e-9
    assert "utility_max" not in metrics
    assert any("the solver stopped with no valid matching" in text for text in stopped.warnings)
    fairmatch.verify(fairmatch.save(stopped, tmp_path))


def test_a_solver_that_fails_ends_the_run(monkeypatch):
    failing = highspy.HighsStatus.kError
    for solver in (parts.Pyomo(), parts.Flow()):
        with monkeypatch.context() as patch, pytest.raises(FairmatchError, match="highs failed"):
            if isinstance(solver, parts.Pyomo):  # Only its integer programs fail.
                patch.setattr(LinearProgram, "solve", lambda _: None)
            patch.setattr(highspy.Highs, "run", lambda _: failing)
            solved(solver=solver)


def test_highs_may_be_given_another_number_of_threads_in_one_process(result):
    again = solved(solver=parts.Pyomo(options={"threads": 3}))
    assert again.metrics["mean_rank"] == pytest.approx(result.metrics["mean_rank"])
    assert again.warnings == result.warnings


def test_an_option_that_highs_ignores_gets_a_warning():
    warnings = solved(solver=parts.Pyomo(options={"thread": 3})).warnings
    assert any("HiGHS ignored solver.options.thread:" in text for text in warnings)


def test_a_solvers_invalid_answer_is_never_used(no_flows):
    class Greedy(parts.Flow):
        def solve_integer(self, program, gains, nodes):
            return np.ones(len(gains)), True

    sampled = [matching for _, matching in solved(policy=parts.Thompson()).lottery]
    assert all(matching in sampled for _, matching in solved(solver=Greedy()).lottery)


def test_a_seed_gives_one_lottery(result):
    assert solved().lottery.digest == result.lottery.digest != solved(seed=1).lottery.digest


def test_the_default_margin_is_capped_at_the_samples_and_says_so():
    result = solved(margin=parts.CertifiedMargin(), policy=parts.Optimal(passes=0))
    assert result.metrics["phi_exact"] == 1
    assert "asks for more than the samples gave" in result.warnings[0]


def test_what_the_method_cannot_do_is_refused_before_any_sample_is_drawn(monkeypatch):
    class Unread:
        def sample(self, market, rng, size):
            raise AssertionError

    def solve(pairs, **method):
        market = parts.Synthetic(pairs // 10, resources=10, rule="sizes").load()
        fairmatch.solve(market, Unread(), **method)

    assert feasibility.MOST_PAIRS_BEYOND_A_FLOW >= 2_000_000
    monkeypatch.setattr(feasibility, "MOST_PAIRS_BEYOND_A_FLOW", 20_000)
    with pytest.raises(FairmatchError, match=r"20,010 pairs.*up to 20,000"):
        solve(20_010)
    with pytest.raises(FairmatchError, match="has room for 50,000, not 50,001"):
        solve(5_000, estimator=parts.MonteCarlo(50_001))
    with pytest.raises(FairmatchError, match="Target cannot serve rules that need"):
        solve(100, estimator=parts.Target())


@pytest.mark.slow
def test_a_plain_run_lowers_the_default_number_of_samples_and_says_so(cli):
    school = "market.n=4000 market.resources=250 market.list_length=8 market.rule=sizes"
    said = cli(f"{school} policy.passes=0 tracking=none output=plain")
    assert "lowered from its default to 62," in " ".join((said.out + said.err).split())
    assert fairmatch.load_result("plain").metrics["samples"] == 62
    assert "the number of samples was fixed beforehand" in cli("verify plain --replay").out
    cli(f"{school} policy.passes=0 tracking=none output=asked estimator.samples=70")
    assert fairmatch.load_result("asked").metrics["samples"] == 70


def test_the_integer_program_is_built_once_for_all_its_solves(no_flows):
    pyomo._integer_model.cache_clear()
    solved(audit=False)
    solves, builds, *_ = pyomo._integer_model.cache_info()
    assert builds == 1 and solves > 1


def test_a_policy_whose_chances_split_into_invalid_matchings_is_refused():
    market = read_market(dict.fromkeys("abc", ("x",)), None, 2, together={"t": ["a", "b"]})
    with pytest.raises(FairmatchError, match=r"CutOff cannot honour.*team t \(kept together"):
        fairmatch.solve(market, Gaussian(), policy=parts.CutOff(), estimator=parts.MonteCarlo(4))


@pytest.mark.slow
def test_every_draw_of_sdu_2016_runs_only_teams_that_are_large_enough(shared):
    tables = {name: shared / "sdu_2016" / f"{name}.csv" for name in ("preferences", "capacities")}
    market, bounds = (
        read_market(**tables, under_minimum="close"),
        pd.read_csv(tables["capacities"], index_col=0),
    )
    method = FAIR | {"estimator": parts.MonteCarlo(32), "ties": "individual", "audit": False}
    result = fairmatch.solve(market, Gaussian(), 1, **method)
    for _, matching in result.lottery:
        sizes = Counter(filter(None, matching.values()))
        assert all(bounds["min"][y] <= size <= bounds["capacity"][y] for y, size in sizes.items())
    assert (result.statistics["received"] >= result.statistics["entitled"] - 1e-12).all()
    assert 416 - result.metrics["unmatched"] >= 409 and result.metrics["first_choice"] >= 0.65


@pytest.mark.slow
def test_the_stable_policy_beats_the_published_gain_in_harku(shared):
    names = "preferences", "capacities", "priorities"
    market = read_market(**{name: shared / "harku" / f"{name}.csv" for name in names})
    method = FAIR | {"estimator": parts.MonteCarlo(1000), "ties": "individual", "audit": False}
    sampled, stable = (
        fairmatch.solve(market, Gaussian(), 1, policy=policy, **method).metrics
        for policy in (parts.Thompson(), parts.Stable())
    )
    assert sampled["mean_rank"] - stable["mean_rank"] > 0.041
    assert stable["priority_complaints"] == stable["wasted"] == 0 and stable["phi_exact"] == 1
