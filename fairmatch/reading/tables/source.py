"""From a path or a frame to a table, by what the content is and not by what it is called."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fairmatch.errors import InputError
from fairmatch.notices import Key, Location, did_you_mean
from fairmatch.reading.tables.delimited import read_delimited
from fairmatch.reading.tables.encodings import checked_encoding
from fairmatch.reading.tables.options import DELIMITERS, TableOptions
from fairmatch.reading.tables.problems import Problems
from fairmatch.reading.tables.python_data import python_table, read_json
from fairmatch.reading.tables.table import Table, require_bytes_within_limit
from fairmatch.reading.tables.zipped import ZippedFile, unzipped

_ZIP = b"PK\x03\x04"
_SIGNATURES = {_ZIP: "workbook", b"\xd0\xcf\x11\xe0": "workbook", b"PAR1": "parquet"}
_ENDINGS = ".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".json", ".parquet", ".zip"


def is_file_list(source: Any) -> bool:
    """Whether a list names files. Other texts in a list are the rows of a table."""
    if not isinstance(source, list | tuple):
        return False
    return all(isinstance(item, str | os.PathLike) for item in source) and any(
        isinstance(item, os.PathLike) or item.lower().endswith(_ENDINGS) for item in source
    )


def parts_of(source: Any) -> list[Any]:
    """Each of a table's several files; or else its one file, frame or dictionary."""
    return list(source) if is_file_list(source) else [source]


def file_kind(source: Any, role: str) -> str:
    """One of "workbook", "parquet", "json" and "text"; "data" for what is no file."""
    if not isinstance(source, str | os.PathLike):
        return "data"
    start = _first_bytes(path := table_file(source, role))
    if isinstance(path, ZippedFile) and start[:4] in _SIGNATURES:
        raise InputError("{path} holds a file that is no text; unpack it first", path=Path(path))
    opening = start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1]
    return _SIGNATURES.get(start[:4], "json" if opening in (b"{", b"[") else "text")


def table_file(source: str | os.PathLike[str], role: str) -> Path:
    """The file, or the one that is zipped in it."""
    path = existing_file(source, role)
    return unzipped(path) if _first_bytes(path).startswith(_ZIP) else path


def _first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(200)


def read_table(source: Any, role: str, options: TableOptions, problems: Problems) -> Table:
    """`role` is the key under `market` that names this table. No option is guessed here."""
    if (kind := file_kind(source, role)) == "data":
        return _from_python(source, role)
    # The readers of workbooks and frames are imported late: each costs more than a small run.
    path = table_file(source, role)
    if kind == "workbook":
        from fairmatch.reading.workbooks.reader import read_workbook

        return read_workbook(path, str(options.sheet), role, problems)
    if kind == "parquet":
        from fairmatch.reading.tables.frames import read_parquet

        return read_parquet(path)
    encoding = checked_encoding(path, options.encoding, problems)
    if kind == "json" and (table := read_json(path, role, encoding, problems)):
        return table
    delimiter = options.delimiter or "comma"
    return read_delimited(path, encoding, DELIMITERS.get(delimiter, delimiter))


def _from_python(source: Any, role: str) -> Table:
    if isinstance(source, Mapping | list | tuple):
        return python_table(Location(role), role, source)
    if not hasattr(source, "to_numpy"):
        kind = type(source).__name__
        raise InputError(
            "market.{role} must be a path, a frame or a dictionary, not {kind}",
            role=role,
            kind=kind,
        )
    from fairmatch.reading.tables.frames import read_frame

    return read_frame(Location(role), source)


def existing_file(source: str | os.PathLike[str], role: str) -> Path:
    path = Path(source).expanduser()
    if not path.is_file():
        siblings = (entry.name for entry in path.parent.glob("*") if entry != path)
        hint = did_you_mean(path.name, siblings)
        raise InputError(
            "there is no file {path}{hint}", where=Key(f"market.{role}"), path=path, hint=hint
        )
    if not os.access(path, os.R_OK):
        raise InputError("no permission to read {path}", where=Key(f"market.{role}"), path=path)
    require_bytes_within_limit(path, path.stat().st_size)
    return path
