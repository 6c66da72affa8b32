"""Draws blocks of samples on a Dask cluster."""

from collections.abc import Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from fairmatch.engine.executors.protocol import Work
from fairmatch.engine.progress import Advance
from fairmatch.errors import ConfigError
from fairmatch.model import require_whole

# Enough that no worker waits long for the last task; few enough that their tallies cost little.
_TASKS_PER_CORE = 16


@dataclass(frozen=True)
class Dask:
    """Draws the samples on a Dask cluster, with the same counts as threads give.

    Args:
        address: The scheduler's. `None` starts a cluster on this machine, on loopback.
        workers: How many processes that cluster has.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> on_cluster = solve(market, Gaussian(2), executor=Dask(workers=1), audit=False)
    >>> on_cluster.lottery.digest == solve(market, Gaussian(2), audit=False).lottery.digest
    True
    """

    address: str | None = None
    workers: int | None = None

    def __post_init__(self) -> None:
        if self.workers is not None:
            require_whole("executor.workers", self.workers, 1)
        if find_spec("distributed") is None:
            raise ConfigError('executor=dask needs its extra: pip install ".[dask]"')

    def gather(
        self, work: Work, shared: Any, blocks: range, threads: int | None, advance: Advance
    ) -> Iterator[Any]:
        tasks = min(len(blocks), _TASKS_PER_CORE * self.cores(threads))
        shares = [blocks[first::tasks] for first in range(tasks)]
        for part, samples in self._cluster().results(work, shared, shares):
            advance(samples)
            yield part

    def cores(self, threads: int | None) -> int:
        return self._cluster().cores()

    def _cluster(self) -> Any:
        from fairmatch.engine.executors.cluster import cluster_at  # Late: Dask is slow to import.

        return cluster_at(self.address, self.workers and int(self.workers))
