"""What the server and its worker tell each other, as files in the round's folder."""

import json
import time
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from fairmatch.store.atomic import write_whole
from fairmatch.store.manifest import json_bytes


@dataclass(frozen=True)
class PageTask:
    kind: str
    """One of "preview", "seal", "solve", "draw", "run" and "verify"."""
    arguments: dict[str, str] = field(default_factory=dict)
    ordered: float = field(default_factory=time.time)

    @property
    def screen(self) -> str:
        """The one that shows its progress and its outcome."""
        return {"preview": "preview", "verify": "results"}.get(self.kind, "draw")


@dataclass(frozen=True)
class TaskOutcome:
    kind: str
    arguments: dict[str, str]
    finished: float
    result: Any = None
    """The totals of a preview, the lines of a verification, or why MLflow did not log a solve."""
    fault: str | None = None


@dataclass(frozen=True)
class TaskProgress:
    step: str = ""
    stage: str = ""
    done: int = 0
    total: int = 0
    """0 if it is not known."""


class TaskRecords:
    def __init__(self, round_folder: Path) -> None:
        self.folder = round_folder / ".page"

    def pending(self) -> PageTask | None:
        return self._read("task", PageTask)

    def progress(self) -> TaskProgress:
        return self._read("progress", TaskProgress) or TaskProgress()

    def outcome(self, screen: str) -> TaskOutcome | None:
        """Of the last task that this screen ordered."""
        return self._read(screen, TaskOutcome)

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
        """None if it is absent or damaged: nothing here is needed to finish a round."""
        try:
            return kind(**json.loads((self.folder / f"{name}.json").read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def _write(self, name: str, record: Any) -> None:
        write_whole(self.folder / f"{name}.json", json_bytes(asdict(record)))

    def _delete(self, *names: str) -> None:
        for name in names:
            (self.folder / f"{name}.json").unlink(missing_ok=True)
