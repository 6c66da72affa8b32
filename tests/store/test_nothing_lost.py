import errno
import os
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import fairmatch
from fairmatch.store import atomic, writing
from tests.support import ROOT, SMALL, metrics_of

RUN = f"{SMALL} tracking=none cache=null output=run"
WISHES = f"market.preferences={ROOT.as_posix()}/examples/workshops/responses.csv"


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


@pytest.fixture
def refusing(monkeypatch):
    """Has renames refused as Windows refuses them, for the paths that a function picks."""

    def install(is_held):
        def refusing_version(rename):
            def changed(path, target):
                if is_held(Path(path)) or is_held(Path(target)):
                    raise PermissionError(errno.EACCES, "Access is denied", str(path))
                return rename(path, target)

            return changed

        for name in ("rename", "replace"):
            monkeypatch.setattr(os, name, refusing_version(getattr(os, name)))

    monkeypatch.setattr(atomic, "_SECONDS_BETWEEN_TRIES", (0, 0, 0))
    return install


def test_a_round_outlasts_a_virus_scanner(cli, refusing):
    tries = Counter()

    def is_scanned(path):
        tries[path] += 1
        return ".partial-" in path.name and tries[path] < 3

    refusing(is_scanned)
    cli("round new spring", WISHES)
    cli("round run spring")
    cli("verify spring")
    assert max(tries.values()) >= 3


def test_a_file_that_stays_open_is_named_and_nothing_is_lost(cli, refusing):
    cli(RUN)
    refusing(lambda path: path.name in ("run", "marginals.csv"))
    error = cli(f"{RUN} phi=0.5 overwrite=true", code=1).err
    assert f"{Path('run/marginals.csv')}. If it is open in another program, close it" in error
    assert [path.name for path in Path().iterdir()] == ["run"]
    assert metrics_of("run")["phi_solved"] == 0.9


def test_an_input_that_another_program_holds_is_named(cli, monkeypatch):
    def refuse(path, _):
        raise PermissionError(errno.EACCES, "Permission denied", str(path))

    cli("round new spring", WISHES)
    monkeypatch.setattr(shutil, "copyfile", refuse)
    error = cli("round run spring", code=1).err
    assert "responses.csv: no permission. If it is open in another program, close it" in error


def test_a_round_may_begin_in_the_working_folder_which_stays_the_same(cli):
    before = Path().stat().st_ino
    cli("round new .", WISHES)
    cli("round run .")
    assert Path().stat().st_ino == before == Path.cwd().stat().st_ino


def test_a_read_only_round_says_so_and_can_be_read_once_it_is_drawn(cli, monkeypatch):
    cli("round new spring", WISHES)
    cli("round new done", WISHES)
    cli("round run done")
    open_file = Path.open

    def read_only(path, mode="r", *more, **named):  # No mode of a file would stop root.
        if not mode.startswith("r"):
            raise OSError(errno.EROFS, "Read-only file system", str(path))
        return open_file(path, mode, *more, **named)

    monkeypatch.setattr(Path, "open", read_only)
    error = cli("round run spring", code=1).err
    assert "spring: it or its folder is read-only" in error and "Errno" not in error
    assert "Drawn" in cli("round run done").out
