"""A sweep: one MLflow parent, a folder of runs, a table and a figure. Run it again to resume."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import DictConfig, OmegaConf

from fairmatch.engine.roles import ROLES
from fairmatch.errors import StoreError
from fairmatch.lab.search import Launch, Search
from fairmatch.lab.sweep_job import JOB_TAG, SweepJob
from fairmatch.model import Settings
from fairmatch.model.settings import settings_of
from fairmatch.reports.sweep_table import SWEEP_MARK, Sweep
from fairmatch.running.cache import digest, fingerprint
from fairmatch.running.plan import Plan, plain_config
from fairmatch.running.tracking.runs import PARENT_TAG, TrackedRun, Tracking
from fairmatch.store.atomic import is_vacant, write_whole

_SWEEP_TAG = "sweep_digest"
Axes = dict[str, list[Any]]


def run_sweep(
    master: DictConfig, axes: Axes, launch: Launch, job_for: Callable[[Path, Tracking], SweepJob]
) -> tuple[Sweep, list[Path], TrackedRun]:
    """Gives the finished sweep, the files written for it, and its parent run in MLflow."""
    plain_keys = list(settings_of(Settings))
    config: Any = OmegaConf.to_container(OmegaConf.masked_copy(master, [*ROLES, *plain_keys]))
    # Faults that every job would share stop the sweep now.
    Settings.of(master)
    if set(axes) <= set(plain_keys):
        Plan.of(plain_config(master), {})
    search = Search.of(master)
    identity = digest(fingerprint(config), fingerprint(axes), *([search.metric] if search else []))
    name = master.hydra.runtime.choices.get("experiment") or "sweep"
    default = f"outputs/sweeps/{name}-{identity[:8]}"
    folder = Path(master.output or master.hydra.sweep.dir or default).expanduser()
    parent = TrackedRun(Tracking.of(master.tracking))
    with _locked(folder) as first_place:
        job = job_for(folder.absolute(), parent.tracking)
        title = f"{name}: {', '.join(axes)}"
        job = _with_parent(job, parent, title, digest(identity, first_place), axes)
        try:
            outcomes = search.run(launch, job, identity) if search else launch(job, job.folder)
            figure: Any = OmegaConf.to_container(master.figure, resolve=True)
            sweep = Sweep(folder, name, list(axes), figure, outcomes)
            files = _write_results(sweep)
            if search:
                search.write_best(sweep)
        except BaseException as error:
            parent.fail(error)
            raise
    failed = sum(outcome.error is not None for outcome in outcomes)
    counts = {"runs": len(outcomes), "runs_failed": failed}
    parent.finish("FAILED" if failed else "FINISHED", {"folder": folder.absolute()}, counts, files)
    return sweep, files, parent


@contextmanager
def _locked(folder: Path) -> Iterator[str]:
    """Gives the path at which the sweep began, by which MLflow knows it even after a move."""
    mark = folder / SWEEP_MARK
    if not (mark.exists() or is_vacant(folder)):
        raise StoreError(
            "output: {folder} exists and is not a sweep; choose another folder", folder=folder
        )
    folder.mkdir(parents=True, exist_ok=True)
    mark.touch()
    try:
        with FileLock(folder / ".lock", timeout=0):
            if not mark.read_bytes():
                write_whole(mark, os.fsencode(folder.resolve()))
            yield os.fsdecode(mark.read_bytes())
    except Timeout:
        raise StoreError("another sweep is running in {folder}", folder=folder) from None


def _with_parent(
    job: SweepJob, parent: TrackedRun, name: str, identity: str, axes: Axes
) -> SweepJob:
    """Finds the sweep's parent run or starts one, and tells the job what it already holds."""
    for earlier in parent.find(_SWEEP_TAG, identity)[:1]:
        parent.run_id = earlier.info.run_id
        for child in parent.find(PARENT_TAG, earlier.info.run_id):
            key = child.data.tags.get(JOB_TAG, "")
            job.attempts.setdefault(key, []).append(child.info.run_id)
            if child.info.status == "FINISHED":
                job.logged.add(key)
    parent.start(name, {_SWEEP_TAG: identity}, {f"sweep.{key}": axes[key] for key in axes})
    # A store that has failed once would only slow every job down.
    tracking = Tracking(None) if parent.fault else job.tracking
    return replace(job, parent=parent.run_id, tracking=tracking)


def _write_results(sweep: Sweep) -> list[Path]:
    from fairmatch.reports.sweep_figure import sweep_figure  # Late: Matplotlib is slow to import.

    files = {"sweep.json": sweep.to_bytes(), "summary.csv": sweep.to_csv()}
    for name, content in files.items():
        write_whole(sweep.folder / name, content)
    if picture := sweep_figure(sweep):
        write_whole(sweep.folder / "figure.png", picture)
    return [sweep.folder / name for name in (*files, *(["figure.png"] if picture else []))]


def swept_axes(master: DictConfig, loader: ConfigLoader) -> Axes:
    """Each swept key with its values. The command line wins over an experiment's own sweep."""
    registered = [f"{key}={values}" for key, values in (master.hydra.sweeper.params or {}).items()]
    words = [*registered, *master.hydra.overrides.task]
    overrides = OverridesParser.create(loader).parse_overrides(words)
    latest = {override.package or override.key_or_group: override for override in overrides}
    axes: Axes = {
        key: list(override.sweep_iterator()) if override.is_discrete_sweep() else []
        for key, override in latest.items()
        if override.is_sweep_override()
    }
    for key in axes.keys() & settings_of(Settings).keys():
        for value in axes[key]:
            Settings(**{key: value})  # Refuses a bad value before any job starts.
    return axes
