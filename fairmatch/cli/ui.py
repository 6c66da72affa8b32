"""Serves the MLflow UI on loopback."""

import os
import socket
import subprocess
import sys
import time
import webbrowser

from fairmatch.errors import FairmatchError
from fairmatch.running.tracking.store import (
    cause_of,
    database_of,
    escaped_uri,
    existing_store,
    prepare,
    quiet_mlflow,
    without_password,
)

_HOST = "127.0.0.1"


def serve_mlflow(given: str | None, port: int) -> None:
    uri = existing_store(given)
    if uri.startswith(("http://", "https://")):
        print(f"The runs are on an MLflow server, which has its own UI: {without_password(uri)}")
        return
    if _answers(port):
        raise FairmatchError("port {port} is in use; choose another with --port", port=port)
    quiet_mlflow()
    landing = _table_of_runs(uri)
    os.environ.setdefault("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
    command = [sys.executable, "-m", "mlflow", "server", "--backend-store-uri", escaped_uri(uri)]
    server = subprocess.Popen([*command, "--host", _HOST, "--port", str(port), "--workers", "1"])
    try:
        while server.poll() is None and not _answers(port):
            time.sleep(0.2)
        if server.poll() is None:
            address = f"http://{_HOST}:{port}{landing}"
            print(f"MLflow UI for {without_password(uri)}: {address} (Ctrl-C stops it)", flush=True)
            if sys.stdout.isatty():
                webbrowser.open(address)
        if server.wait():
            raise FairmatchError(
                "the MLflow server stopped with status {status}", status=server.returncode
            )
    finally:
        server.terminate()
        server.wait()


def _table_of_runs(uri: str) -> str:
    """The page of the experiment that was last logged to. The home page opens in the GenAI view."""
    from mlflow import MlflowClient

    try:
        if database := database_of(uri):
            prepare(database)
        client = MlflowClient(escaped_uri(uri))
        experiments = [experiment.experiment_id for experiment in client.search_experiments()]
        latest = client.search_runs(experiments, max_results=1)
    except Exception as error:  # Each kind of store has errors of its own.
        raise FairmatchError(without_password(f"cannot open {uri}: {cause_of(error)}")) from error
    page = f"/#/experiments/{latest[0].info.experiment_id}/runs" if latest else "/#/experiments"
    return f"{page}?workflowType=machine_learning"


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0
