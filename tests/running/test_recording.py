"""What a run records of its origin, in its folder and in MLflow."""

import json
import shutil
import sys
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from zipfile import ZipFile

import pytest

from tests.support import SMALL, metrics_of, mlflow_runs, run_process

WISHES = "name,N,S\nAda,5,7\nBen,6,2\n"
MODEL = "import helper_of_own\n\nclass Own:\n    sample = helper_of_own.sample\n"
HELPER = "def sample(self, market, rng, size):\n    return rng.random((size, market.pairs))\n"


def origin_of(folder):
    return json.loads(Path(folder, "origin.json").read_bytes())


def test_a_run_logs_its_command_code_and_inputs_and_copies_no_input(cli, write):
    write("my wishes.csv", WISHES)
    write("mine/gamma/own.yaml", "_target_: recorded_own.Own\n")
    write("mine/recorded_own.py", MODEL)
    write("mine/helper_of_own.py", HELPER)
    line = "--config-dir mine gamma=own market=files 'market.preferences=my wishes.csv' output=run"
    cli(line)
    client, [run] = mlflow_runs()
    tags, digest = run.data.tags, sha256(WISHES.encode()).hexdigest()
    assert tags["command"] == f"fairmatch {line}"
    assert tags["input.market.preferences"] == f"{digest}  my wishes.csv"
    assert f"numpy {version('numpy')}" in tags["libraries"]
    assert "mlflow.source.git.commit" not in tags
    files = Path(client.download_artifacts(run.info.run_id, ""))
    assert ZipFile(files / "plugins.zip").read("helper_of_own.py").decode() == HELPER
    assert origin_of(files)["libraries"]["mlflow"] == version("mlflow")
    assert origin_of(files)["libraries"]["Python"] in sys.version
    assert not [path for path in files.iterdir() if b"Ada,5,7" in path.read_bytes()]
    description = tags["mlflow.note.content"]
    for words in (
        "recorded_own.Own",
        "φ = 0.9",
        "2 individuals",
        f"{metrics_of('run')['utility']:.6g}",
    ):
        assert words in description
    assert description.endswith(f"\n\n    fairmatch {line}") and description.count("\n") < 8


@pytest.mark.skipif(not shutil.which("git"), reason="there is no Git")
def test_a_run_knows_its_commit_and_only_a_tracked_change_makes_that_dirty(cli, write):
    git = "git", "-c", "user.name=test", "-c", "user.email=test@example.org"
    run_process(*git, "init")
    cli(f"{SMALL} tracking=none output=before")
    assert origin_of("before")["git_commit"] is None
    run_process(*git, "add", write("notes.txt", "one"))
    run_process(*git, "commit", "--message", "Begin")
    commit = run_process(*git, "rev-parse", "HEAD").stdout.strip()
    cli(f"{SMALL} tracking=none output=clean")
    assert (origin_of("clean")["git_commit"], origin_of("clean")["git_dirty"]) == (commit, False)
    write("notes.txt", "two")
    cli(f"{SMALL} output=dirty")
    tags = mlflow_runs()[1][0].data.tags
    assert (tags["mlflow.source.git.commit"], tags["mlflow.source.git.dirty"]) == (commit, "true")


def test_no_password_is_recorded(cli):
    cli(f"{SMALL} tracking.enabled=false tracking.uri=mysql://me:secret@127.0.0.1/db output=run")
    assert "me:***@" in origin_of("run")["command"] and "secret" not in str(origin_of("run"))
