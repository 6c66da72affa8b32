"""The stored amendments: one line of JSON each, which holds the digest of the one before."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any

from fairmatch.errors import DamagedFileError


@dataclass(frozen=True, kw_only=True)
class Amendment:
    follows: str
    """The digest of the amendment before it; for the first, `first_digest`."""
    time: str
    """In UTC, by the clock of the organiser's computer."""
    kind: str
    arguments: dict[str, Any]
    reason: str
    steps: Sequence[Sequence[str | None]]
    """The moves from the waiting lists that it led to: who, what she left, and what she took."""
    warnings: Sequence[str]
    """What the organiser was warned of."""

    @cached_property
    def digest(self) -> str:
        return sha256(json.dumps(asdict(self), sort_keys=True).encode()).hexdigest()

    def to_bytes(self) -> bytes:
        return (
            json.dumps(asdict(self) | {"digest": self.digest}, ensure_ascii=False).encode() + b"\n"
        )


def first_digest(lottery_digest: str, order: bytes, seed: str) -> str:
    """What the first amendment follows: the draw, and its waiting lists. This may never change."""
    text = f"fairmatch-amend-1\n{lottery_digest}\n{sha256(order).hexdigest()}\n{seed}"
    return sha256(text.encode()).hexdigest()


def amendments_in(lines: bytes, path: Path, follows: str, before: int) -> Iterator[Amendment]:
    """Those of some lines of the file. They come after `before` others, and after `follows`."""
    for number, line in enumerate(lines.splitlines(keepends=True), before + 1):
        if not (amendment := _parsed(line)):
            raise DamagedFileError(
                "{path}: amendment {number} has been altered or cut short", path=path, number=number
            )
        if amendment.follows != follows:
            raise DamagedFileError(
                "{path}: amendment {number} does not follow what stands before it. Something was "
                "dropped, reordered or altered",
                path=path,
                number=number,
            )
        follows = amendment.digest
        yield amendment


def _parsed(line: bytes) -> Amendment | None:
    """None unless it is just as it was written."""
    try:
        amendment = Amendment(**{k: v for k, v in json.loads(line).items() if k != "digest"})
        return amendment if amendment.to_bytes() == line else None
    except (ValueError, TypeError, AttributeError):
        return None
