"""Draws blocks of samples on this machine's cores."""

from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from threading import Event
from typing import Any

from fairmatch.engine.compiled import available_threads
from fairmatch.engine.executors.protocol import Work
from fairmatch.engine.progress import Advance


@dataclass(frozen=True)
class Threads:
    """Each thread takes the next block of samples. The kernels and NumPy release the GIL.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> solve(market, Gaussian(2), executor=Threads()).statistics["entitled"].round(1)
    array([0.6, 0.4])
    """

    def gather(
        self, work: Work, shared: Any, blocks: range, threads: int | None, advance: Advance
    ) -> list[Any]:
        queue, cancelled = iter(blocks), Event()

        def advance_or_stop(done: int) -> None:
            if cancelled.is_set():
                raise CancelledError
            advance(done)

        workers = max(1, min(int(threads or available_threads()), len(blocks)))
        with ThreadPoolExecutor(workers) as pool:
            try:
                jobs = [pool.submit(work, shared, queue, advance_or_stop) for _ in range(workers)]
                return [job.result() for job in as_completed(jobs)]
            finally:
                cancelled.set()

    def cores(self, threads: int | None) -> int:
        """How many blocks are drawn at once."""
        return min(int(threads or available_threads()), available_threads())
