"""A sweep: one MLflow parent, a folder of runs, a table and a figure. Run it again to resume."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, cast

from filelock import FileLock, Timeout
from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import DictConfig, OmegaConf

from fairmatch.engine.roles import ROLES
from fairmatch.errors import ConfigError, StoreError
from fairmatch.lab.search import Launch, Search
from fairmatch.lab.sweep_job import JOB_TAG, SweepJob
from fairmatch.model import Settings
from fairmatch.model.settings import settings_of
from fairmatch.reports.comparison import Comparison
from fairmatch.reports.figure_keys import Axes, FigureKeys
from fairmatch.reports.sweep_index import SWEEP_MARK, Sweep
from fairmatch.running.cache import digest, fingerprint
from fairmatch.running.composer import CONF
from fairmatch.running.plan import Plan, plain_config
from fairmatch.running.tracking.descriptions import description, origin_tags
from fairmatch.running.tracking.runs import PARENT_TAG, TrackedRun, Tracking
from fairmatch.store.atomic import is_vacant, write_whole
from fairmatch.store.specs import Spec, foreign_targets

_SWEEP_TAG = "sweep_digest"


def run_sweep(
    master: DictConfig,
    axes: Axes,
    loader: ConfigLoader,
    launch: Launch,
    job_for: Callable[[Path, list[str], Tracking], SweepJob],
) -> tuple[Comparison, list[Path], TrackedRun]:
    """Gives the finished sweep, the files written for it, and its parent run in MLflow."""
    plain_keys = list(settings_of(Settings))
    config: Any = OmegaConf.to_container(OmegaConf.masked_copy(master, [*ROLES, *plain_keys]))
    # Faults that every job would share stop the sweep now.
    Settings.of(master)
    for key, values in axes.items():
        if key.startswith("figure."):
            raise ConfigError("{key} cannot be swept; write a list in brackets", key=key)
        for value in values if key in plain_keys else ():
            Settings(**{key: value})
    if set(axes) <= set(plain_keys):
        Plan.of(plain_config(master), {})
    search = Search.of(master)
    identity = digest(fingerprint(config), fingerprint(axes), *([search.metric] if search else []))
    name = master.hydra.runtime.choices.get("experiment") or "sweep"
    default = f"outputs/sweeps/{name}-{identity[:8]}"
    folder = Path(master.output or master.hydra.sweep.dir or default).expanduser()
    figure = _checked_figure(master, axes, loader)
    parent = TrackedRun(Tracking.of(master.tracking))
    with _locked(folder) as first_place:
        job = job_for(folder.absolute(), list(axes), parent.tracking)
        title = f"{name}: {', '.join(axes)}"
        job = _with_parent(job, parent, title, digest(identity, first_place), axes)
        try:
            outcomes = search.run(launch, job, identity) if search else launch(job, job.folder)
            sweep = Sweep(folder, name, list(axes), asdict(figure), outcomes)
            files = _write_results(comparison := Comparison(sweep, figure))
            if search:
                search.write_best(sweep)
        except BaseException as error:
            parent.fail(error)
            raise
    failed = sum(outcome.error is not None for outcome in outcomes)
    counts = {"runs": len(outcomes), "runs_failed": failed}
    over = ", ".join(f"`{key}`" for key in sweep.keys) or "nothing"
    lines = [f"A sweep over {over}: {len(sweep.runs)} of {len(sweep.outcomes)} runs finished."]
    lines += [f"`{result}`"] if not search and (result := comparison.headline()) else []
    tags = {"folder": folder.absolute(), **description(lines, job.origin)}
    parent.finish("FAILED" if failed else "FINISHED", tags, counts, files)
    return comparison, files, parent


def _checked_figure(master: DictConfig, axes: Axes, loader: ConfigLoader) -> FigureKeys:
    figure = FigureKeys.of(cast(Spec, OmegaConf.to_container(master.figure, resolve=True)))
    # An experiment's figure may name what the command has since fixed or left out.
    registered = _axes_of(_registered(master), loader)
    if figure.x in registered.keys() - axes.keys():
        figure.x = None
    if not _has_own_study(master, axes):
        named = {key: [*registered.get(key, ()), *axes.get(key, ())] for key in registered | axes}
        figure.require_known(named, metrics=None)
    figure.require_reference(axes)
    return figure


def _has_own_study(master: DictConfig, axes: Axes) -> bool:
    """Whether a plug-in may add metrics, whose names are not known until it has run."""
    options = re.findall(r"\w+", str(axes.get("study", "")))  # A value may list several.
    is_own = any(not (CONF / "study" / f"{option}.yaml").is_file() for option in options)
    config: Any = OmegaConf.to_container(OmegaConf.masked_copy(master, ["study"]))
    return is_own or "study._target_" in axes or bool(foreign_targets(config))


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
    parent.start(
        name,
        {_SWEEP_TAG: identity, **origin_tags(job.origin)},
        {f"sweep.{key}": axes[key] for key in axes},
    )
    # A store that has failed once would only slow every job down.
    tracking = Tracking(None) if parent.fault else job.tracking
    return replace(job, parent=parent.run_id, tracking=tracking)


def _write_results(comparison: Comparison) -> list[Path]:
    # Late: Matplotlib is slow to import.
    from fairmatch.reports.sweep_files import write_figure_and_tables

    sweep = comparison.sweep
    files = {"sweep.json": sweep.to_bytes(), "summary.csv": sweep.to_csv()}
    for name, content in files.items():
        write_whole(sweep.folder / name, content)
    return [*(sweep.folder / name for name in files), *write_figure_and_tables(comparison)]


def swept_axes(master: DictConfig, loader: ConfigLoader) -> Axes:
    """Each swept key with its values. The command line wins over an experiment's own sweep."""
    return _axes_of([*_registered(master), *master.hydra.overrides.task], loader)


def _registered(master: DictConfig) -> list[str]:
    """An experiment's own sweep, as it would be typed."""
    return [f"{key}={values}" for key, values in (master.hydra.sweeper.params or {}).items()]


def _axes_of(words: list[str], loader: ConfigLoader) -> Axes:
    overrides = OverridesParser.create(loader).parse_overrides(words)
    latest = {override.package or override.key_or_group: override for override in overrides}
    return {
        key: [getattr(value, "text", value) for value in override.sweep_iterator()]  # Unquoted.
        if override.is_discrete_sweep()
        else []
        for key, override in latest.items()
        if override.is_sweep_override()
    }
