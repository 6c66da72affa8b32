"""Serves the MLflow UI on loopback."""

import os
import socket
import subprocess
import sys
import time
import webbrowser

from fairmatch.errors import FairmatchError
from fairmatch.running.tracking.store import (
    escaped_uri,
    existing_store,
    reading_from,
    without_password,
)
from fairmatch.running.tracking.views import landing_pages

_HOST = "127.0.0.1"


def serve_mlflow(given: str | None, port: int) -> None:
    uri = existing_store(given)
    if uri.startswith(("http://", "https://")):
        print(f"The runs are on an MLflow server, which has its own UI: {without_password(uri)}")
        return
    if _answers(port):
        raise FairmatchError("port {port} is in use; choose another with --port", port=port)
    with reading_from(uri) as client:
        table, charts = landing_pages(client)
    os.environ.setdefault("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
    command = [sys.executable, "-m", "mlflow", "server", "--backend-store-uri", escaped_uri(uri)]
    server = subprocess.Popen([*command, "--host", _HOST, "--port", str(port), "--workers", "1"])
    try:
        while server.poll() is None and not _answers(port):
            time.sleep(0.2)
        if server.poll() is None:
            root = f"http://{_HOST}:{port}"
            lines = [f"MLflow UI for {without_password(uri)}: {root}{table} (Ctrl-C stops it)"]
            print(*lines, *[f"Its charts: {root}{charts}"] * bool(charts), sep="\n", flush=True)
            if sys.stdout.isatty():
                webbrowser.open(root + table)
        if server.wait():
            raise FairmatchError(
                "the MLflow server stopped with status {status}", status=server.returncode
            )
    finally:
        server.terminate()
        server.wait()


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0
