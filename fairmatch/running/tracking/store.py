"""Finding MLflow's store, and opening it. A SQLite store keeps its artifacts beside it."""

import logging
import os
import re
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING
from urllib.parse import quote, urlsplit

from fairmatch.errors import FairmatchError

if TYPE_CHECKING:
    from mlflow import MlflowClient

_KIND = "mlflow.experimentKind", "custom_model_development"
_ANSWER_SECONDS = 5
_LONGEST_CAUSE = 400
SQLITE = "sqlite:///"
_ARTIFACTS = "mlartifacts"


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
    level = os.environ.setdefault("MLFLOW_LOGGING_LEVEL", "ERROR")
    # A program that imported MLflow earlier would still be told of each new database.
    logging.getLogger("mlflow.store.db").setLevel(level.upper())
    os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
    os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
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
    artifacts = _artifact_root(database) if database else None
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


def existing_store(given: str | None) -> str:
    """The URI of a store to read from: the one given, or else that of the runs made here."""
    uri = store_uri(given or os.environ.get("MLFLOW_TRACKING_URI"))
    if (database := database_of(uri)) and not database.is_file():
        raise FairmatchError(
            "there is no store at {uri}; go to the folder of the runs, or give tracking.uri=URI",
            uri=uri,
        )
    return uri


@contextmanager
def reading_from(uri: str) -> Iterator["MlflowClient"]:
    """A client, within a block that puts any fault of the store in words."""
    quiet_mlflow()
    from mlflow import MlflowClient

    try:
        if database := database_of(uri):
            prepare(database)
        yield MlflowClient(escaped_uri(uri))
    except FairmatchError:
        raise
    except Exception as error:  # Each kind of store has errors of its own.
        raise FairmatchError(without_password(f"cannot read {uri}: {cause_of(error)}")) from error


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


def database_of(uri: str) -> Path | None:
    """The file of a SQLite store; None for another store. `uri` is not URL-escaped."""
    return Path(uri.removeprefix(SQLITE)) if uri.startswith(SQLITE) else None


def escaped_uri(uri: str) -> str:
    """The URI as SQLAlchemy needs it, which unescapes a path only from version 2.1 on."""
    from sqlalchemy.engine import make_url

    if (database := database_of(uri)) is None:
        return uri
    for spelling in (uri, SQLITE + quote(str(database))):
        if make_url(spelling).database == str(database):
            return spelling
    raise ValueError(f"SQLAlchemy before 2.1 cannot open {database}; upgrade it")


def _artifact_root(database: Path) -> str:
    return (database.parent / _ARTIFACTS).as_uri()


def prepare(database: Path) -> None:
    """Points a moved or copied store at the artifacts beside it: MLflow records absolute paths.

    It also fails at once where SQLite cannot open the file, which MLflow would retry for minutes.
    """
    here = _artifact_root(database)
    with closing(sqlite3.connect(database, timeout=30)) as connection, connection:
        if not connection.execute("select 1 from sqlite_master where name = 'runs'").fetchone():
            return
        query = "select distinct artifact_location from experiments where artifact_location != ?"
        for (root,) in connection.execute(query, (here,)).fetchall():
            if root.startswith("file:") and root.endswith(f"/{_ARTIFACTS}"):
                _repoint(connection, root, here, database.parent / _ARTIFACTS)


def _repoint(connection: sqlite3.Connection, old: str, new: str, folder: Path) -> None:
    from urllib.request import url2pathname  # Late: it brings HTTP and SSL.

    update = "update experiments set artifact_location = ? where artifact_location = ?"
    connection.execute(update, (new, old))
    before = Path(url2pathname(urlsplit(old).path))
    for run, uri in connection.execute("select run_uuid, artifact_uri from runs").fetchall():
        # Where the database alone was moved, the old files are still where they were.
        left_behind = (before / run).exists() and not (folder / run).exists()
        if uri.startswith(f"{old}/") and not left_behind:
            moved = new + uri.removeprefix(old)
            connection.execute("update runs set artifact_uri = ? where run_uuid = ?", (moved, run))
