import os
import re
import sys
from pathlib import Path

import pytest

from fairmatch.cli.overrides import as_values
from fairmatch.reading.table_kinds import TABLES
from fairmatch.running.composer import CONF
from tests.support import COMMAND, SMALL, metrics_of, mlflow_runs, run_process


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("phii=1", "phii is not a key.*'phi'"),
        ("+phii=1", "phii is not a key"),
        ("gamma.sigmaa=1", "gamma.sigmaa.*'gamma.sigma'"),
        ("+gamma.sigmaa=1", "gamma.sigmaa is not a key"),
        ("phi=1.5", "phi must be"),
        ("phi=nan", "phi must be"),
        ("phi=high", "phi: Value 'high'"),
        ("epsilon=0", "epsilon must be"),
        ("delta=1", "delta must be"),
        ("gamma.sigma=-1", "gamma.sigma must be"),
        ("estimator.samples=many", "estimator.samples must be"),
        ("solver=simplex", "solver has no option 'simplex'; choose from flow, pyomo"),
        ("solver=pyomo solver.name=absent", "solver.name"),
        ("market=files", "market.preferences is needed"),
        ("check market.preferences=wishes.csv", "add market=files"),
        ("phi=0,1", "add -m"),
        ("-m phi=0,2", "phi must be"),
        ("-m phi=0,1 gamma.sigma=-1", "gamma.sigma must be"),
        ("verfy", "did you mean 'verify'"),
        ("epsilon=1e-5 estimator.samples=auto", "211,932,694,662 samples.*hours.*max_hours"),
    ],
)
def test_a_bad_request_gets_one_line_before_any_work(cli, line, fault):
    assert re.fullmatch(f"fairmatch: .*{fault}.*\n", cli(line, code=2).err)
    assert not list(Path().iterdir())


def test_help_describes_every_experiment(cli):
    text = cli("--help").out
    assert all(f"\n  {path.stem} " in text for path in (CONF / "experiment").iterdir())


def test_a_run_is_summarised_and_logged(cli):
    output = cli(f"{SMALL} phi=0.5 seed=3 output=run")
    for phrase in (
        "asked 0.5, proven 0.5000",
        "generated data",
        "Thompson sampling",
        "Files     run",
    ):
        assert phrase in output.out
    client, [run] = mlflow_runs()
    assert run.info.status == "FINISHED"
    assert run.data.metrics == pytest.approx(metrics_of("run"))
    assert {"phi": "0.5", "solver": "flow", "market.n": "6"}.items() <= run.data.params.items()
    assert {"seed": "3", "generated": "True"}.items() <= run.data.tags.items()
    assert {"version", "input_digest"} <= run.data.tags.keys()
    cli("verify", client.download_artifacts(run.info.run_id, ""))


def test_a_failed_run_is_marked_failed(cli):
    cli("market=files market.preferences=absent.csv", code=1)
    _, [run] = mlflow_runs()
    assert (run.info.status, "absent.csv" in run.data.tags["error"]) == ("FAILED", True)


@pytest.mark.slow
def test_the_papers_margin_comes_with_its_warnings(cli):
    warnings = cli("margin=paper phi=1 estimator.samples=100 tracking=none").err
    assert "proves at most 0.5025" in warnings
    assert "it needs 211,933" in warnings


def test_a_password_is_not_stored(cli):
    output = cli(f"{SMALL} output=run", "tracking.uri=nonsense://me:secret@localhost/db")
    assert "secret" not in Path("run/config.yaml").read_text() + output.out + output.err


def test_awkward_paths_need_no_quoting_beyond_the_shells(cli, write):
    path = write("mes données, (v2)/vœux=1.csv", "name,First choice\nAda,North\n")
    cli("market=files tracking=none", f"market.preferences={path}", "output=résultat, final")
    assert cli("draw --seed s", "résultat, final").out == "individual,resource\nAda,North\n"


def test_check_shows_what_was_understood_and_writes_nothing(cli, write):
    write("a.csv", "name,N,S,W\nAda,5,5,2\nBen,,,\n")
    text = cli("check market=files market.preferences=a.csv market.capacities=2").out
    for phrase in (
        "2 individuals, 3 resources, 6 seats",
        "matrix of scores",
        "1 of them have ties",
    ):
        assert phrase in text
    assert "Ada: N [1] = S [1] > W [1]" in text
    assert [path.name for path in Path().iterdir()] == ["a.csv"]


def test_a_draw_without_a_seed_prints_one_that_repeats_it(cli):
    cli(f"{SMALL} tracking=none output=run")
    first, second = cli("draw run"), cli("draw run")
    assert first.err != second.err
    assert cli("draw run --seed", re.search("seed: (.+)", first.err)[1]) == first


@pytest.mark.parametrize("command", ["draw run", "verify run", "explain run x1", "--help"])
def test_quick_commands_import_nothing_heavy(cli, command):
    cli(f"{SMALL} tracking=none output=run")
    log = run_process(sys.executable, "-X", "importtime", *COMMAND[1:], *command.split()).stderr
    imported = set(re.findall(r"\| +(\w+)", log))
    assert "fairmatch" in imported
    assert not imported & {"mlflow", "pyomo", "numba", "pandas", "matplotlib"}


@pytest.mark.parametrize("name", ["2025.10", "2024_01", "007", "1e3", "true"])
def test_a_path_that_looks_like_a_number_stays_as_typed(cli, write, name):
    write("2024", "name,First choice\nAda,North\nBen,North\n")
    write("1.50", "school,seats\nNorth,2\n")
    cli(f"market=files market.preferences=2024 market.capacities=1.50 tracking=none output={name}")
    assert metrics_of(name)["unmatched"] == 0


def test_a_seed_is_utf8_whatever_the_locale(cli):
    cli(f"{SMALL} tracking=none output=run")
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = run_process(*COMMAND, "draw", "run", "--seed", "é1", env=plain)
    expected = cli("draw run --seed é1")
    assert (done.stdout, done.stderr) == (expected.out, expected.err)
    assert "is not UTF-8" in cli("draw run --seed", "\udce9", code=2).err


@pytest.mark.parametrize("table", TABLES)
def test_a_file_named_as_a_number_can_be_any_table(cli, write, table):
    write("2024", "")
    assert as_values([f"market.{table}=2024"]) == {f"market.{table}": "2024"}


def test_a_number_stays_one_where_no_file_has_that_name(cli, write):
    write("wishes.csv", "Name,First choice,Second choice\nAda,x,y\nBen,x,y\n")
    write("2024", "Clash,Resource\nmorning,x\nmorning,y\n")
    line = "check market=files market.preferences=wishes.csv market.capacities=3 market.places=2"
    shown = cli(f"{line} market.clashes=2024").out
    assert "6 seats" in shown and "Nobody gets more than one from each of: 'morning'" in shown
