"""A sweep: a folder of runs, their tables and figure, and a parent run in MLflow.

Run it again to resume it, or into the same folder with other values to extend it.
"""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from itertools import cycle
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from omegaconf import DictConfig, OmegaConf

from fairmatch.engine.roles import ROLES
from fairmatch.errors import StoreError
from fairmatch.lab.axes import checked_figure, require_valid_sweep
from fairmatch.lab.extending import earlier_sweep, extended, extended_axes, stated_values
from fairmatch.lab.search import Launch, Search
from fairmatch.lab.sweep_job import FOLDER_TAG, JOB_TAG, SweepJob
from fairmatch.model.settings import Settings, settings_of
from fairmatch.reports.comparison import Comparison
from fairmatch.reports.figure_keys import Axes
from fairmatch.reports.sweep_index import SWEEP_INDEX, SWEEP_MARK, Sweep
from fairmatch.running.cache import digest, fingerprint
from fairmatch.running.tracking.descriptions import description, origin_tags
from fairmatch.running.tracking.runs import LAYOUT_TAG, PARENT_TAG, SWEEP_TAG, TrackedRun, Tracking
from fairmatch.running.tracking.views import Layout
from fairmatch.store.atomic import is_vacant, write_whole

_MOST_CHARTS = 16  # The layout must fit into one of MLflow's tags.


def run_sweep(
    master: DictConfig,
    axes: Axes,
    registered: Axes,
    launch: Launch,
    job_for: Callable[[Path, list[str], Tracking], SweepJob],
) -> tuple[Comparison, list[Path], TrackedRun]:
    """Gives the finished sweep, the files written for it, and its parent run in MLflow.

    Args:
        master: The config, with no swept key set.
        axes: What is swept.
        registered: What its experiment, if any, would sweep by itself.
        launch: Calls the job with each combination's config.
        job_for: Makes that job, from the sweep's folder, its keys and its store.
    """
    require_valid_sweep(master, axes)
    decisive = OmegaConf.masked_copy(master, [*ROLES, *settings_of(Settings)])
    config: Any = OmegaConf.to_container(decisive)
    search, choices = Search.of(master), dict(master.hydra.runtime.choices)
    identity = digest(fingerprint(config), fingerprint(axes), *([search.metric] if search else []))
    name, stated = choices.get("experiment") or "sweep", stated_values(config, choices)
    default = f"outputs/sweeps/{name}-{identity[:8]}"
    folder = Path(master.output or master.hydra.sweep.dir or default).expanduser()
    figure = checked_figure(master, extended_axes(earlier_sweep(folder), axes, stated), registered)
    parent = TrackedRun(Tracking.of(master.tracking))
    with _locked(folder) as first_place:
        job = job_for(folder.absolute(), list(axes), parent.tracking)
        job = replace(job, folder_digest=digest(first_place))
        title = f"{name}: {', '.join(axes)}"
        job = _with_parent(job, parent, title, digest(identity, first_place), axes)
        try:
            outcomes = search.run(launch, job, identity) if search else launch(job, job.folder)
            sweep = Sweep(folder, name, list(axes), asdict(figure), outcomes, stated)
            comparison = Comparison(extended(earlier_sweep(folder), sweep), figure)
            files = _write_results(comparison)
            if search:
                search.write_best(comparison.sweep)
        except BaseException as error:
            parent.fail(error)
            raise
    _gather_children(parent, job, comparison)
    _finish_parent(parent, job, comparison, files)
    return comparison, files, parent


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
    """Finds the sweep's parent run or starts one, and tells the job what MLflow already holds."""
    for earlier in parent.find(SWEEP_TAG, identity)[:1]:
        parent.run_id = earlier.info.run_id
    for child in parent.find(FOLDER_TAG, job.folder_digest):
        key = child.data.tags.get(JOB_TAG, "")
        job.attempts.setdefault(key, []).append(child.info.run_id)
        if child.info.status == "FINISHED":
            job.logged.add(key)
    tags = {SWEEP_TAG: identity, **origin_tags(job.origin)}
    parent.start(name, tags, {f"sweep.{key}": axes[key] for key in axes})
    # A store that has failed once would only slow every job down.
    tracking = Tracking(None) if parent.fault else job.tracking
    return replace(job, parent=parent.run_id, tracking=tracking)


def _write_results(comparison: Comparison) -> list[Path]:
    # Late: Matplotlib is slow to import.
    from fairmatch.reports.sweep_files import write_figure_and_tables

    sweep = comparison.sweep
    files = {SWEEP_INDEX: sweep.to_bytes(), "summary.csv": sweep.to_csv()}
    for name, content in files.items():
        write_whole(sweep.folder / name, content)
    return [*(sweep.folder / name for name in files), *write_figure_and_tables(comparison)]


def _gather_children(parent: TrackedRun, job: SweepJob, comparison: Comparison) -> None:
    """Puts every row's MLflow run under this parent, even one that an earlier command logged.

    Each takes the colour of its line in the figure, for MLflow's charts.
    """
    from fairmatch.reports.plotting import COLOURS  # Late: Matplotlib is slow to import.

    lines = zip(comparison.lines, cycle(COLOURS))
    colours = {row["folder"]: colour for rows, colour in lines for row in rows}
    for child in parent.find(FOLDER_TAG, job.folder_digest):
        if colour := colours.get(Path(child.data.tags.get("folder", "")).name):
            parent.retag(child, PARENT_TAG, parent.run_id)
            parent.retag(child, "mlflow.runColor", colour)


def _finish_parent(
    parent: TrackedRun, job: SweepJob, comparison: Comparison, files: list[Path]
) -> None:
    sweep = comparison.sweep
    failed = sum(outcome.error is not None for outcome in sweep.outcomes)
    keys = ", ".join(f"`{key}`" for key in sweep.keys) or "no key"
    words = [f"A sweep over {keys}: {len(sweep.runs)} of {len(sweep.outcomes)} runs finished."]
    words += [f"`{result}`"] if (result := comparison.headline()) else []
    x = comparison.x_metric or comparison.x_key or "phi"
    layout = Layout(sweep.keys, comparison.shown_metrics[:_MOST_CHARTS], x)
    tags = {"folder": job.folder, LAYOUT_TAG: json.dumps(layout._asdict())}
    tags |= description(words, job.origin)
    counts = {"runs": len(sweep.outcomes), "runs_failed": failed}
    parent.finish("FAILED" if failed else "FINISHED", tags, counts, files)
