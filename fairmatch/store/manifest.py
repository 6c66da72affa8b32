"""The manifest: a run folder's format version, and the SHA-256 of every file in it."""

import json
from dataclasses import dataclass
from hashlib import file_digest, sha256
from pathlib import Path
from typing import Any

from fairmatch.errors import StoreError
from fairmatch.version import VERSION

FORMAT = 1
MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Manifest:
    folder: Path
    files: dict[str, str]
    version: str

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        path = folder / MANIFEST
        if not path.is_file():
            raise StoreError(f"{path} is missing: {folder} is not the folder of a single run")
        try:
            content = json.loads(data := path.read_bytes())
            stated = content.pop("digest", None)
            if content["format"] > FORMAT:
                raise StoreError(f"{path} has format {content['format']}; upgrade fairmatch")
            if stated and data == _sealed(content):
                return cls(folder, dict(content["files"]), content["fairmatch"])
        except (ValueError, KeyError, TypeError, AttributeError):
            pass
        raise StoreError(f"{path} has been altered or cut short")

    def checked(self, name: str) -> Path:
        """The path of a file whose content is as the manifest says."""
        path = self.folder / name
        if name not in self.files or Path(name).name != name or not path.is_file():
            raise StoreError(f"{path} is missing")
        if digest_of(path) != self.files[name]:
            raise StoreError(f"{path} has been altered or cut short")
        return path

    def paths(self) -> list[Path]:
        """Every file of the run, each checked."""
        return [*map(self.checked, self.files), self.folder / MANIFEST]


def write_manifest(folder: Path) -> None:
    files = {path.name: digest_of(path) for path in sorted(folder.iterdir())}
    content = {"format": FORMAT, "fairmatch": VERSION, "files": files}
    (folder / MANIFEST).write_bytes(_sealed(content))


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()


def _sealed(content: dict[str, Any]) -> bytes:
    """The content with its own digest, so that damage to the manifest is blamed on the manifest."""
    digest = sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
    return json.dumps(content | {"digest": digest}, indent=2).encode() + b"\n"
