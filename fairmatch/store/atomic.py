"""Folders and files that appear whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from secrets import token_hex

from fairmatch.errors import StoreError

# What file managers leave in any folder that they show.
LITTER = (".DS_Store", "Thumbs.db", "desktop.ini", ".directory")
# Git would otherwise rewrite line ends on Windows, and so change the digests.
GIT_ATTRIBUTES = ".gitattributes", b"* -text\n"


def is_vacant(folder: Path) -> bool:
    """Whether the folder is absent, or empty but for what file managers leave."""
    if not folder.exists():
        return True
    return folder.is_dir() and all(path.name in LITTER for path in folder.iterdir())


def require_writable(folder: Path, overwrite: bool) -> None:
    """Refuses early what `whole_folder` would refuse after the work is done."""
    if not (overwrite or is_vacant(folder)):
        raise StoreError("{folder} exists already; choose another folder", folder=folder)
    nearest = next(parent for parent in folder.resolve().parents if parent.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise StoreError(
            "cannot make {folder}, as {nearest} is no writable folder",
            folder=folder,
            nearest=nearest,
        )


@contextmanager
def whole_folder(folder: Path, overwrite: bool = False) -> Iterator[Path]:
    """Gives a hidden folder to fill, and renames it to `folder` once it is safely on disk."""
    require_writable(folder, overwrite)
    target = folder.resolve()
    draft, replaced = _sibling(target, "partial"), _sibling(target, "replaced")
    try:
        draft.mkdir(parents=True)
        yield draft
        (draft / GIT_ATTRIBUTES[0]).write_bytes(GIT_ATTRIBUTES[1])
        for path in filter(Path.is_file, draft.rglob("*")):
            _flush(path)
        require_writable(folder, overwrite)
        if overwrite and target.exists():
            target.rename(replaced)
        elif target.exists():
            for name in LITTER:
                (target / name).unlink(missing_ok=True)
            target.rmdir()
        draft.rename(target)  # Fails if another run has taken the name meanwhile.
    except OSError as error:
        raise StoreError(
            "could not write {folder}: {cause}", folder=folder, cause=error.strerror or error
        ) from error
    finally:
        if replaced.exists() and not target.exists():
            replaced.rename(target)
        for leftover in (draft, replaced):
            shutil.rmtree(leftover, ignore_errors=True)


def write_whole(path: Path, content: bytes) -> None:
    """Writes a file that appears whole or not at all."""
    draft = _sibling(path, "partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        _flush(draft)
        draft.replace(path)
    finally:
        if draft.exists():
            draft.unlink()


def _sibling(path: Path, kind: str) -> Path:
    return path.with_name(f".{path.name[:100]}.{kind}-{token_hex(4)}")


def _flush(path: Path) -> None:
    """Waits until the file is on the disk."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())
