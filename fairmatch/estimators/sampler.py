"""Runs the baseline on draws from Γ and counts the outcomes, on any number of threads."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cached_property
from threading import Event

import numpy as np

from fairmatch.arrays import Ints, frozen
from fairmatch.baselines.protocol import Baseline
from fairmatch.compiled import available_threads, kernel
from fairmatch.errors import PluginError
from fairmatch.gamma.protocol import FastPath, Gamma, batch_size, draw_merits, fast_path_of
from fairmatch.values.marginals import Marginals
from fairmatch.values.market import UNMATCHED, Market
from fairmatch.values.settings import Stream

# Each block has its own random stream, so counts do not depend on which thread draws it.
BLOCK = 512

Advance = Callable[[int], object]
Progress = Callable[[str, int], AbstractContextManager[Advance]]
"""Opens a display for a stage, given its name and its number of steps (0 if unknown)."""


def no_progress(stage: str, steps: int) -> AbstractContextManager[Advance]:
    return nullcontext(lambda done: None)


@dataclass(frozen=True, eq=False)
class Sampler:
    market: Market
    gamma: Gamma
    baseline: Baseline
    seed: int = 0
    progress: Progress = no_progress

    def count(self, stream: Stream, stop: int, start: int = 0, threads: int | None = None) -> Ints:
        """How often each pair is matched in samples `start` (a multiple of `BLOCK`) to `stop`."""
        firsts = range(start, stop, BLOCK)
        queue, cancelled = iter(firsts), Event()

        def work(advance: Advance) -> Ints:
            counts = np.zeros(self.market.pairs, dtype=np.int64)
            for first in queue:
                rng = stream.generator(self.seed, first // BLOCK)
                for matchings in self._batches(rng, min(BLOCK, stop - first)):
                    if cancelled.is_set():
                        return counts
                    self.tally(matchings, counts)
                    advance(len(matchings))
            return counts

        workers = max(1, min(int(threads or available_threads()), len(firsts)))
        with (
            self.progress(stream.name.lower(), stop - start) as advance,
            ThreadPoolExecutor(workers) as pool,
        ):
            try:
                jobs = [pool.submit(work, advance) for _ in range(workers)]
                counts = np.sum([job.result() for job in as_completed(jobs)], axis=0)
            finally:
                cancelled.set()
        if fault := Marginals(counts, stop - start).fault(self.market):
            raise PluginError(self.baseline, fault)
        return counts

    def tally(self, matchings: Ints, counts: Ints) -> None:
        """Add the baseline's matchings to `counts`."""
        if not _tally(frozen(matchings, np.int32), self.market.starts, counts):
            raise PluginError(self.baseline, "gave an individual a pair that is not hers")

    def seconds_per_sample(self) -> float:
        """A rough time on one thread. The first call also compiles the kernels."""
        rng = Stream.ESTIMATE.generator(self.seed)
        self.tally(next(self._batches(rng, 1)), np.zeros(self.market.pairs, dtype=np.int64))
        size = min(BLOCK, batch_size(self.market.pairs))
        started = time.perf_counter()
        size = len(next(self._batches(rng, size)))
        return (time.perf_counter() - started) / size

    @cached_property
    def _fast_path(self) -> FastPath | None:
        lazy = hasattr(self.baseline, "match_lazily")
        return fast_path_of(self.gamma, self.market) if lazy else None

    def _batches(self, rng: np.random.Generator, samples: int) -> Iterator[Ints]:
        market, path = self.market, self._fast_path
        individuals, resources = market.shape
        most = batch_size(individuals if path else individuals * resources)
        for done in range(0, samples, most):
            size = min(most, samples - done)
            if path and hasattr(self.baseline, "match_lazily"):
                matchings = self.baseline.match_lazily(market, path, rng, size)
            else:
                merits = draw_merits(self.gamma, market, rng, size)
                matchings = self.baseline.match(market, merits, rng)
            if np.shape(matchings) != (size, individuals):
                fault = f"gave shape {np.shape(matchings)}; expected {(size, individuals)}"
                raise PluginError(self.baseline, fault)
            yield matchings


@kernel
def _tally(matchings: Ints, starts: Ints, counts: Ints) -> bool:
    for sample in range(len(matchings)):
        for individual in range(len(starts) - 1):
            pair = matchings[sample, individual]
            if starts[individual] <= pair < starts[individual + 1]:
                counts[np.uint32(pair)] += 1
            elif pair != UNMATCHED:
                return False
    return True
