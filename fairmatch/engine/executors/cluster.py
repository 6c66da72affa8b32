"""A connection to Dask's workers, which stays open for all the runs of a process."""

import atexit
import logging
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cache
from secrets import token_hex
from typing import Any

import cloudpickle
from distributed import Client, KilledWorker, LocalCluster, WorkerPlugin, get_worker, wait

from fairmatch.engine.compiled import available_threads
from fairmatch.engine.user_code import is_users_module
from fairmatch.errors import FairmatchError
from fairmatch.version import VERSION

_CONNECT_SECONDS = 4
# Long enough for a killed worker to be started again.
_NO_WORKER_SECONDS = 60
_LOOPBACK = "127.0.0.1"


@cache
def cluster_at(address: str | None, workers: int | None) -> "Cluster":
    return Cluster(address, workers)


class Cluster:
    def __init__(self, address: str | None, workers: int | None) -> None:
        self._name = f"executor.address={address}" if address else "the local Dask cluster"
        self._local = None if address else _local_cluster(workers or available_threads())
        self._sent: tuple[object, str] | None = None
        try:
            self._client = Client(
                address or self._local, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise FairmatchError(f"{self._name}: no scheduler can be reached: {error}") from error
        atexit.register(self.close)

    def cores(self) -> int:
        with suppress(TimeoutError):
            self._client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        if not (threads := sum(self._client.nthreads().values())):
            raise FairmatchError(f"{self._name} has no workers")
        return threads

    def results(self, work: Any, shared: object, shares: list[range]) -> Iterator[tuple[Any, int]]:
        """Each share's result and its number of samples. Dask redoes what a dead worker held."""
        name, (_, task) = self._send(shared), _worker_side()
        pending = set(self._client.map(task, shares, name=name, work=_pickled(work), pure=False))
        staffed = time.monotonic()
        try:
            while pending:
                with suppress(TimeoutError), self._client.as_current():
                    for done in wait(pending, timeout=1, return_when="FIRST_COMPLETED").done:
                        result = done.result(timeout=_NO_WORKER_SECONDS)
                        pending.remove(done)
                        yield result
                staffed = time.monotonic() if self._client.nthreads() else staffed
                if time.monotonic() - staffed > _NO_WORKER_SECONDS:
                    raise FairmatchError(f"{self._name} has had no workers for a minute")
        except (KilledWorker, OSError, RuntimeError, CancelledError) as error:
            raise FairmatchError(f"{self._name} failed: {error}") from error
        finally:
            with suppress(Exception):  # The scheduler may be what has gone.
                self._client.cancel(list(pending))

    def close(self) -> None:
        with suppress(Exception):
            self._withdraw()
            self._client.close()
        if self._local:
            self._local.close()

    def _send(self, shared: object) -> str:
        """As a plug-in of Dask's, it goes to each worker once, also to those that join later."""
        if self._sent is None or self._sent[0] is not shared:
            self._withdraw()
            holder, task = _worker_side()
            for worker, fault in self._client.run(task, None, name=None, work=None).items():
                if fault:
                    raise FairmatchError(f"{self._name}: the worker at {worker} {fault}")
            name = f"fairmatch-{token_hex(8)}"
            self._client.register_plugin(holder(_pickled(shared)), name=name)
            self._sent = shared, name
        return self._sent[1]

    def _withdraw(self) -> None:
        if self._sent:
            (_, name), self._sent = self._sent, None
            self._client.unregister_worker_plugin(name)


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


def _pickled(value: object) -> bytes:
    """With the code of the user's own modules, which a worker may not be able to import."""
    own = set(filter(is_users_module, list(sys.modules.values())))
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise FairmatchError(f"executor=dask cannot send a part to its workers: {error}") from error
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def _worker_side() -> tuple[Any, Callable[..., Any]]:
    """Defined here so that they travel as code: the other end may have no fairmatch, or another."""
    version = VERSION

    class Holder(WorkerPlugin):  # type: ignore[misc]
        def __init__(self, content: bytes) -> None:
            self.content, self.shared = content, None

    def task(blocks: range | None, name: str, work: bytes) -> Any:
        """With no blocks, it only tells what is wrong with the worker."""
        try:
            found = __import__("fairmatch").__version__
        except ImportError:
            found = "none"
        fault = found != version and f"has version {found} of fairmatch, where {version} is needed"
        if blocks is None:
            return fault
        if fault:
            raise RuntimeError(f"a worker {fault}")
        holder: Any = get_worker().plugins[name]
        holder.shared = holder.shared or cloudpickle.loads(holder.content)
        drawn: list[int] = []
        return cloudpickle.loads(work)(holder.shared, blocks, drawn.append), sum(drawn)

    return Holder, task
