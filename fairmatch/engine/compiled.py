"""Decorators for compiled functions.

Numba is imported only when one is first called, so a part can be built and asked what it declares,
as `verify` does, without that wait.
"""

import os
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk wherever that is possible."""
    return cast(Function, _Compiled(function, is_helper=False))


def helper(function: Function) -> Function:
    """For kernels alone to call. It must allocate nothing, as it counts no references to arrays."""
    return cast(Function, _Compiled(function, is_helper=True))


def inlined(function: Function) -> Function:
    """A `helper` that is copied into each caller, which runs faster and compiles slower."""
    return cast(Function, _Compiled(function, is_helper=True, is_inlined=True))


def available_threads() -> int:
    """The cores granted to this process. Slurm narrows them, and joblib shares them out."""
    from numba import config

    cores = int(config.NUMBA_NUM_THREADS)
    return min(cores, int(os.environ.get("SLURM_CPUS_ON_NODE", cores)))


class _Compiled:
    """Stands in for Numba's dispatcher, also where one kernel calls another."""

    def __init__(
        self, function: Callable[..., Any], is_helper: bool, is_inlined: bool = False
    ) -> None:
        self._function, self._is_helper, self._is_inlined = function, is_helper, is_inlined

    @cached_property
    def _dispatcher(self) -> Any:
        from fairmatch.engine.dispatchers import for_helper, for_kernel

        if self._is_helper:
            return for_helper(self._function, self._is_inlined)
        return for_kernel(self._function)

    def __call__(self, *arguments: Any) -> Any:
        return self._dispatcher(*arguments)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._dispatcher, name)
