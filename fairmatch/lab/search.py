"""A sweep whose sweeper picks each job by the results so far, as Optuna does."""

import json
import math
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from operator import itemgetter
from pathlib import Path
from secrets import token_hex
from typing import Any

import yaml
from omegaconf import DictConfig

from fairmatch.errors import ConfigError
from fairmatch.lab.sweep_job import SweepJob
from fairmatch.model.metrics import metric_named
from fairmatch.notices import Notice, did_you_mean
from fairmatch.reports.sweep_index import JobRecord, Sweep
from fairmatch.store.atomic import delete, write_whole
from fairmatch.store.stored_run import StoredRun

Launch = Callable[..., list[Any]]
"""Runs Hydra's sweeper, given the job, the sweep's folder and any further overrides."""

BEST = "optimization_results.yaml"


@dataclass(frozen=True)
class Search:
    metric: str
    direction: str | None
    """None for a sweeper that has no such key."""
    warnings: tuple[Notice, ...] = ()

    @classmethod
    def of(cls, master: DictConfig) -> "Search | None":
        """The search that a config asks for; None where the sweeper only goes through a grid."""
        if (sweeper := master.hydra.runtime.choices["hydra/sweeper"]) == "basic":
            return None
        if not (metric := master.optimise):
            raise ConfigError(
                "hydra/sweeper={sweeper} needs a metric; give, say, optimise=utility",
                sweeper=sweeper,
            )
        direction = master.hydra.sweeper.get("direction")
        if not direction or isinstance(direction, str):  # Else it is Optuna's own default.
            return cls(metric, direction)
        if declared := metric_named(metric):
            return cls(metric, "maximize" if declared.is_higher_better else "minimize")
        warning = Notice(
            "{metric} is no metric of fairmatch's own, so it is minimised. If higher is better, "
            "give hydra.sweeper.direction=maximize.",
            metric=metric,
        )
        return cls(metric, "minimize", (warning,))

    def run(self, launch: Launch, job: SweepJob, identity: str) -> list[JobRecord]:
        """The trials of this search, and of every earlier one of the same identity.

        The sweeper takes only a number from each trial, so each also leaves its record in a file.
        """
        folder = job.folder / f".trials-{identity[:8]}"
        overrides = [f"hydra.sweeper.direction={self.direction}"] if self.direction else []
        launch(partial(self._trial, job, folder), job.folder, *overrides)
        records = [json.loads(path.read_bytes()) for path in sorted(folder.glob("*.json"))]
        return list({str(record["values"]): JobRecord(**record) for record in records}.values())

    def write_best(self, sweep: Sweep) -> None:
        """Optuna's own file knows only the latest trials, and would name a failed one."""
        if not self.direction:
            return
        delete(sweep.folder / BEST)
        if rows := [row for row in sweep.rows if self.metric in row]:
            best = (max if self.direction == "maximize" else min)(rows, key=itemgetter(self.metric))
            values = {key: best[key] for key in sweep.keys}
            content = {"name": "optuna", "best_params": values, "best_value": best[self.metric]}
            write_whole(sweep.folder / BEST, yaml.safe_dump(content, sort_keys=False).encode())

    def _trial(self, job: SweepJob, folder: Path, config: DictConfig) -> float:
        record = job(config)
        metrics = StoredRun(job.folder / record.folder).metrics if record.folder else {}
        if metrics and self.metric not in metrics:
            hint = did_you_mean(self.metric, metrics)
            fault = f"optimise: the run has no metric {self.metric!r}{hint}"
            record = JobRecord(record.values, error=fault)
        path = folder / f"{time.time_ns()}-{token_hex(4)}.json"
        write_whole(path, json.dumps(asdict(record)).encode())
        # A failed trial counts as the worst possible: NaN would end Optuna's search.
        return metrics.get(self.metric, -math.inf if self.direction == "maximize" else math.inf)
