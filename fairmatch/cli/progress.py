"""Progress on a terminal, for stages that take long enough to need it."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from threading import Event, Thread
from typing import TextIO

from fairmatch.engine.progress import Advance, Progress, no_progress

_DELAY_SECONDS = 0.5


def terminal_progress() -> Progress:
    return partial(_bar, _terminal()) if sys.stderr.isatty() else no_progress


@cache
def _terminal() -> TextIO:
    """Standard error by a handle of its own, as Pyomo takes over the usual one while it solves."""
    return os.fdopen(os.dup(sys.stderr.fileno()), "w", encoding="utf-8")


@contextmanager
def _bar(terminal: TextIO, stage: str, steps: int) -> Iterator[Advance]:
    from tqdm import tqdm

    done: list[int] = []
    finished = Event()

    def show() -> None:
        if finished.wait(_DELAY_SECONDS):
            return
        layout = "{desc}: " + "{percentage:3.0f}%|{bar}| {remaining} left, after " * bool(steps)
        with tqdm(
            desc=stage,
            total=steps,
            initial=sum(done.pop() for _ in range(len(done))),
            smoothing=0,  # The steps of a stage are alike, so their mean time is the best guide.
            leave=False,
            bar_format=layout + "{elapsed}",
            file=terminal,
            dynamic_ncols=True,
        ) as bar:
            while not finished.wait(0.2):
                while done:
                    bar.update(done.pop())
                bar.refresh()

    painter = Thread(target=show, daemon=True)
    painter.start()
    try:
        yield done.append
    finally:
        finished.set()
        painter.join()
