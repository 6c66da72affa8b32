"""A sweep's means, intervals, figure and tables, beside pandas, SciPy and LaTeX."""

import re
import shutil
from dataclasses import replace
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fairmatch import load_sweep
from fairmatch.cli.main import main
from fairmatch.model.metrics import ANY, METRICS, metric_named
from fairmatch.reports.comparison import Comparison, estimate
from fairmatch.reports.figure_keys import FigureKeys
from fairmatch.reports.sweep_figure import _Plot
from fairmatch.reports.sweep_index import Sweep
from fairmatch.running import job
from tests.support import ROOT, run_process

TINY = "market.n=6 estimator.samples=100 tracking=none cache=null"
AWKWARD = r"[a] 50% & $x_1^2$ #{b} \input{c} <d>|~é φ"


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swept") / "sweep"
    line = f"-m policy=optimal,thompson phi=0.5,1 market.seed=0,1,2 margin=unbiased {TINY}"
    assert main([*line.split(), f"output={folder}", "figure.formats=png"]) == 0
    return folder


@pytest.fixture
def sweep(swept, cli):
    return Path(shutil.copytree(swept, "sweep"))


def texts_of(svg):
    return ["".join(text.itertext()) for text in ElementTree.parse(svg).iterfind(".//{*}text")]


def test_the_table_has_students_interval_cut_off_at_each_metrics_range(swept):
    table = pd.read_csv(swept / "table.csv").set_index(["policy", "phi"])
    assert len(table) == 4 and (table["runs"] == 3).all()
    cut = 0
    for setting, runs in load_sweep(swept).groupby(["policy", "phi"]):
        for name in ("utility", "envy", "shortfall_max", "worst_share", "mean_rank"):
            mean, error = runs[name].mean(), stats.sem(runs[name])
            ends = stats.t.interval(0.95, 2, mean, error) if error else (mean, mean)
            within = np.clip(ends, *METRICS[name].range)
            cut += not np.allclose(ends, within)
            found = table.loc[setting, [name, f"{name}_low", f"{name}_high"]]
            assert found.tolist() == pytest.approx([mean, *within])
    assert cut


def test_an_interval_of_utility_stops_at_zero_where_no_pair_is_worth_less(cli):
    cli("-m market.n=1 seed=0,1 estimator.samples=9 tracking=none output=sweep figure.formats=[]")
    [row] = pd.read_csv("sweep/table.csv").itertuples()
    assert row.utility_low == 0 and row.utility_high > 2 * row.utility


def test_every_value_of_a_run_lies_in_its_declared_range(swept):
    for name, values in load_sweep(swept).items():
        if declared := metric_named(name):
            least, most = declared.range
            assert values.dropna().between(least - 1e-9, most + 1e-9).all(), name


def test_differences_are_paired_by_seed_and_by_the_other_keys(cli, sweep):
    cli("report sweep figure.against={policy:thompson}")
    runs = load_sweep(sweep).pivot(index=["phi", "market.seed"], columns="policy", values="utility")
    table = pd.read_csv(sweep / "table.csv").set_index(["policy", "phi"])
    for phi in (0.5, 1):
        ours, theirs = runs.loc[phi, "optimal"], runs.loc[phi, "thompson"]
        low, high = stats.ttest_rel(ours, theirs).confidence_interval()
        row = table.loc["optimal", phi]
        assert (row.utility_difference_low, row.utility_difference_high) == pytest.approx(
            (low, high)
        )
        assert row.utility == pytest.approx(ours.mean())
    assert (table.loc["thompson", "utility_difference_high"] == 0).all()
    assert "paired differences from Thompson sampling" in (sweep / "table.tex").read_text()


@pytest.mark.parametrize("spreads", [(1, 0, 0.1), (0, 1, 0.1), (1, 1, 0.3), (0, 0, 1)])
def test_an_interval_over_two_seeds_covers_the_truth_though_runs_share_a_seed(spreads):
    rng, covered = np.random.default_rng(0), []
    for _ in range(400):
        shapes = (3, 1), (1, 5), (3, 5)
        values = sum(rng.normal(0, sd, shape) for sd, shape in zip(spreads, shapes, strict=True))
        _, low, high = estimate({at: values[at] for at in product(range(3), range(5))}, ANY)
        covered.append(low <= 0 <= high)
    assert np.mean(covered) > 0.92


def test_one_seed_gives_no_interval():
    assert estimate({(0,): 2.0}, ANY) == (2, None, None)


def test_the_drawn_points_and_bands_are_the_tables(swept):
    table = pd.read_csv(swept / "table.csv").query("policy == 'optimal'")

    def drawn(**keys):
        figure = FigureKeys.of({"panels": ["envy"], **keys})
        return _Plot(Comparison(Sweep.read(swept), figure)).figure().axes[0]

    axes = drawn()
    assert axes.lines[0].get_xydata() == pytest.approx(table[["phi", "envy"]].to_numpy())
    band = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == pytest.approx((table.envy_low.min(), table.envy_high.max()))
    assert len({(line.get_marker(), line.get_linestyle()) for line in axes.lines}) == 2
    points = drawn(x="shortfall_mean").lines[0].get_xydata()
    assert points == pytest.approx(table[["shortfall_mean", "envy"]].to_numpy())


