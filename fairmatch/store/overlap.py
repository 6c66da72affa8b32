"""Keeps a second core busy with work that releases the GIL, such as compressing and writing."""

import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")
# zlib takes the GIL back several times a call, and by default would wait 5 ms for it each time.
_SWITCH_SECONDS = 2e-4


@contextmanager
def second_thread() -> Iterator[ThreadPoolExecutor]:
    usual = sys.getswitchinterval()
    if is_changed := usual > _SWITCH_SECONDS:  # Otherwise another such block is open.
        sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        with ThreadPoolExecutor(1) as thread:
            yield thread
    finally:
        if is_changed:
            sys.setswitchinterval(usual)


def consume_meanwhile(consume: Callable[[Item], object], items: Iterable[Item]) -> None:
    """Calls `consume` on each item in order, on a second thread, while the next item is made."""
    with second_thread() as thread:
        last = None
        for item in items:
            if last:
                last.result()  # So that items do not pile up in memory.
            last = thread.submit(consume, item)
        if last:
            last.result()
