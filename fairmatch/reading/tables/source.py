"""From a path or a frame to a table, by what the content is and not by what it is called."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fairmatch.errors import InputError, did_you_mean
from fairmatch.reading.tables.delimited import read_delimited
from fairmatch.reading.tables.encodings import detect_encoding
from fairmatch.reading.tables.options import TableOptions
from fairmatch.reading.tables.problems import Problems
from fairmatch.reading.tables.python_data import python_table, read_json
from fairmatch.reading.tables.table import Table, require_bytes_within_limit


def read_table(source: Any, role: str, options: TableOptions, problems: Problems) -> Table:
    """`role` is the key under `market` that names this table."""
    # The readers of workbooks and frames are imported late: each costs more than a small run.
    if isinstance(source, Mapping | list | tuple):
        return python_table(role, role, source)
    if not isinstance(source, str | os.PathLike):
        if not hasattr(source, "to_numpy"):
            kind = type(source).__name__
            raise InputError(f"market.{role} must be a path, a frame or a dictionary, not {kind}")
        from fairmatch.reading.tables.frames import read_frame

        return read_frame(role, source)
    path = existing_file(source, role)
    with path.open("rb") as file:
        signature = file.read(4)
        opening = (signature + file.read(200)).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1]
    if signature in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        from fairmatch.reading.workbooks.reader import read_workbook

        return read_workbook(path, options.sheet, role, problems)
    if signature == b"PAR1":
        from fairmatch.reading.tables.frames import read_parquet

        return read_parquet(path)
    if opening in (b"{", b"[") and (
        table := read_json(path, role, detect_encoding(path, options.encoding, problems))
    ):
        return table
    return read_delimited(path, options, problems)


def existing_file(source: str | os.PathLike[str], role: str) -> Path:
    path = Path(source).expanduser()
    if not path.is_file():
        siblings = (entry.name for entry in path.parent.glob("*") if entry != path)
        hint = did_you_mean(path.name, siblings)
        raise InputError(f"market.{role}: there is no file {path}{hint}")
    if not os.access(path, os.R_OK):
        raise InputError(f"market.{role}: no permission to read {path}")
    require_bytes_within_limit(str(path), path.stat().st_size)
    return path
