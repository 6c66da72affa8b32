"""Draws blocks of samples on this machine's cores."""

from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextvars import ContextVar
from dataclasses import dataclass
from threading import Event
from typing import Any

from fairmatch.engine.compiled import available_threads
from fairmatch.engine.executors.protocol import Work
from fairmatch.engine.progress import Advance

_cancelled: ContextVar[Event | None] = ContextVar("cancelled", default=None)


def stop_if_cancelled() -> None:
    """For slow steps within a block: ends the thread if the run has failed or was interrupted."""
    if (cancelled := _cancelled.get()) and cancelled.is_set():
        raise CancelledError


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
            stop_if_cancelled()
            advance(done)

        workers = max(1, min(int(threads or available_threads()), len(blocks)))
        with ThreadPoolExecutor(workers, initializer=_cancelled.set, initargs=(cancelled,)) as pool:
            try:
                jobs = [pool.submit(work, shared, queue, advance_or_stop) for _ in range(workers)]
                return [job.result() for job in as_completed(jobs)]
            finally:
                cancelled.set()

    def cores(self, threads: int | None) -> int:
        """How many blocks are drawn at once."""
        return min(int(threads or available_threads()), available_threads())
