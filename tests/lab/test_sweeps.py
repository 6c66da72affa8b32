import json
import os
import re
import shutil
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import yaml
from hydra.types import RunMode

from fairmatch import load_sweep, parts
from fairmatch.lab.search import Search
from fairmatch.running import study
from fairmatch.running.composer import CONF, Composer
from fairmatch.running.tracking import views
from tests.support import COMMAND, SMALL, free_port, launched, mlflow_runs, run_process

pytestmark = pytest.mark.slow


def family(uri=None):
    client, runs = mlflow_runs(uri)
    [parent] = [run for run in runs if "mlflow.parentRunId" not in run.data.tags]
    children = [run for run in runs if run is not parent]
    assert {run.data.tags["mlflow.parentRunId"] for run in children} == {parent.info.run_id}
    files = {artifact.path for artifact in client.list_artifacts(parent.info.run_id)}
    return parent, sorted(children, key=lambda run: run.info.run_name), files


def samples_drawn(children):
    return sum(int(run.data.tags["samples_drawn"]) for run in children)


def test_a_parallel_sweep_on_a_new_store_samples_once(cli):
    line = f"-m phi=0.2,0.8 solver=flow,pyomo {SMALL} hydra/launcher=joblib output=sweep"
    run_process(*COMMAND, *line.split())
    parent, children, files = family()
    assert [run.info.run_name for run in children] == [
        f"phi={phi} solver={solver}" for phi in (0.2, 0.8) for solver in ("flow", "pyomo")
    ]
    assert {run.info.status for run in (parent, *children)} == {"FINISHED"}
    assert {"summary.csv", "figure.png"} <= files
    assert samples_drawn(children) == 2 * 600
    table = load_sweep("sweep").pivot(index="phi", columns="solver", values="utility")
    assert table["flow"].tolist() == pytest.approx(table["pyomo"].tolist())


def test_an_interrupted_sweep_resumes(cli, monkeypatch):
    solved, run = [], study.run

    def run_until_interrupted(sampler, method, settings):
        solved.append(settings.phi)
        if len(solved) == 3:
            raise KeyboardInterrupt
        return run(sampler, method, settings)

    monkeypatch.setattr(study, "run", run_until_interrupted)
    line = f"-m phi=0.1,0.2,0.3,0.4 {SMALL}"
    cli(line, code=130)
    assert family()[0].info.status == "KILLED"
    cli(line)
    cli(line)
    parent, children, _ = family()
    assert solved == [0.1, 0.2, 0.3, 0.3, 0.4]
    assert [run.info.status for run in (parent, *children)] == ["FINISHED"] * 5


def test_one_failing_job_loses_no_other_and_is_retried_alone(cli):
    line = "-m market.n=4,-1,5 estimator.samples=100 output=sweep"
    for _ in range(2):
        verdict = cli(line, code=1).err.splitlines()[-1]
        assert "1 of 3 jobs failed" in verdict
        assert "market.n must be" in verdict
        parent, children, files = family()
        assert [run.info.status for run in children] == ["FAILED", "FINISHED", "FINISHED"]
    assert parent.info.status == "FAILED"
    assert "figure.png" in files
    assert load_sweep("sweep")["utility"].notna().tolist() == [True, False, True]


def test_runs_that_were_not_logged_are_logged_later_without_redoing_them(cli):
    cli(f"-m phi=0,1 {SMALL} tracking=none")
    assert cli(f"-m phi=0,1 {SMALL}").out.count("already done") == 2
    assert len(family()[1]) == 2


def test_an_edited_file_is_never_taken_for_a_finished_job(cli, write):
    line = "-m phi=0,1 market=files market.preferences=a.csv tracking=none output=sweep"
    for rows in (1, 2):
        write("a.csv", "name,N,S\n" + "".join(f"p{row},5,7\n" for row in range(rows)))
        cli(line)
        assert load_sweep("sweep")["utility"].tolist() == [rows, rows]


@pytest.mark.parametrize(
    "name",
    sorted({p.stem for p in (CONF / "experiment").iterdir()} - {"libimseti", "speed_dating"}),
)
def test_each_registered_experiment_draws_its_figure(cli, name):
    smaller = {
        "tightness": "epsilon=0.01,0.2",
        "epsilon": "seed=0 epsilon=0.1,0.2 estimator.audit_samples=500",
        "samples": "seed=0 estimator.samples=50,100 estimator.audit_samples=500",
        "margins": "estimator.samples=4,16 study.seeds=3 study.samples=500",
        "incentives": f"seed=0 objective=merit study.individuals=1 {SMALL}",
        "objectives": "seed=0 phi=0,1 market.n=30 estimator.samples=50",
        "panel": "seed=0 estimator.samples=50",
        "outcomes": "seed=0 phi=1 market.n=50 market.seats=10 market.past=100 estimator.samples=50",
        "frontier": f"seed=0 phi=0,1 market.correlation=1 {SMALL}",
        "rules": "seed=0,1 market.rule=none,even",
        "places": "seed=0 phi=1 market.n=6 estimator.samples=4",
        "policies": f"seed=0 {SMALL}",
        "groups": f"seed=0 market.noise.b=1,2 {SMALL}",
        "mechanisms": f"seed=0 policy=optimal,boston market.resources=2 {SMALL}",
        "misspecified": f"seed=0 gamma.sigma=0.3,0.6 {SMALL}",
    }.get(name, f"seed=0 phi=0,1 {SMALL}")
    cli(f"experiment={name} {smaller} tracking=none output=sweep")
    assert Path("sweep/figure.png").read_bytes().startswith(b"\x89PNG")
    assert load_sweep("sweep")["error"].isna().all()


