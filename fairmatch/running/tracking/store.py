"""Finding MLflow's store, and opening it."""

import os
import re
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import cache
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING

from fairmatch.running.tracking.sqlite import (
    SQLITE,
    artifact_root,
    database_of,
    escaped_uri,
    prepare,
)

if TYPE_CHECKING:
    from mlflow import MlflowClient

_KIND = "mlflow.experimentKind", "custom_model_development"
_ANSWER_SECONDS = 5
_LONGEST_CAUSE = 400


def store_uri(given: str | None) -> str:
    """The store's URI, with any SQLite path made absolute so that jobs anywhere find it."""
    uri = str(given or f"{SQLITE}mlflow.db")
    if uri.endswith((".db", ".sqlite")) and "://" not in uri:
        uri = SQLITE + uri
    if uri.startswith(SQLITE):
        return SQLITE + str(Path(uri.removeprefix(SQLITE)).expanduser().absolute())
    return uri


def without_password(text: str) -> str:
    return re.sub(r"(://[^/:@\s]*):[^/\s]*@", r"\1:***@", text)


def quiet_mlflow() -> None:
    """No telemetry, no chatter, and no retrying for minutes; unless the user has said otherwise."""
    os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
    os.environ.setdefault("MLFLOW_LOGGING_LEVEL", "ERROR")
    os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "1")
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_TIMEOUT", "15")


def cause_of(error: BaseException) -> str:
    """The system's own reason, or else the start and end of the error's message."""
    link: BaseException | None = error
    while link is not None:
        if isinstance(link, ConnectionError | TimeoutError) or getattr(link, "errno", None):
            return f"{link}; check tracking.uri, or set tracking=none"
        link = link.__cause__ or link.__context__
    text, half = " ".join(str(error).split()), _LONGEST_CAUSE // 2
    return text if len(text) <= _LONGEST_CAUSE else f"{text[:half]} ... {text[-half:]}"


@cache
def connect(uri: str, experiment: str) -> tuple["MlflowClient", str]:
    """A client, and the id of the experiment, which is created if need be."""
    quiet_mlflow()
    from filelock import FileLock
    from mlflow import MlflowClient
    from mlflow.exceptions import MlflowException

    database = database_of(uri)
    artifacts = artifact_root(database) if database else None
    if database:
        database.parent.mkdir(parents=True, exist_ok=True)
    # Parallel jobs would race to create the database.
    with FileLock(f"{database}.lock") if database else nullcontext():
        if database:
            prepare(database)
        client = MlflowClient(escaped_uri(uri))
        if uri.startswith(("http://", "https://")):
            _require_answer(lambda: client.get_experiment_by_name(experiment))
        if client.get_experiment_by_name(experiment) is None:
            with suppress(MlflowException):  # On a server, another job may have won the race.
                client.create_experiment(experiment, artifacts)
        found = client.get_experiment_by_name(experiment)
        if found is None:
            raise RuntimeError(f"the experiment {experiment!r} could not be created")
        if found.lifecycle_stage == "deleted":
            _set_aside(client, found.experiment_id, experiment)
            created = client.create_experiment(experiment, artifacts)
            found = client.get_experiment(created)
        if _KIND[0] not in found.tags:
            client.set_experiment_tag(found.experiment_id, *_KIND)
    return client, found.experiment_id


def _set_aside(client: "MlflowClient", identity: str, name: str) -> None:
    """Renames a deleted experiment, which would otherwise keep its name from a new one."""
    client.restore_experiment(identity)
    client.rename_experiment(identity, f"{name} (deleted, id {identity})")
    client.delete_experiment(identity)


def _require_answer(request: Callable[[], object]) -> None:
    """Gives up soon on a silent server. MLflow's own time limit must be long, for uploads."""
    errors: list[Exception] = []

    def ask() -> None:
        try:
            request()
        except Exception as error:
            errors.append(error)

    asking = Thread(target=ask, daemon=True)
    asking.start()
    asking.join(_ANSWER_SECONDS)
    if asking.is_alive():
        raise TimeoutError(f"timed out: the server gave no answer within {_ANSWER_SECONDS} seconds")
    if errors:
        raise errors[0]
