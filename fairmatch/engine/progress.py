"""Showing and timing the stages of a run."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TypeVar

from fairmatch.engine.compiled import working_time

Item = TypeVar("Item")
Advance = Callable[[int], object]
Progress = Callable[[str, int], AbstractContextManager[Advance]]
"""Opens a display for a stage, given its name and its number of steps (0 if unknown)."""


def no_progress(stage: str, steps: int) -> AbstractContextManager[Advance]:
    return nullcontext(lambda done: None)


class Clock:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self.seconds: dict[str, float] = defaultdict(float)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        started = working_time()
        with self._progress(name, 0):
            yield
        self.seconds[f"seconds_{name}"] += working_time() - started

    def each(self, name: str, rounds: Iterable[Item]) -> Iterator[Item]:
        """Yields the items, and times only the work of making them."""
        started = working_time()
        for item in rounds:
            self.seconds[f"seconds_{name}"] += working_time() - started
            yield item
            started = working_time()
