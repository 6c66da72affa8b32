"""Keeps a worker on a round's task. A process leaves the page responsive, and can be stopped."""

import subprocess
import sys
from pathlib import Path
from threading import RLock

from fairmatch.rounds.editing.editor import OutdatedError
from fairmatch.web.tasks.records import PageTask, TaskRecords

_DIED = (
    "The work stopped before it was done, perhaps for lack of memory. Nothing is lost. The window "
    "where you started fairmatch may say more."
)


class Runner:
    """A round has one task at a time."""

    def __init__(self, folder: Path) -> None:
        self.records = TaskRecords(folder)
        self._folder = folder
        self._lock = RLock()
        self._worker: subprocess.Popen[bytes] | None = None
        self._workers_task: PageTask | None = None

    def current(self) -> PageTask | None:
        """The task at hand. One that an earlier server left is taken up."""
        with self._lock:
            has_ended = self._worker is not None and self._worker.poll() is not None
            task = self.records.pending()
            if task and task != self._workers_task:
                self._launch(task)
            elif task and has_ended:
                self.records.finish(task, fault=_DIED)
                return None
            return task

    def start(self, task: PageTask) -> None:
        with self._lock:
            self.make_way()
            self.records.order(task)
            self._launch(task)

    def make_way(self) -> None:
        """Gives up a trial. Any other work is a reason to refuse."""
        with self._lock:
            if (task := self.current()) is None:
                return
            if task.kind != "preview":
                raise OutdatedError("The round is being worked on. Wait until that is done.")
            self.stop()
            self.records.withdraw()

    def stop(self) -> None:
        """Ends the worker, and leaves its task on record. A step is whole or not done at all."""
        with self._lock:
            if self._worker:
                self._worker.terminate()
                self._worker.wait()
            self._worker = self._workers_task = None

    def _launch(self, task: PageTask) -> None:
        self.stop()
        # -P keeps the working folder off Python's path. Ctrl-C must not reach the worker, or it
        # would pass for one that died; so it gets a process group of its own.
        command = [sys.executable, "-P", "-m", "fairmatch.web.tasks.worker", str(self._folder)]
        self._worker = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, start_new_session=True
        )
        self._workers_task = task
