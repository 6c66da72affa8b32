"""A connection to Dask's workers, which stays open for all the runs of a process."""

import atexit
import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from secrets import token_hex
from threading import Lock
from typing import Any

from distributed import Client, LocalCluster, wait
from distributed.comm import CommClosedError

from fairmatch.engine.compiled import available_threads
from fairmatch.engine.executors.shipping import pickled, users_archive, worker_side
from fairmatch.errors import FairmatchError

_CONNECT_SECONDS = 4
# Long enough for a killed worker to be started again.
_NO_WORKER_SECONDS = 60
_LOOPBACK = "127.0.0.1"


@cache
def cluster_at(address: str | None, workers: int | None) -> "Cluster":
    return Cluster(address, workers)


class Cluster:
    def __init__(self, address: str | None, workers: int | None) -> None:
        # We name a lost scheduler in one line. Dask would add a traceback and a line of its own.
        logging.getLogger("distributed.batched").setLevel(logging.WARNING)
        logging.getLogger("distributed.client").addFilter(_is_not_a_failed_reconnection)
        self._name = f"executor.address={address}" if address else "the local Dask cluster"
        self._local = None if address else _local_cluster(workers or available_threads())
        self._in_use = Lock()
        self._sent: tuple[object, str] | None = None
        try:
            scheduler = address or self._local
            self._client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise FairmatchError(
                "{name}: no scheduler can be reached: {error}", name=self._name, error=error
            ) from error
        atexit.register(self.close)

    def cores(self) -> int:
        with self._naming_failures():
            with suppress(TimeoutError):
                self._client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
            if not (threads := sum(self._client.nthreads().values())):
                raise FairmatchError("{name} has no workers", name=self._name)
            return threads

    def results(self, work: Any, shared: object, shares: list[range]) -> Iterator[tuple[Any, int]]:
        """Each share's result and its number of samples. Dask redoes what a dead worker held."""
        with self._in_use, self._naming_failures():
            name, (_, task) = self._send(shared), worker_side()
            pending = set(self._client.map(task, shares, name=name, work=pickled(work), pure=False))
            had_workers = time.monotonic()
            try:
                while pending:
                    with suppress(TimeoutError), self._client.as_current():
                        for done in wait(pending, timeout=1, return_when="FIRST_COMPLETED").done:
                            result = done.result(timeout=_NO_WORKER_SECONDS)
                            pending.remove(done)
                            yield result
                    had_workers = time.monotonic() if self._client.nthreads() else had_workers
                    if time.monotonic() - had_workers > _NO_WORKER_SECONDS:
                        raise FairmatchError(
                            "{name} has had no workers for a minute", name=self._name
                        )
            finally:
                with suppress(Exception):  # The scheduler may be what has gone.
                    self._client.cancel(list(pending))

    @contextmanager
    def _naming_failures(self) -> Iterator[None]:
        try:
            yield
        except FairmatchError:
            raise
        except Exception as error:  # A client that has lost its scheduler raises all kinds.
            is_lost = self._client.status != "running" or isinstance(error, CommClosedError)
            cause = "the connection to its scheduler was lost" if is_lost else repr(error)
            if is_lost:
                cluster_at.cache_clear()  # So that the next run connects anew.
            raise FairmatchError("{name} failed: {cause}", name=self._name, cause=cause) from error

    def close(self) -> None:
        with suppress(Exception):
            self._withdraw()
            self._client.close()
        if self._local:
            self._local.close()

    def _send(self, shared: object) -> str:
        """Sends `shared` as a Dask plug-in, which reaches each worker once, even a late one."""
        if self._sent is None or self._sent[0] is not shared:
            self._withdraw()
            holder, task = worker_side()
            for worker, fault in self._client.run(task, None, name=None, work=None).items():
                if fault:
                    raise FairmatchError(
                        "{name}: the worker at {worker} {fault}",
                        name=self._name,
                        worker=worker,
                        fault=fault,
                    )
            name = f"fairmatch-{token_hex(8)}"
            self._client.register_plugin(holder(pickled(shared), users_archive()), name=name)
            self._sent = shared, name
        return self._sent[1]

    def _withdraw(self) -> None:
        if self._sent:
            (_, name), self._sent = self._sent, None
            self._client.unregister_worker_plugin(name)


def _is_not_a_failed_reconnection(record: logging.LogRecord) -> bool:
    return not record.getMessage().startswith("Failed to reconnect")


def _local_cluster(workers: int) -> Any:
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host=_LOOPBACK,
        dashboard_address=f"{_LOOPBACK}:0",
        worker_dashboard_address=None,
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,
        silence_logs=logging.ERROR,
    )
