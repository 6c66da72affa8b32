"""A store in a SQLite file, with its artifacts beside it, wherever the two are moved."""

import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import quote, urlsplit

SQLITE = "sqlite:///"
_ARTIFACTS = "mlartifacts"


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


def artifact_root(database: Path) -> str:
    return (database.parent / _ARTIFACTS).as_uri()


def prepare(database: Path) -> None:
    """Points a moved or copied store at the artifacts beside it: MLflow records absolute paths.

    It also fails at once where SQLite cannot open the file, which MLflow would retry for minutes.
    """
    here = artifact_root(database)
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