def test_the_readmes_experiment_ends_on_its_result_with_no_warning(cli):
    output = cli(f"experiment=cost phi=0,1 seed=0,1 {SMALL} tracking=none output=sweep")
    table = load_sweep("sweep").query("phi == 1")
    ours, mix = (
        100 - 100 * (table[u] / table["utility_max"]).mean() for u in ("utility", "utility_mix")
    )
    assert f"{ours:.3g} for fairmatch; {mix:.3g} for the paper's" in output.out.splitlines()[-1]
    assert not output.err


@contextmanager
def serving(*command, **options):
    port = free_port()
    address, quiet = f"http://127.0.0.1:{port}", {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen(
        [*command, "--port", str(port)], env=os.environ | quiet, **options
    ) as server:
        try:
            for _ in range(240):
                try:
                    direct.open(f"{address}/health", timeout=5).close()
                    break
                except OSError:
                    assert server.poll() is None
                    time.sleep(0.5)
            yield address
        finally:
            server.terminate()


def test_submitit_jobs_log_to_an_mlflow_server(cli, new_mlflow_store):
    new_mlflow_store("server.db")
    store = "--backend-store-uri sqlite:///server.db --host 127.0.0.1 --workers 1"
    with serving(sys.executable, "-m", "mlflow", "server", *store.split()) as address:
        line = f"-m phi=0.2,0.8 {SMALL} hydra/launcher=submitit_local tracking.uri={address}"
        run_process(*COMMAND, *line.split())
        _, children, files = family(address)
    assert [run.info.status for run in children] == ["FINISHED"] * 2
    assert samples_drawn(children) == 2 * 600
    assert "figure.png" in files


def test_the_ui_serves_the_store_of_the_runs(cli):
    assert "there is no store" in cli("ui", code=1).err
    cli(f"{SMALL} phi=0.25")
    with serving(*COMMAND, "ui") as address:
        assert [run.data.params["phi"] for run in mlflow_runs(address)[1]] == ["0.25"]


def test_the_ui_opens_on_the_latest_sweep_with_its_keys_metrics_and_charts(cli):
    cli(f"-m phi=0.11,0.12 {SMALL} figure.formats=[]")
    cli(f"experiment=cost phi=0.25,0.75 seed=0 policy=optimal,mix {SMALL} figure.formats=[]")
    cli(f"phi=0.13 {SMALL}")
    log = Path("ui.log")
    with launched("chromium") as browser, log.open("w") as out, serving(*COMMAND, "ui", stdout=out):
        deadline = time.monotonic() + 30  # The server answers just before its address is printed.
        while "Its charts" not in log.read_text() and time.monotonic() < deadline:
            time.sleep(0.1)
        table, charts = re.findall(r"http://\S+#\S+", log.read_text())
        page = browser.new_page(viewport={"width": 2000, "height": 900})
        page.route(lambda url: not url.startswith("http://127.0.0.1"), lambda route: route.abort())
        page.goto(table)
        page.get_by_text("4 matching runs").wait_for(timeout=60_000)
        page.locator(".ag-cell[col-id*=cost_mix]").nth(3).wait_for()
        for column, values in (("phi", {"0.25", "0.75"}), ("policy", {"optimal", "mix"})):
            assert set(page.locator(f".ag-cell[col-id*={column}]").all_inner_texts()) == values
        assert all(map(float, page.locator(".ag-cell[col-id*=cost_mix]").all_inner_texts()))
        page.goto("about:blank")
        page.goto(charts)
        page.get_by_text("phi vs. cost_mix").wait_for(timeout=60_000)
        page.locator(".scatterlayer .point").nth(7).wait_for()


def test_the_ui_keeps_its_plain_address_where_mlflow_has_no_shared_views(cli, monkeypatch):
    cli(f"{SMALL} phi=0.25")
    client = mlflow_runs()[0]
    table, _ = views.landing_pages(client)
    tags = client.get_experiment_by_name("fairmatch").tags
    view = json.loads(tags[f"mlflow.sharedViewState.{table.partition('viewStateShareKey=')[2]}"])
    assert {"params.`phi`", "metrics.`utility`"} <= set(view["selectedColumns"])
    monkeypatch.setattr(views, "_VIEW_PARAMETER", "aNameThatItsScriptsLack")
    assert views.landing_pages(client) == (table.partition("&")[0], None)


@pytest.mark.skipif(bool(shutil.which("srun")), reason="it would submit jobs to this Slurm")
def test_a_launcher_that_cannot_start_says_why(cli):
    line = f"-m phi=0,1 {SMALL} tracking=none hydra/launcher=submitit_slurm"
    assert re.fullmatch("fairmatch: .*submitit_slurm failed.*srun.*\n", cli(line, code=1).err)


def test_optuna_optimises_the_named_metric(cli):
    line = f"-m hydra/sweeper=optuna phi=interval(0,1) hydra.sweeper.n_trials=4 {SMALL}"
    assert "give, say, optimise=" in cli(line, code=2).err
    wrong = cli(f"{line} optimise=utilty tracking=none", code=1).err
    assert "no metric 'utilty' (did you mean 'utility'" in wrong
    cli(f"{line} optimise=utility hydra.sweeper.direction=maximize output=sweep")
    best = yaml.safe_load(Path("sweep/optimization_results.yaml").read_text())
    assert best["best_value"] == load_sweep("sweep")["utility"].max()
    assert len(family()[1]) == 4


def test_a_search_outlives_failed_trials_seeks_the_better_end_and_keeps_earlier_trials(cli):
    line = "-m hydra/sweeper=optuna hydra/sweeper/sampler=random hydra.sweeper.n_trials=6"
    line += f" gamma.sigma=interval(-2,4) optimise=utility {SMALL} tracking=none output=sweep"
    for searches in (1, 2):
        output = cli(f"{line} hydra.sweeper.sampler.seed={searches}", code=1)
        table = load_sweep("sweep")
        assert len(table) == 6 * searches
        assert table["error"].notna().equals(table["gamma.sigma"] < 0)
        assert f"{table['error'].count()} of {len(table)} jobs failed" in output.err
        best = yaml.safe_load(Path("sweep/optimization_results.yaml").read_text())
        assert best["best_value"] == table["utility"].max() > table["utility"].min()
    assert len(Path("sweep/summary.csv").read_text().splitlines()) == 13


@pytest.mark.parametrize("keys", ["utility hydra.sweeper.direction=minimize", "mean_rank"])
def test_a_search_minimises_when_told_to_or_where_less_is_better(cli, keys):
    line = f"-m hydra/sweeper=optuna phi=interval(0,1) hydra.sweeper.n_trials=3 {SMALL}"
    cli(f"{line} optimise={keys} tracking=none output=sweep")
    best = yaml.safe_load(Path("sweep/optimization_results.yaml").read_text())
    assert best["best_value"] == load_sweep("sweep")[keys.split()[0]].min()


def test_a_sweep_resumed_in_a_moved_project_logs_nothing_again(cli, write, tmp_path, monkeypatch):
    write("first/a.csv", "name,N,S\nAda,5,7\n")
    for place in (tmp_path / "first", tmp_path / "second"):
        monkeypatch.chdir((tmp_path / "first").rename(place))
        output = cli("-m phi=0,1 market=files", f"market.preferences={place / 'a.csv'}")
        assert len(family()[1]) == 2
    assert output.out.count("already done") == 2


@pytest.mark.parametrize(
    ("metric", "direction"),
    [
        ("places_given", "maximize"),
        ("group.delphi_school.unmatched", "minimize"),
        ("group.utility_staff.first_choice", "maximize"),
        ("optimality_gap_2", "minimize"),
        ("utility_loss_bound", "minimize"),
        ("my_own_phi_score", "minimize"),
    ],
)
def test_a_search_takes_its_direction_from_the_metric_and_not_its_spelling(metric, direction):
    overrides = ["hydra/sweeper=optuna", f"optimise={metric}"]
    search = Search.of(Composer().loader.load_configuration("config", overrides, RunMode.MULTIRUN))
    assert search.direction == direction
    assert bool(search.warnings) == metric.startswith("my_own")


def test_only_in_a_true_ranking_is_the_fully_fair_optimum_thompson_sampling(cli):
    cli("experiment=ranking phi=1 seed=0 market.n=20 tracking=none output=sweep")
    matching, ranking = load_sweep("sweep").to_dict("records")
    assert ranking["utility"] == pytest.approx(ranking["utility_thompson"])
    assert matching["utility"] > 1.001 * matching["utility_thompson"]
    market = parts.Synthetic(6, correlation=1, ranking=True).load()
    merits, utilities = market.merits.reshape(6, 6), market.utilities.reshape(6, 6)
    assert utilities == pytest.approx(merits[:, :1] / np.log2(np.arange(2, 8)))
