"""Where a run came from: its command, its code and its inputs, as `origin.json` holds them."""

import json
from dataclasses import asdict, dataclass, field

from fairmatch.store.manifest import json_bytes

ORIGIN, PLUGINS = "origin.json", "plugins.zip"


@dataclass(frozen=True)
class InputFile:
    key: str
    """The key of the config that names it, or the folder that it lies in."""
    path: str
    sha256: str


@dataclass(frozen=True)
class Origin:
    command: str
    working_folder: str
    git_commit: str | None
    git_dirty: bool | None
    """Whether a tracked file differed from the commit. Both are None outside a repository."""
    libraries: dict[str, str]
    """The version of Python, and of everything that was installed."""
    choices: dict[str, str] = field(default_factory=dict)
    """The option chosen in each config group."""
    inputs: list[InputFile] = field(default_factory=list)
    plugins: dict[str, str] = field(default_factory=dict)
    """By name, the SHA-256 of each module in `plugins.zip`."""

    @classmethod
    def from_bytes(cls, data: bytes) -> "Origin":
        content = json.loads(data)
        return cls(**content | {"inputs": [InputFile(**each) for each in content["inputs"]]})

    def to_bytes(self) -> bytes:
        return json_bytes(asdict(self))
