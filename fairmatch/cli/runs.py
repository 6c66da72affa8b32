"""What a run, a sweep and `check` print."""

import sys
from collections.abc import Iterable
from pathlib import Path

from omegaconf import DictConfig

from fairmatch.cli.progress import terminal_progress
from fairmatch.engine.solvers.feasibility import require_feasible_rules
from fairmatch.errors import FairmatchError
from fairmatch.lab.search import BEST, Launch, Search
from fairmatch.lab.sweep import run_sweep
from fairmatch.lab.sweep_job import SweepJob
from fairmatch.markets.protocol import inspected
from fairmatch.notices import Notice
from fairmatch.reports.figure_keys import Axes
from fairmatch.reports.market_account import (
    fit_account,
    market_account,
    pasteable_reading,
    table_accounts,
)
from fairmatch.reports.summary import run_summary
from fairmatch.running.job import Job, run_once
from fairmatch.running.plan import Plan, plain_config
from fairmatch.running.recording import origin_here
from fairmatch.running.tracking.runs import TrackedRun, Tracking
from fairmatch.running.tracking.store import without_password
from fairmatch.store.stored_run import StoredRun


def check(master: DictConfig) -> None:
    parts = Plan.of(plain_config(master), {}).parts
    inspection = inspected(parts["market"])
    paragraphs = market_account(inspection)
    if not inspection.questions:  # Otherwise the refusal has them.
        paragraphs = [*table_accounts(inspection), *paragraphs, *pasteable_reading(inspection)]
    print("\n\n".join(paragraphs), flush=True)
    require_feasible_rules(market := inspection.settled()[0])
    for paragraph in fit_account(parts["gamma"], market):
        print(f"\n{paragraph}")


def single(master: DictConfig, command: str) -> None:
    plan = Plan.of(plain_config(master), dict(master.hydra.runtime.choices))
    folder = Path(master.output or master.hydra.run.dir).expanduser()
    print_job(run_once(plan, folder, terminal_progress(), {}, origin_here(command)))


def print_job(job: Job) -> None:
    print(run_summary(job.stored))
    if job.drawn == [] and job.stored.metrics["samples"]:
        print(f"Cache     The samples came from {job.plan.cache}.")
    print_tracking(job.tracked, "run", job.tracked.fault, f"The result is safe in {job.folder}")
    _warn(job.stored.certificate["warnings"])


def sweep(
    master: DictConfig,
    axes: Axes,
    registered: Axes,
    plugin_folders: list[str],
    launch: Launch,
    command: str,
) -> None:
    def job_for(folder: Path, keys: list[str], tracking: Tracking) -> SweepJob:
        origin, progress = origin_here(command), terminal_progress()
        return SweepJob(folder, keys, tracking, origin, plugin_folders, progress, _announce)

    if search := Search.of(master):
        _warn(search.warnings)
    comparison, files, parent = run_sweep(master, axes, registered, launch, job_for)
    done = comparison.sweep
    _warn([*done.warnings(), *comparison.warnings()])
    if run := next(iter(done.runs.values()), None):
        generated = ["The data is generated."] * run.market.provenance.generated
        print("", *generated, *run.market.provenance.notes, sep="\n")
    print(f"Runs      {len(done.runs)} of {len(done.outcomes)} finished, in {done.folder}")
    faults = filter(None, [parent.fault, *(outcome.tracking_fault for outcome in done.outcomes)])
    safe = f"The results are safe in {done.folder}; the same command logs them later."
    print_tracking(parent, "parent run", next(faults, None), safe)
    for label, stems in (("Tables", ("summary", "table")), ("Figure", ("figure",))):
        if paths := [str(file) for file in files if file.stem in stems]:
            print(f"{label:<10}" + f"\n{'':<10}".join(paths))
    if (best := done.folder / BEST).is_file():
        print(f"Best      {best}")
    if not master.optimise and (result := comparison.headline()):
        print(f"Result    {result}")
    if errors := [outcome.error for outcome in done.outcomes if outcome.error]:
        cause = f". The cause: {errors[0]}" if len(set(errors)) == 1 else ""
        count = f"{len(errors)} of {len(done.outcomes)}"
        retry = "" if master.optimise else "; the same command retries them"
        raise FairmatchError(
            "{count} jobs failed{retry}{cause}", count=count, retry=retry, cause=cause
        )


def print_tracking(tracked: TrackedRun, kind: str, fault: str | None, comfort: str) -> None:
    if fault:
        _warn([f"{fault}. {comfort}"])
    elif tracked.tracking.uri:
        print(f"MLflow    {kind} {tracked.run_id} in {without_password(tracked.tracking.uri)}")


def _announce(name: str, run: StoredRun | str, was_done: bool) -> None:
    if isinstance(run, str):
        print(f"{name}: failed: {run}", file=sys.stderr, flush=True)
        return
    share = "phi_exact" if "phi_exact" in run.metrics else "phi_certified"
    figures = f"utility {run.metrics['utility']:.6g}, {share} {run.metrics[share]:.4f}"
    print(f"{name}: {figures}{' (already done)' * was_done}", flush=True)


def _warn(warnings: Iterable[Notice | str]) -> None:
    sys.stdout.flush()  # So that the two streams stay in order in a log.
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
