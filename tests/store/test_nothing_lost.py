import errno
import subprocess
import sys
from pathlib import Path

import pytest

import fairmatch
from fairmatch.store import writing
from tests.support import SMALL, metrics_of

RUN = f"{SMALL} tracking=none cache=null output=run"


def test_an_existing_result_is_replaced_only_when_asked(cli):
    cli(RUN)
    assert "overwrite=true" in cli(f"{RUN} phi=0.5", code=1).err
    assert metrics_of("run")["phi_solved"] == 0.9
    cli(f"{RUN} phi=0.5 overwrite=true")
    assert metrics_of("run")["phi_solved"] == 0.5
    assert [path.name for path in Path().iterdir()] == ["run"]


@pytest.mark.parametrize("sweep", ["", "-m phi=0,1"])
def test_a_folder_of_other_things_is_never_replaced(cli, write, sweep):
    thesis = write("run/thesis.txt", "mine")
    assert "exists and is not a" in cli(f"{sweep} {RUN} overwrite=true", code=1).err
    assert list(thesis.parent.iterdir()) == [thesis]


@pytest.mark.parametrize(
    ("error", "code", "message"),
    [
        (OSError(errno.ENOSPC, "No space left"), 1, "No space left"),
        (KeyboardInterrupt, 130, "interrupted"),
    ],
)
def test_a_failed_write_leaves_the_old_result_and_nothing_else(
    cli, monkeypatch, error, code, message
):
    def fail(folder):
        raise error

    cli(RUN)
    monkeypatch.setattr(writing, "write_manifest", fail)
    assert message in cli(f"{RUN} phi=0.5 overwrite=true", code=code).err
    assert [path.name for path in Path().iterdir()] == ["run"]
    assert metrics_of("run")["phi_solved"] == 0.9
    fairmatch.verify("run")


def test_a_kill_while_writing_leaves_no_result_and_blocks_no_rerun(cli):
    script = (
        "import os; from fairmatch.store import writing; from fairmatch.cli.main import main;"
        "writing.write_manifest = lambda folder: os.kill(os.getpid(), 9); main()"
    )
    assert subprocess.run([sys.executable, "-c", script, *RUN.split()]).returncode == -9
    assert not Path("run").exists()
    cli(RUN)


@pytest.mark.parametrize(
    "uri", ["sqlite:///blocked/mlflow.db", "sqlite:///blocked", "nonsense://x"]
)
def test_the_result_survives_a_broken_tracking_store(cli, write, uri):
    write("blocked", "neither a folder nor a database, though long enough to be read as one")
    assert "The result is safe in run" in cli(f"{SMALL} output=run tracking.uri={uri}").err
    cli("verify run")


@pytest.mark.parametrize("sweep", ["", "-m phi=0,1"])
def test_a_folder_with_only_a_file_managers_litter_counts_as_empty(cli, write, sweep):
    write("run/.DS_Store", "")
    cli(f"{sweep} {RUN}")
    assert list(Path("run").rglob("lottery.json"))
