"""What Dask's worker processes gain, and what they cost."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from experiments.benchmarks.harness import Row, race, require_agreement
from fairmatch import Gaussian, Market, parts
from fairmatch.engine.estimators.sampler import Request, Sampler
from fairmatch.model.arrays import Floats
from fairmatch.model.settings import Stream


@dataclass(frozen=True)
class PurePython:
    """It holds the interpreter's lock, so threads cannot help."""

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        noise, merits = random.Random(int(rng.integers(2**62))), market.merits.tolist()
        return np.array([[noise.gauss(merit, 3) for merit in merits] for _ in range(size)])


def rows() -> Iterator[Row]:
    one, two = parts.Dask(workers=1), parts.Dask(workers=2)
    sampler = Sampler(parts.Synthetic(50).load(), PurePython(), parts.IndividualProposing())
    on_one, on_two = (replace(sampler, executor=executor) for executor in (one, two))
    [(start, _)] = race(partial(two.cores, None), rounds=1)
    request = Request(Stream.ESTIMATE, 4096, block=64)
    (ours, tally), (theirs, same) = race(*(partial(s.tally, request) for s in (on_two, on_one)))
    require_agreement(np.array_equal(tally.counts, same.counts), "counts on one worker and on two")
    yield Row("Dask, two workers", "pure-Python Γ", "one worker", ours, theirs, 1.7, 1.95)
    yield Row("Dask, starting them", "", "that sampling", start, ours, at_most=True)

    # One sample to a task leaves only the overhead: of scheduling, and of sending counts back.
    request = Request(Stream.ESTIMATE, 32, block=1)
    for source in (parts.Synthetic(50), parts.Synthetic(125_000, 2500, list_length=8)):
        local = Sampler(source.load(), Gaussian(3), parts.IndividualProposing())
        (ours, tally), (theirs, same) = race(
            *(partial(s.tally, request) for s in (replace(local, executor=two), local))
        )
        require_agreement(np.array_equal(tally.counts, same.counts), "counts on Dask and threads")
        pairs = f"{local.market.pairs:,} pairs"
        yield Row("Dask, 32 one-sample tasks", pairs, "two threads", ours, theirs, at_most=True)
