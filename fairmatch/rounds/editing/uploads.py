"""Copies of the organiser's files, kept in the round's folder. None is ever overwritten."""

import filecmp
import re
import shutil
import unicodedata
from itertools import count
from pathlib import Path, PurePosixPath
from typing import IO

from fairmatch.reading.showing import printable
from fairmatch.store.atomic import LITTER, delete, rename

UPLOADS = "uploads"
_LONGEST_STEM_BYTES, _LONGEST_SUFFIX = 150, 10
# What some file system refuses, and `${`, which Hydra would expand.
_UNSAFE = re.compile(r'[<>:"/\\|?*]|\$(?=\{)')
_DEVICES_ON_WINDOWS = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


def safe_name(given: str) -> str:
    """As near to `given` as a file or folder can be named anywhere. It is never a path."""
    name = printable(unicodedata.normalize("NFC", given))
    name = _UNSAFE.sub("_", name).lstrip(" .~")
    suffix = PurePosixPath(name).suffix
    suffix = suffix if len(suffix) <= _LONGEST_SUFFIX else ""
    stem = name.removesuffix(suffix).encode()[:_LONGEST_STEM_BYTES].decode(errors="ignore")
    name = (stem + suffix).rstrip(" .") or "unnamed"
    return f"_{name}" if _DEVICES_ON_WINDOWS.fullmatch(name) or name in LITTER else name


def uploads_in(folder: Path) -> list[Path]:
    """Those of the round in this folder. A file manager's or a spreadsheet's own do not count."""
    paths = (folder.resolve() / UPLOADS).glob("[!.~]*")
    return sorted(path for path in paths if path.is_file() and path.name not in LITTER)


def add_upload(folder: Path, name: str, content: IO[bytes]) -> Path:
    """Where the name is taken by other content, the copy is `name (2).csv`, and so on."""
    wanted = folder.resolve() / UPLOADS / safe_name(name)
    wanted.parent.mkdir(exist_ok=True)
    draft = wanted.with_name(".arriving")
    with draft.open("wb") as file:
        shutil.copyfileobj(content, file)
    path, numbers = wanted, count(2)
    while path.exists() and not filecmp.cmp(path, draft, shallow=False):
        path = wanted.with_stem(f"{wanted.stem} ({next(numbers)})")
    if path.exists():
        delete(draft)
    else:
        rename(draft, path)
    return path
