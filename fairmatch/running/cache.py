"""Samples and slow markets, kept on disk under a digest of all that they depend on."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import astuple, dataclass, field
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock
from numpy.typing import NDArray

from fairmatch.estimators.sampler import Request, Sampler
from fairmatch.estimators.tally import Tally
from fairmatch.gamma.protocol import draw_merits
from fairmatch.running.fingerprints import code_digest, digest, source_fingerprint
from fairmatch.running.plan import MarketSource
from fairmatch.store.archives import (
    Arrays,
    market_digest,
    market_from_arrays,
    market_to_arrays,
    pack,
    unpack,
)
from fairmatch.store.atomic import write_whole
from fairmatch.store.specs import describe
from fairmatch.values.market import Market
from fairmatch.version import VERSION


def cached(folder: Path, key: str, compute: Callable[[], Arrays]) -> Arrays:
    """Parallel jobs wait for the one that computes. A cache that cannot be written is skipped."""
    path = folder / f"{key}.entry"
    with ExitStack() as held:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            held.enter_context(FileLock(path.with_suffix(".lock")))
            data = path.read_bytes()
            if data[:32] == _seal(key, data[32:]):
                return unpack(data[32:])
        arrays = compute()
        with suppress(OSError):
            content = pack(arrays)
            write_whole(path, _seal(key, content) + content)
        return arrays


def load_market(source: MarketSource, spec: Any, folder: Path | None) -> Market:
    if folder is None or not hasattr(source, "files"):
        return source.load()
    key = digest(source_fingerprint(spec, source), code_digest(type(source)))
    return market_from_arrays(cached(folder, key, lambda: market_to_arrays(source.load())))


@dataclass(frozen=True, eq=False, kw_only=True)
class CachedSampler(Sampler):
    folder: Path
    context: object
    """The fingerprints of Γ's and the baseline's config."""
    drawn: list[int] = field(default_factory=list)
    """The sizes of the requests that the cache did not hold."""

    def tally(self, request: Request, threads: int | None = None) -> Tally:
        def compute() -> Arrays:
            self.drawn.append(request.stop - request.start)
            return vars(Sampler.tally(self, request, threads))

        return Tally(**cached(self.folder, digest(self._key, astuple(request)), compute))

    @cached_property
    def _key(self) -> str:
        arrays: dict[str, NDArray[Any]] = {}
        parts = [describe(self.gamma, "gamma", arrays), describe(self.baseline, "baseline", arrays)]
        code = [code_digest(type(part)) for part in (self.gamma, self.baseline)]
        # One draw also reveals a change in anything else that Γ reads.
        probe = draw_merits(self.gamma, self.market, np.random.default_rng(0), 1)
        content = [sha256(array.tobytes()).hexdigest() for array in (probe, *arrays.values())]
        versions = VERSION, np.__version__
        market = market_digest(self.market)
        return digest(market, self.seed, self.ties, self.context, parts, code, content, versions)


def _seal(key: str, content: bytes) -> bytes:
    return sha256(key.encode() + content).digest()
