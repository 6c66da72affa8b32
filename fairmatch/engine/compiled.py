"""Decorators for the inner loops, which Numba compiles.

Numba is imported only when a kernel is first called, so a part can be built and asked what it
declares, as `verify` does, without that wait.
"""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
# A call whose arrays have more entries than this could take Python longer than compiling does.
_MOST_INTERPRETED_ENTRIES = 50_000
# Once Python has spent this long on a kernel, compiling it is likely to pay.
_MOST_INTERPRETED_SECONDS = 6.0
# How much of that time passes between looks into the disk cache.
_SECONDS_BETWEEN_LOOKS = 0.2
# One entry for each `compiling` block that is open. Unlike a counter, a list is safe in threads.
_compiling_blocks: list[None] = []


def kernel(function: Function) -> Function:
    """A function that Numba compiles when that is worth the wait, and caches on disk if it can.

    Until then it runs as plain Python, and must give the same result to the last bit. Compiled, it
    releases the GIL.
    """
    return cast(Function, _Kernel(function))


def always_compiled(function: Function) -> Function:
    """A `kernel` that sums floats, which NumPy and Numba round differently."""
    return cast(Function, _Kernel(function, may_be_interpreted=False))


def helper(function: Function) -> Function:
    """For kernels alone to call. It must allocate nothing, as it counts no references to arrays."""
    return cast(Function, _Helper(function))


def inlined(function: Function) -> Function:
    """A `helper` that is copied into each caller, which runs faster and compiles slower."""
    return cast(Function, _InlinedHelper(function))


@contextmanager
def compiling() -> Iterator[None]:
    """Within it, every kernel that is called, on any thread, is compiled."""
    _compiling_blocks.append(None)
    try:
        yield
    finally:
        _compiling_blocks.pop()


def working_time() -> float:
    """In seconds, on a clock that stands still while a kernel is compiled or loaded."""
    from fairmatch.engine.dispatchers import seconds_compiling

    return time.perf_counter() - seconds_compiling()


def available_threads() -> int:
    """The cores granted to this process. Slurm narrows them, and joblib shares them out."""
    from numba import config

    cores = int(config.NUMBA_NUM_THREADS)
    return min(cores, int(os.environ.get("SLURM_CPUS_ON_NODE", cores)))


class _StandIn:
    """Stands in for Numba's dispatcher, where compiled code calls this function."""

    _dispatcher: Any

    def __getattr__(self, name: str) -> Any:
        return getattr(self._dispatcher, name)


class _Kernel(_StandIn):
    def __init__(self, function: Callable[..., Any], may_be_interpreted: bool = True) -> None:
        self._function, self._may_be_interpreted = function, may_be_interpreted
        self._seconds_interpreted = self._next_look = 0.0

    @cached_property
    def _dispatcher(self) -> Any:
        from fairmatch.engine.dispatchers import for_kernel

        return for_kernel(self._function)

    def __call__(self, *arguments: Any) -> Any:
        if self._is_loaded_for(arguments):
            return self._dispatcher(*arguments)
        started = time.thread_time()
        with np.errstate(all="ignore"):  # Random words overflow on purpose.
            result = self._function(*arguments)
        self._seconds_interpreted += time.thread_time() - started
        return result

    def _is_loaded_for(self, arguments: tuple[Any, ...]) -> bool:
        """Loads or compiles it, unless plain Python is the better choice for now."""
        if "_dispatcher" in vars(self) and self._dispatcher.overloads:
            return not self._is_better_interpreted(arguments)
        from fairmatch.engine.dispatchers import load, loading

        with loading():
            if self._is_better_interpreted(arguments):
                return False
            load(self._dispatcher, arguments)
        return True

    def _is_better_interpreted(self, arguments: tuple[Any, ...]) -> bool:
        if _compiling_blocks or not self._may_be_interpreted or self._dispatcher.overloads:
            return False
        from fairmatch.engine.dispatchers import is_cached

        if self._seconds_interpreted >= self._next_look:  # Another process may be compiling it.
            self._next_look = self._seconds_interpreted + _SECONDS_BETWEEN_LOOKS
            if is_cached(self._dispatcher, arguments):
                return False
        is_small = _entries(arguments) <= _MOST_INTERPRETED_ENTRIES
        return is_small and self._seconds_interpreted < _MOST_INTERPRETED_SECONDS


class _Helper(_StandIn, partial[Any]):
    """As a `partial`, it adds least to the time of a call from plain Python."""

    is_inlined = False

    @cached_property
    def _dispatcher(self) -> Any:
        from fairmatch.engine.dispatchers import for_helper

        return for_helper(self.func, self.is_inlined)


class _InlinedHelper(_Helper):
    is_inlined = True


class _Prefetch(_StandIn):
    @cached_property
    def _dispatcher(self) -> Any:
        from fairmatch.engine.dispatchers import for_prefetch

        return for_prefetch()

    def __call__(self, array: Any, index: Any) -> None:
        pass


prefetch = _Prefetch()
"""A helper that has the processor fetch `array[index]` early. The index may be out of bounds."""
LOOKAHEAD = 8
"""How many places from the front of a queue an entry is, when its data are prefetched."""


def _entries(argument: object) -> int:
    if isinstance(argument, tuple):
        return sum(map(_entries, argument))
    return argument.size if isinstance(argument, np.ndarray) else 0
