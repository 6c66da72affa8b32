"""Samples, kept on disk under a digest of all that they depend on."""

from dataclasses import astuple, dataclass, field
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairmatch.engine.estimators.sampler import Request, Sampler
from fairmatch.engine.estimators.tally import Tally
from fairmatch.engine.gamma.protocol import draw_merits
from fairmatch.lab.cache import cached
from fairmatch.lab.fingerprints import code_digest, digest
from fairmatch.store.archives import Arrays, market_digest
from fairmatch.store.specs import describe
from fairmatch.version import VERSION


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
