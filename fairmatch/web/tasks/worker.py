"""Does the task that is on record for a round: `python -m fairmatch.web.tasks.worker FOLDER`."""

import gc
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from threading import Lock
from typing import Any

from filelock import FileLock

from fairmatch.engine.compiled import working_time
from fairmatch.engine.progress import Advance
from fairmatch.errors import FairmatchError
from fairmatch.rounds import steps
from fairmatch.rounds.editing.editor import require_revision
from fairmatch.rounds.editing.setup import current_revision
from fairmatch.rounds.folder import STEPS, RoundFolder
from fairmatch.rounds.preview import preview
from fairmatch.rounds.seal import open_run
from fairmatch.rounds.verification import findings
from fairmatch.running.job import Job
from fairmatch.store.specs import untrusted_targets
from fairmatch.store.stored_run import NotChecked
from fairmatch.web.tasks.runner import PageTask, TaskProgress, TaskRecords
from fairmatch.web.words import in_plain_words

_SECONDS_BETWEEN_REPORTS, _SECONDS_TO_FIND_THE_PACE = 0.3, 2


def work(folder: Path) -> None:
    records = TaskRecords(folder)
    # The worker of a server that was killed may still be at it.
    with FileLock(records.folder / "worker.lock"):
        if task := records.pending():
            try:
                result = _perform(RoundFolder(folder), task, _Reporter(records))
            except (FairmatchError, OSError, MemoryError) as error:
                records.finish(task, fault=in_plain_words(error) or "There was not enough memory.")
            else:
                records.finish(task, result)


def _perform(round_: RoundFolder, task: PageTask, reporter: "_Reporter") -> Any:
    given, tracking_fault = task.arguments, None
    if not round_.is_done("seal"):
        require_revision(current_revision(round_.folder), given.get("revision", ""))
    if task.kind == "preview":
        reporter.begin("preview")
        trial = preview(round_, reporter.stage)
        return asdict(replace(trial, warnings=list(map(in_plain_words, trial.warnings))))
    if task.kind == "results":
        reporter.begin("results")
        return {path.name: kept and kept.name for path, kept in steps.results(round_).items()}
    if task.kind == "verify":
        reporter.begin("verify")
        found = findings(round_.folder, replay=_can_replay(round_.folder))
        return {
            "confirmed": [in_plain_words(n) for n in found if not isinstance(n, NotChecked)],
            "unchecked": [in_plain_words(n) for n in found if isinstance(n, NotChecked)],
        }
    events = {step: given.get(f"{step}_event") for step in STEPS}
    seed = given.get("seed")
    for done in steps.take(round_, task.kind, seed, events, reporter.stage, reporter.begin):
        if isinstance(done, Job):
            tracking_fault = done.tracked.fault
            reporter.records.keep_warnings(list(map(in_plain_words, done.warnings)))
    return tracking_fault


def _can_replay(folder: Path) -> bool:
    """Not if it would run a plug-in, or under other versions, where a sound round may fail it."""
    run = open_run(folder)
    return not (untrusted_targets(run.config) or run.manifest.other_versions())


class _Reporter:
    """Writes the progress down, for whichever server is showing it."""

    def __init__(self, records: TaskRecords) -> None:
        self.records, self._progress = records, TaskProgress()
        self._written, self._lock = 0.0, Lock()

    def begin(self, step: str) -> None:
        self._set(TaskProgress(step))

    @contextmanager
    def stage(self, name: str, total: int) -> Iterator[Advance]:
        outer = self._progress
        self._set(TaskProgress(outer.step, name, 0, total))
        yield partial(self._advance, working_time())
        self._set(outer)

    def _advance(self, started: float, more: int) -> None:
        with self._lock:  # Samples are drawn on several threads.
            done, total, spent = (
                self._progress.done + int(more),
                self._progress.total,
                working_time() - started,
            )
            has_pace = 0 < done <= total and spent >= _SECONDS_TO_FIND_THE_PACE
            ends = time.time() + spent * (total - done) / done if has_pace else None
            self._progress = replace(self._progress, done=done, ends=ends)
            if time.monotonic() - self._written > _SECONDS_BETWEEN_REPORTS:
                self._set(self._progress)

    def _set(self, progress: TaskProgress) -> None:
        self._progress, self._written = progress, time.monotonic()
        with suppress(OSError):  # The work matters more than its progress.
            self.records.report(progress)


if __name__ == "__main__":
    gc.set_threshold(200_000)  # As the command does.
    work(Path(sys.argv[1]))
