"""Arrays, and markets that are slow to read, kept on disk under a digest of what they depend on."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from filelock import FileLock

from fairmatch.lab.fingerprints import code_digest, digest, source_fingerprint
from fairmatch.markets.protocol import MarketSource, SourceAbilities, checked_market
from fairmatch.model import Market
from fairmatch.store import archives
from fairmatch.store.archives import Arrays
from fairmatch.store.atomic import write_whole


def cached(folder: Path, key: str, compute: Callable[[], Arrays]) -> Arrays:
    """The arrays stored under `key`, computed first if need be.

    Parallel jobs wait for the one that computes. A cache that cannot be written is skipped.
    """
    path = folder / f"{key}.entry"
    with ExitStack() as held:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            held.enter_context(FileLock(path.with_suffix(".lock")))
            data = path.read_bytes()
            if data[:32] == _checksum(key, data[32:]):
                return archives.unpack(data[32:])
        arrays = compute()
        with suppress(OSError):
            content = archives.pack(arrays)
            write_whole(path, _checksum(key, content) + content)
        return arrays


def load_market(source: MarketSource, spec: Any, folder: Path | None) -> Market:
    if folder is None or not SourceAbilities.of(source).files:
        return checked_market(source)
    key = digest(spec, source_fingerprint(spec, source), code_digest(type(source)))
    arrays = cached(folder, key, lambda: archives.market_to_arrays(checked_market(source)))
    return archives.market_from_arrays(arrays)


def _checksum(key: str, content: bytes) -> bytes:
    return sha256(key.encode() + content).digest()
