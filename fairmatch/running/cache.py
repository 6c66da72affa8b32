"""Markets and samples that are slow to make, kept on disk under a digest of all they depend on."""

import json
import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import astuple, dataclass, field
from functools import cache, cached_property
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from secrets import token_hex
from typing import Any

import numpy as np
from filelock import FileLock
from numpy.typing import NDArray

from fairmatch.engine.estimators.sampler import Request, Sampler
from fairmatch.engine.estimators.tally import Tally
from fairmatch.engine.gamma.protocol import draw_merits
from fairmatch.engine.user_code import (
    defining_modules,
    module_sources,
    source_digests,
    users_modules,
)
from fairmatch.markets.protocol import MarketSource, SourceAbilities, checked_market
from fairmatch.model import Market
from fairmatch.running.plan import possible_paths, takes_path
from fairmatch.store import archives
from fairmatch.store.archives import Arrays, market_digest
from fairmatch.store.atomic import write_whole
from fairmatch.store.manifest import digest_of
from fairmatch.store.specs import BUILT_IN, describe, locate
from fairmatch.version import VERSION

# These change how a run is carried out, but not its result.
_INCIDENTAL = ("threads",)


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
    key = digest(spec, source_fingerprint(spec, source), _code_digest(type(source)))
    arrays = cached(folder, key, lambda: archives.market_to_arrays(checked_market(source)))
    return archives.market_from_arrays(arrays)


def _checksum(key: str, content: bytes) -> bytes:
    return sha256(key.encode() + content).digest()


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
        code = [_code_digest(type(part)) for part in (self.gamma, self.baseline)]
        # One draw also reveals a change in anything else that Γ reads.
        probe = draw_merits(self.gamma, self.market, np.random.default_rng(0), 1)
        content = [sha256(array.tobytes()).hexdigest() for array in (probe, *arrays.values())]
        versions = VERSION, np.__version__
        market = market_digest(self.market)
        return digest(market, self.seed, self.ties, self.context, parts, code, content, versions)


def digest(*content: object) -> str:
    return sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def fingerprint(spec: Any, may_be_path: bool = True) -> object:
    """A config node, with the content of each file that it names and of each plug-in's code."""
    if isinstance(spec, list):
        return [fingerprint(item, may_be_path) for item in spec]
    is_text = may_be_path and isinstance(spec, str)
    if is_text and os.path.isfile(path := os.path.expanduser(spec)):  # noqa: PTH111, PTH113
        return Path(path).name, digest_of(Path(path))  # Not its folder, which may be moved.
    if not isinstance(spec, dict):
        return spec
    marks = {
        str(key): fingerprint(item, takes_path(spec, key) if "_target_" in spec else may_be_path)
        for key, item in spec.items()
        if key not in _INCIDENTAL
    }
    if target := spec.get("_target_"):
        marks["code"] = _code_mark(str(target))
    return marks


def _code_mark(target: str) -> str:
    if target.startswith(BUILT_IN):
        return VERSION
    if target.startswith("sklearn."):  # To digest its source would take seconds.
        return version("scikit-learn")
    return _code_digest(locate(target, "a plug-in"))


def source_fingerprint(spec: Any, source: object) -> object:
    """The fingerprint of a market's config, with the files in any folder that it names."""
    files = SourceAbilities.of(source).files or list
    named = {text for _, text in possible_paths(spec)}
    unnamed = [str(path) for path in files() if str(path) not in named]
    return fingerprint(spec), fingerprint(unnamed)


def _code_digest(target: Any) -> str:
    """A digest of the modules that define a class or function, and of those that they import."""
    modules = defining_modules(target)
    own = modules[0].partition(".")[0] == "fairmatch"
    sources = module_sources([*([] if own else modules[:1]), *users_modules(modules)])
    if modules[0] == "__main__" and "__main__" not in sources:
        return _token_of(target)
    return digest(source_digests(sources), own and _own_code_digest())


@cache
def _token_of(target: Any) -> str:
    """A notebook's code has no source to digest, so each definition of it counts as new."""
    return token_hex()


@cache
def _own_code_digest() -> str:
    return digest(*map(digest_of, sorted(Path(__file__).parents[1].rglob("*.py"))))
