"""Numba decorators with the project's options.

Numba's cache watches only the file that defines a kernel. After editing an `inlined` helper,
delete the `__pycache__` folders of the kernels that call it.
"""

import os
from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk wherever that is possible."""
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # Neither the install nor the user's cache folder can be written.
        return numba.njit(nogil=True, error_model="numpy")(function)


def inlined(function: Function) -> Function:
    """A helper of kernels that allocates nothing, so it need not count references to arrays."""
    return numba.njit(forceinline=True, _nrt=False, error_model="numpy")(function)


def available_threads() -> int:
    """The cores granted to this process. Slurm narrows them, and joblib shares them out."""
    cores = int(numba.config.NUMBA_NUM_THREADS)
    return min(cores, int(os.environ.get("SLURM_CPUS_ON_NODE", cores)))
