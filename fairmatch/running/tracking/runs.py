"""MLflow runs. A failing store costs the log, never the result."""

import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fairmatch.model.settings import require_known_keys
from fairmatch.running.tracking.store import (
    cause_of,
    connect,
    reading_from,
    store_uri,
    without_password,
)
from fairmatch.version import VERSION

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run

PARENT_TAG = "mlflow.parentRunId"
SWEEP_TAG = "sweep_digest"
"""Only the parent run of a sweep has this."""
LAYOUT_TAG = "sweep_layout"
_LONGEST_VALUE, _LONGEST_TAG = 500, 5000
Values = Mapping[str, object]
Metrics = Mapping[str, float]


@dataclass(frozen=True)
class Tracking:
    """Where runs are logged. `uri` is None where nothing is."""

    uri: str | None
    experiment: str = "fairmatch"

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> "Tracking":
        require_known_keys(config, ("enabled", "uri", "experiment"), "tracking.")
        uri = store_uri(config.get("uri")) if config.get("enabled", True) else None
        return cls(uri, str(config.get("experiment", cls.experiment)))


class TrackedRun:
    """One MLflow run. After the first fault of the store, it does nothing more."""

    def __init__(self, tracking: Tracking) -> None:
        self.tracking = tracking
        self.run_id: str | None = None
        self.fault: str | None = None

    def find(self, tag: str, value: str) -> list["Run"]:
        """The runs with this tag, newest first."""
        runs: list[Run] = []
        self._attempt(
            lambda client, experiment: runs.extend(_runs_tagged(client, experiment, tag, value))
        )
        return runs

    def start(self, name: str, tags: Values, params: Values, stale: Sequence[str] = ()) -> None:
        """`stale` are the unfinished attempts that this run replaces."""

        def create(client: "MlflowClient", experiment: str) -> None:
            from mlflow.entities import Param

            for run_id in stale:
                client.delete_run(run_id)
            labels = _loggable({"version": VERSION, **tags}, _LONGEST_TAG)
            run = client.create_run(experiment, tags=labels, run_name=name[:_LONGEST_VALUE])
            self.run_id = run.info.run_id
            entries = [Param(*item) for item in _loggable(params, _LONGEST_VALUE).items()]
            client.log_batch(run.info.run_id, params=entries)

        if self.run_id is None:
            self._attempt(create)

    def finish(
        self, status: str, tags: Values, metrics: Metrics | None = None, files: Sequence[Path] = ()
    ) -> None:
        def log(run_id: str, client: "MlflowClient", _: str) -> None:
            from mlflow.entities import Metric, RunTag

            now = int(time.time() * 1000)
            figures = [Metric(key, float(value), now, 0) for key, value in (metrics or {}).items()]
            labels = [RunTag(*item) for item in _loggable(tags, _LONGEST_TAG).items()]
            client.log_batch(run_id, metrics=figures, tags=labels)
            for file in files:
                client.log_artifact(run_id, str(file))
            client.set_terminated(run_id, status)

        if self.run_id is not None:
            self._attempt(partial(log, self.run_id))

    def retag(self, other: "Run", tag: str, value: str | None) -> None:
        if other.data.tags.get(tag) != value:
            self._attempt(lambda client, _: client.set_tag(other.info.run_id, tag, value))

    def fail(self, error: BaseException) -> None:
        status = "KILLED" if isinstance(error, KeyboardInterrupt) else "FAILED"
        self.finish(status, {"error": str(error) or type(error).__name__})

    def _attempt(self, action: Callable[["MlflowClient", str], object]) -> None:
        if self.tracking.uri is None or self.fault is not None:
            return
        try:
            action(*connect(self.tracking.uri, self.tracking.experiment))
        except Exception as error:  # Databases, networks and disks each have errors of their own.
            fault = f"MLflow could not log to {self.tracking.uri} ({cause_of(error)})"
            self.fault = without_password(fault)


def _runs_tagged(client: "MlflowClient", experiment: str, tag: str, value: str) -> Iterator["Run"]:
    query = f"tags.`{tag}` = '{value}'"
    yield from (page := client.search_runs([experiment], query))
    while page.token:
        yield from (page := client.search_runs([experiment], query, page_token=page.token))


def download_runs(uri: str, run_id: str, folder: Path) -> list[Path]:
    """Downloads the run's files, or each finished run's of a sweep, to subfolders of `folder`."""
    with reading_from(uri) as client:
        runs = [run := client.get_run(run_id)]
        if SWEEP_TAG in run.data.tags:
            runs = list(_runs_tagged(client, run.info.experiment_id, PARENT_TAG, run_id))[::-1]
        found = []
        for info in (run.info for run in runs if run.info.status == "FINISHED"):
            (own := folder / info.run_id).mkdir()
            found.append(Path(client.download_artifacts(info.run_id, "", str(own))))
    return found


def _loggable(values: Values, longest: int) -> dict[str, str]:
    """Within the characters and the lengths that MLflow allows."""
    return {re.sub(r"[^\w. -]", "_", key): str(value)[:longest] for key, value in values.items()}
