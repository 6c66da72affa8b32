import shutil
import socket
from pathlib import Path

import pytest

from fairmatch.running.tracking import store
from fairmatch.running.tracking.store import escaped_uri
from tests.support import COMMAND, SMALL, free_port, mlflow_runs, run_process


@pytest.mark.slow
def test_a_moved_project_keeps_its_artifacts_and_writes_nothing_where_it_was(
    tmp_path, new_mlflow_store
):
    old, new = tmp_path / "old", tmp_path / "My%20Project?"
    old.mkdir()
    new_mlflow_store(old / "mlflow.db")
    run_process(*COMMAND, *SMALL.split(), cwd=old)
    shutil.move(old, new)
    assert "Warning: MLflow" not in run_process(*COMMAND, *SMALL.split(), cwd=new).stderr
    assert list(tmp_path.iterdir()) == [new]
    client, runs = mlflow_runs(escaped_uri(f"sqlite:///{new}/mlflow.db"))
    assert [len(client.list_artifacts(run.info.run_id)) for run in runs] == [10, 10]


def test_a_deleted_experiment_stays_deleted_and_blocks_nothing(cli):
    cli(SMALL)
    client, [first] = mlflow_runs()
    client.delete_experiment(first.info.experiment_id)
    store.connect.cache_clear()
    assert "could not log" not in cli(f"{SMALL} phi=0.5").err
    assert [run.data.params["phi"] for run in mlflow_runs()[1]] == ["0.5"]
    assert client.get_experiment(first.info.experiment_id).lifecycle_stage == "deleted"


def test_a_server_that_never_answers_or_refuses_is_given_up_with_the_cause(cli, monkeypatch):
    refused = cli(f"{SMALL} tracking.uri=http://127.0.0.1:{free_port()}").err
    assert "Connection refused; check tracking.uri" in refused
    monkeypatch.setattr(store, "_ANSWER_SECONDS", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        uri = f"http://127.0.0.1:{silent.getsockname()[1]}"
        assert "gave no answer" in cli(f"{SMALL} output=run tracking.uri={uri}").err
    assert Path("run/lottery.json").exists()


@pytest.mark.parametrize("length", [10, 5000])
def test_a_long_error_keeps_its_cause_and_its_remedy(length):
    text = store.cause_of(ValueError(f"The schema is old.\n{'x' * length}\nRun db upgrade."))
    assert text.startswith("The schema is old.")
    assert text.endswith("Run db upgrade.")
    assert len(text) < 500
