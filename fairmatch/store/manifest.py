"""The manifest: a run folder's format version, and the SHA-256 of every file in it."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from hashlib import file_digest, sha256
from pathlib import Path
from typing import Any, TypeVar

from fairmatch.errors import DamagedFileError, StoreError
from fairmatch.notices import Notice
from fairmatch.version import VERSION

Answer = TypeVar("Answer")
FORMAT = 4
MANIFEST = "manifest.json"
_LIBRARIES = ("numpy", "scipy", "numba", "pylmcf", "highspy", "scikit-learn")


@dataclass(frozen=True)
class Manifest:
    folder: Path
    files: dict[str, str]
    version: str
    libraries: dict[str, str]
    """The versions that wrote the folder. Format 1 has none."""
    format: int

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        path = folder / MANIFEST
        if not path.is_file():
            raise StoreError(
                "{path} is missing: {folder} is not the folder of a single run",
                path=path,
                folder=folder,
            )
        try:
            content = json.loads(data := path.read_bytes())
            stated = content.pop("digest", None)
            if content["format"] > FORMAT:
                raise StoreError(
                    "{path} has format {format}; upgrade fairmatch",
                    path=path,
                    format=content["format"],
                )
            if stated and data == _with_digest(content):
                versions = content["fairmatch"], dict(content.get("libraries", {}))
                return cls(folder, dict(content["files"]), *versions, content["format"])
            if stated and data.replace(b"\r\n", b"\n") == _with_digest(content):
                raise _line_ends_changed(path)
        except (ValueError, KeyError, TypeError, AttributeError):
            pass
        raise _altered(path)

    def checked(self, name: str) -> Path:
        """The path of a file whose content is as the manifest says."""
        path = self.folder / name
        if name not in self.files or Path(name).name != name or not path.is_file():
            raise DamagedFileError("{path} is missing", path=path)
        if digest_of(path) != self.files[name]:
            restored = sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
            raise _line_ends_changed(path) if restored == self.files[name] else _altered(path)
        return path

    def paths(self) -> list[Path]:
        """Every file of the run, each checked."""
        return [*_in_threads(self.checked, self.files), self.folder / MANIFEST]

    def other_versions(self) -> list[str]:
        """How this installation differs from the one that wrote the folder, in words."""
        then = {"fairmatch": self.version, **self.libraries}
        return differing_versions(then, {"fairmatch": VERSION, **_installed()})

    def with_likely_cause(self, fault: Notice) -> Notice:
        """For a replay that gives something else: it adds the versions that differ, if any do."""
        if not (others := ", ".join(self.other_versions())):
            return fault
        return Notice(
            "{fault}. The likely cause is that it was made with {versions}",
            fault=fault,
            versions=others,
        )


def differing_versions(then: dict[str, str], here: dict[str, str]) -> list[str]:
    """Each library that is here in another version, as in "numpy 2.0 (here 2.1)"."""
    differing = [name for name in then if here.get(name, then[name]) != then[name]]
    return [f"{name} {then[name]} (here {here[name]})" for name in differing]


def write_manifest(folder: Path, names: Iterable[str] = ()) -> None:
    """Records the digests of the files with these names; by default, of all but hidden ones."""
    paths = sorted([folder / name for name in names] or folder.glob("[!.]*"))
    files = dict(zip((path.name for path in paths), digests_of(paths), strict=True))
    content = {"format": FORMAT, "fairmatch": VERSION, "libraries": _installed(), "files": files}
    (folder / MANIFEST).write_bytes(_with_digest(content))


def is_figure(name: str) -> bool:
    return name.endswith(".png")


def json_bytes(content: object) -> bytes:
    return json.dumps(content, indent=2, allow_nan=False).encode() + b"\n"


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()


def digests_of(paths: Iterable[Path]) -> list[str]:
    return _in_threads(digest_of, paths)


def _in_threads(hashing: Callable[[Any], Answer], files: Iterable[object]) -> list[Answer]:
    from concurrent.futures import ThreadPoolExecutor  # Late: a draw does not need it.

    with ThreadPoolExecutor() as pool:
        return list(pool.map(hashing, files))


@cache
def _installed() -> dict[str, str]:
    from importlib.metadata import version  # Late: a draw does not need it.

    return {name: version(name) for name in _LIBRARIES}


def _with_digest(content: dict[str, Any]) -> bytes:
    """The content with its own digest, so that damage to the manifest is blamed on the manifest."""
    digest = sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
    return json_bytes(content | {"digest": digest})


def _altered(path: Path) -> DamagedFileError:
    return DamagedFileError("{path} has been altered or cut short", path=path)


def _line_ends_changed(path: Path) -> DamagedFileError:
    return DamagedFileError(
        "{path} has had its line ends changed to CRLF, as Git does on Windows; check it out again "
        "with core.autocrlf=false, or with '* -text' in a .gitattributes",
        path=path,
    )
