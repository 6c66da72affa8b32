"""A round's long work: the records that server and worker share, and the worker's process.

A process leaves the page responsive, and can be stopped.
"""

import json
import subprocess
import sys
import time
from dataclasses import asdict, dataclass, field
from pathlib import Path
from threading import RLock
from typing import Any

from fairmatch.errors import OutdatedError
from fairmatch.store.atomic import delete, write_whole
from fairmatch.store.manifest import json_bytes

_DIED = (
    "The work stopped before it was done, perhaps for lack of memory. Nothing is lost. The window "
    "where you started fairmatch may say more."
)


@dataclass(frozen=True)
class PageTask:
    kind: str
    """One of "preview", "seal", "solve", "draw", "run", "results" and "verify"."""
    arguments: dict[str, str] = field(default_factory=dict)
    ordered: float = field(default_factory=time.time)

    @property
    def screen(self) -> str:
        """The one that shows its progress and its outcome."""
        screens = {"preview": "preview", "results": "results", "verify": "results"}
        return screens.get(self.kind, "draw")


@dataclass(frozen=True)
class TaskOutcome:
    kind: str
    arguments: dict[str, str]
    finished: float
    result: Any = None
    """A trial's totals, the files rewritten, a check's lines, or MLflow's fault in a solve."""
    fault: str | None = None


@dataclass(frozen=True)
class TaskProgress:
    step: str = ""
    stage: str = ""
    done: int = 0
    total: int = 0
    """0 if it is not known."""
    ends: float | None = None
    """When the stage will end at its pace so far, as a `time.time()`."""


@dataclass(frozen=True)
class _Warnings:
    lines: list[str]


class TaskRecords:
    def __init__(self, round_folder: Path) -> None:
        self.folder = round_folder / ".page"

    def pending(self) -> PageTask | None:
        return self._read("task", PageTask)

    def progress(self) -> TaskProgress:
        return self._read("progress", TaskProgress) or TaskProgress()

    def outcome(self, screen: str) -> TaskOutcome | None:
        """How the last task that this screen ordered came out."""
        return self._read(screen, TaskOutcome)

    def warnings(self) -> list[str]:
        """The lottery's warnings in an organiser's words; none unless it was made on the page."""
        return (self._read("warnings", _Warnings) or _Warnings([])).lines

    def keep_warnings(self, lines: list[str]) -> None:
        self._write("warnings", _Warnings(lines))

    def order(self, task: PageTask) -> None:
        self._delete(task.screen, "progress")
        self._write("task", task)

    def report(self, progress: TaskProgress) -> None:
        self._write("progress", progress)

    def finish(self, task: PageTask, result: Any = None, fault: str | None = None) -> None:
        if self.pending() == task:  # Otherwise it was withdrawn meanwhile.
            outcome = TaskOutcome(task.kind, task.arguments, time.time(), result, fault)
            self._write(task.screen, outcome)
            self.withdraw()

    def withdraw(self) -> None:
        self._delete("task", "progress")

    def _read(self, name: str, kind: type[Any]) -> Any:
        """A record; None if it is absent or damaged, as none is needed to finish a round."""
        try:
            return kind(**json.loads((self.folder / f"{name}.json").read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def _write(self, name: str, record: Any) -> None:
        write_whole(self.folder / f"{name}.json", json_bytes(asdict(record)))

    def _delete(self, *names: str) -> None:
        for name in names:
            delete(self.folder / f"{name}.json")


def start_detached(module: str, *arguments: str) -> subprocess.Popen[bytes]:
    """Runs a module where Ctrl-C does not reach it. A worker would then pass for one that died."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],  # -P: no imports from the working folder.
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        start_new_session=True,  # Windows ignores this, and has the flag below.
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


class Runner:
    """Keeps a worker on a round's task. A round has one task at a time."""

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
        self._worker = start_detached("fairmatch.web.tasks.worker", str(self._folder))
        self._workers_task = task