def test_along_a_metric_each_name_is_a_point_with_its_own_label(swept):
    whole = Sweep.read(swept)
    jobs = [job for job in whole.outcomes if job.values["phi"] == 1]
    one_phi = replace(whole, keys=["policy", "market.seed"], outcomes=jobs)
    figure = _Plot(Comparison(one_phi, FigureKeys.of({"panels": "envy", "x": "utility"}))).figure()
    names = [text.get_text() for text in figure.legends[0].texts]
    assert names == ["fair optimum", "Thompson sampling"]


@pytest.mark.parametrize(("columns", "points"), [(1, 234), (2, 486)])
def test_a_report_redraws_at_a_papers_width_in_real_words(cli, sweep, monkeypatch, columns, points):
    monkeypatch.setattr(job.Job, "compute", None)
    before = (sweep / "figure.png").read_bytes()
    keys = f"figure.formats=[pdf,svg] figure.columns={columns} figure.panels=[[utility],[envy]]"
    cli(f"report sweep {keys}", "figure.title=One, $2 <b>", "figure.labels.optimal=Ours, at last")
    texts = texts_of(sweep / "figure.svg")
    assert {"One, $2 <b>", "Ours, at last", "Thompson sampling", "fairness φ"} <= set(texts)
    assert not re.search(r"_|phi|policy=|market\.", " ".join(texts))
    pdf = (sweep / "figure.pdf").read_bytes()
    assert f"/MediaBox [ 0 0 {points} ".encode() in pdf
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert (sweep / "figure.png").read_bytes() != before


def test_an_empty_title_leaves_the_whole_heading_to_the_caption(cli, sweep):
    for title, has_note in (("null", True), ("", False)):
        cli(f"report sweep figure.formats=svg figure.title={title}")
        assert any("generated data" in text for text in texts_of(sweep / "figure.svg")) == has_note


def test_a_report_with_no_keys_only_adds_what_is_missing(cli):
    shutil.copytree(ROOT / "tests/stored/format-1/sweep", "old")
    before = Path("old/figure.png").read_bytes()
    cli("report old -o page.html")
    assert not Path("old/table.csv").exists()
    cli("report old")
    assert pd.read_csv("old/table.csv")["utility"].tolist() == [1, 0.9]
    assert Path("old/figure.pdf").exists() and Path("old/figure.png").read_bytes() == before


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="there is no LaTeX")
def test_the_table_compiles_and_prints_the_users_text_as_text(cli, sweep, write):
    labels = f"figure.labels.thompson={AWKWARD}", f"figure.labels.utility={AWKWARD}"
    cli("report sweep figure.against.policy=thompson figure.formats=pdf", *labels)
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}\pdfpagewidth=20in"
    body = r"\input{sweep/table.tex}\includegraphics{sweep/figure.pdf}"
    write("paper.tex", rf"{preamble}\begin{{document}}{body}\end{{document}}")
    run_process("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex")
    if shutil.which("pdftotext"):
        printed = run_process("pdftotext", "paper.pdf", "-").stdout
        assert "[a] 50% & $x" in printed and r"#{b} \input{c} <d>|" in printed


MISTAKES = {
    "figure.panels=[[utilty]]": "no metric 'utilty' (did you mean 'utility'",
    "figure.panels=[[group.*.frist_choice]]": "did you mean 'first_choice'",
    "figure.x=ph": "no swept key or metric 'ph' (did you mean 'phi'",
    "figure.x=epsilon": "no swept key or metric 'epsilon'",
    "figure.against={polcy:thompson}": "(did you mean 'policy'",
    "figure.against={policy:tompson}": "(did you mean 'thompson'",
    "figure.against={market.seed:0}": "not a swept key other than a seed",
    "figure.against=thompson": "as in {policy:thompson}",
    "figure.labels.optimum=Ours": "(did you mean 'optimal'",
    "figure.formats=[jpg]": "must be one of png, pdf, svg",
    "figure.columns=3": "must be one of 1, 2",
    "figure.titel=Mine": "title'",
}


@pytest.mark.parametrize("word", MISTAKES)
def test_a_wrong_key_or_metric_is_refused_before_anything_is_written(cli, sweep, word):
    before = {path: path.read_bytes() for path in sweep.glob("*.*") if path.is_file()}
    assert MISTAKES[word] in cli("report sweep", word, code=2).err
    assert before == {path: path.read_bytes() for path in sweep.glob("*.*") if path.is_file()}
    line = f"-m policy=optimal,thompson phi=0.5,1 market.seed=0,1 {TINY} output=new"
    assert MISTAKES[word] in cli(line, word, code=2).err
    assert not Path("new").exists()


def test_a_report_takes_no_other_keys_and_a_sweep_varies_none_of_the_figures(cli, sweep):
    assert "a report runs nothing" in cli("report sweep phi=1", code=2).err
    assert "no metric 'true_merit'" in cli("report sweep figure.panels=true_merit", code=2).err
    assert "cannot be swept" in cli("-m phi=0,1 figure.formats=png,pdf", code=2).err


def test_a_metric_of_ones_own_study_is_drawn_and_one_that_no_run_has_is_named(cli, write):
    write("mine/study/own.yaml", "_target_: own_study.Own\n")
    write("mine/own_study.py", "class Own:\n def measure(self, subject): return {'my_score': -1}")
    line = f"--config-dir mine -m study=own phi=0,1 {TINY} output=sweep figure.formats=svg"
    output = cli(line, "figure.panels=[my_score,my_scroe]")
    assert "my score" in texts_of("sweep/figure.svg")
    assert "no run has: 'my_scroe' (did you mean 'my_score'" in output.err
