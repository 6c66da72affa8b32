"""Lets Ctrl-C stop a solver, and makes sure that it then stops the run."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from threading import current_thread, main_thread
from typing import Any

from fairmatch.engine.executors.threads import stop_if_cancelled


@contextmanager
def interruptible() -> Iterator[None]:
    """Raises again, at its end, what a signal's handler raised within it.

    HiGHS catches an interruption and reports a failed solve. The run would go on without that
    answer, and make another lottery.
    """
    stop_if_cancelled()
    raised: list[BaseException] = []
    signals = (signal.SIGINT, signal.SIGTERM) if current_thread() is main_thread() else ()
    handlers: dict[int, Any] = {n: h for n in signals if callable(h := signal.getsignal(n))}

    def handle(number: int, frame: object) -> None:
        try:
            handlers[number](number, frame)
        except BaseException as error:
            raised.append(error)
            raise

    try:
        for number in handlers:
            signal.signal(number, handle)
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if raised:
            raise raised[0]
