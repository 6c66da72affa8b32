"""Folders and files that appear whole or not at all."""

import errno
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from secrets import token_hex

from fairmatch.errors import StoreError, WriteError
from fairmatch.notices import Notice

# What file managers leave in any folder that they show.
LITTER = (".DS_Store", "Thumbs.db", "desktop.ini", ".directory")
# Git would otherwise rewrite line ends on Windows, and so change the digests.
GIT_ATTRIBUTES = ".gitattributes", b"* -text\n"
_SECONDS_BETWEEN_TRIES = (0.01, 0.05, 0.1, 0.25, 0.5, 1, 1, 2)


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
        with writing(folder):
            draft.mkdir(parents=True)
            try:
                yield draft
            except PermissionError as error:  # The draft is writable, so this is another file.
                raise WriteError(Notice.of(error)) from error
            (draft / GIT_ATTRIBUTES[0]).write_bytes(GIT_ATTRIBUTES[1])
            for path in filter(Path.is_file, draft.rglob("*")):
                _flush(path)
            require_writable(folder, overwrite)
            if is_vacant(target) and target == Path.cwd().resolve():
                # Windows cannot replace it, and elsewhere the shell would be left in the old one.
                for path in list(draft.iterdir()):
                    rename(path, target / path.name)
                return
            if overwrite and target.exists():
                rename(target, replaced)
            elif target.exists():
                for name in LITTER:
                    delete(target / name)
                _patiently(target.rmdir, target)
            rename(draft, target)  # Fails if another run has taken the name meanwhile.
    finally:
        if replaced.exists() and not target.exists():
            rename(replaced, target)
        discard(draft, replaced)


def write_whole(path: Path, content: bytes, is_derived: bool = False) -> None:
    """Writes a file that appears whole or not at all.

    One that `is_derived` can be written again after a power cut, so the disk is not waited for.
    """
    draft = _sibling(path, "partial")
    try:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(content)
            if not is_derived:
                _flush(draft)
            _patiently(partial(draft.replace, path), path)
    finally:
        discard(draft)


def require_not_read_only(folder: Path) -> None:
    """It tries to write there, as Windows calls every folder writable."""
    with writing(folder):
        (probe := _sibling(folder / "probe", "partial")).write_bytes(b"")
    discard(probe)


def rename(path: Path, target: Path) -> None:
    _patiently(partial(path.rename, target), path)


def delete(file: Path) -> None:
    """A file that is missing is no fault."""
    _patiently(partial(file.unlink, missing_ok=True), file)


def discard(*leftovers: Path) -> None:
    """Deletes these files or folders if it can. Nothing depends on it."""
    for path in leftovers:
        with suppress(OSError):
            _patiently(partial(shutil.rmtree, path) if path.is_dir() else path.unlink, path)


def delete_folder(folder: Path) -> None:
    """Hides it first, so that a file which is still open leaves no half of it in sight."""
    rename(folder, hidden := _sibling(folder, "deleted"))
    discard(hidden)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Puts the system's refusals within it in words."""
    try:
        yield
    except (WriteError, TimeoutError):
        raise
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
            raise WriteError(
                "could not write {path}: it or its folder is read-only. Allow writing there, or "
                "work on a copy of the folder",
                path=path,
            ) from error
        raise WriteError(
            "could not write {path}: {cause}", path=path, cause=error.strerror or error
        ) from error


def _patiently(change: Callable[[], object], path: Path) -> None:
    """Windows cannot change a file that is open, and a virus scanner opens each new one."""
    for pause in _SECONDS_BETWEEN_TRIES:
        with suppress(PermissionError):
            change()
            return
        time.sleep(pause)
    try:
        change()
    except PermissionError as error:
        raise WriteError(
            "could not change {path}. If it is open in another program, close it and try again. "
            "Otherwise it or its folder is read-only",
            path=next(filter(_is_held_open, path.rglob("*")), path) if path.is_dir() else path,
        ) from error


def _is_held_open(path: Path) -> bool:
    """Whether it is a file that cannot be renamed, even to its own name."""
    try:
        path.rename(path)
    except OSError:
        return path.is_file()
    return False


def _sibling(path: Path, kind: str) -> Path:
    return path.with_name(f".{path.name[:100]}.{kind}-{token_hex(4)}")


def _flush(path: Path) -> None:
    """Waits until the file is on the disk."""

    def flush() -> None:
        with path.open("rb+") as file:
            os.fsync(file.fileno())

    _patiently(flush, path)
