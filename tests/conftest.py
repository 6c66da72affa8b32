import gc
import os
import shlex
import shutil
import sys
from dataclasses import dataclass

import pytest
from hypothesis import settings

from fairmatch.cli.main import main
from fairmatch.running.tracking import store
from tests.support import SHARED

gc.set_threshold(200_000)  # As the command does.
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Its idle threads would spin in every new process.
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
os.environ.pop("MLFLOW_TRACKING_URI", None)
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.register_profile("thorough", deadline=None, max_examples=600, database=None)
settings.load_profile("quick")


def pytest_collection_finish():
    gc.freeze()  # So that later garbage collections skip the many imported modules.


@pytest.fixture(scope="session")
def new_mlflow_store(tmp_path_factory):
    """MLflow takes seconds to create its tables. This copies an empty store to a path instead."""
    empty = tmp_path_factory.mktemp("mlflow") / "empty.db"

    def copy_to(database):
        from mlflow import MlflowClient

        if not empty.exists():
            MlflowClient(f"sqlite:///{empty}")
        shutil.copy(empty, database)

    return copy_to


@pytest.fixture(scope="session", autouse=True)
def copied_mlflow_stores(new_mlflow_store):
    """For the stores that this process makes. A test asks for those of its subprocesses."""
    prepare = store.prepare

    def prepare_a_copy(database):
        if not database.exists():
            new_mlflow_store(database)
        prepare(database)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(store, "prepare", prepare_a_copy)
        yield


@dataclass
class Output:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs the command in this process and in an empty folder. It must exit with `code`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(line, *words, code=0):
        capsys.readouterr()
        output = Output(main([*shlex.split(line), *map(str, words)]), *capsys.readouterr())
        assert output.code == code, output
        return output

    return run


@pytest.fixture
def shared():
    if not SHARED.is_dir():
        pytest.skip("the outside data (FAIRMATCH_DATA, or ../shared/data) is not here")
    return SHARED


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file
