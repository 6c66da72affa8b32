"""Numba's dispatchers, with the project's options, and a disk cache that an upgrade cannot outlive.

Only this file touches Numba's internals. Where one is missing, kernels are slower, never stale.
"""

import re
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, cast

import numba
from numba.core import cgutils, event
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.cpu import CPUTargetOptions
from numba.core.runtime import rtsys
from numba.extending import intrinsic

# Numba holds this lock while it compiles a function, or loads one from disk.
_compiler_timer = event.TimingListener()
event.register("numba:compiler_lock", _compiler_timer)


def seconds_compiling() -> float:
    """The time that this process has spent compiling kernels, or loading them."""
    return _compiler_timer.duration if _compiler_timer.done else 0.0


def loading() -> AbstractContextManager[object]:
    """Time within it counts as loading. Finding a kernel takes longer than a small solve."""
    return cast(AbstractContextManager[object], global_compiler_lock)


def load(dispatcher: Any, arguments: tuple[Any, ...]) -> None:
    """Loads or compiles the kernel for arguments of these types."""
    dispatcher.compile(tuple(map(dispatcher.typeof_pyval, arguments)))


def for_kernel(function: Callable[..., Any]) -> Any:
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    # Numba raises this where neither the install nor the user's cache folder can be written.
    with suppress(RuntimeError, AttributeError):
        dispatcher._cache = _SourceCache(function)
    return dispatcher


def for_helper(function: Callable[..., Any], is_inlined: bool) -> Any:
    uncounted = {"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else {}
    # Python never calls a helper, and the code for such a call takes long to compile.
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **uncounted}
    return numba.njit(forceinline=is_inlined, error_model="numpy", **options)(function)


def is_cached(dispatcher: Any, arguments: tuple[Any, ...]) -> bool:
    """Whether the kernel is on disk, compiled for arguments of these types."""
    with suppress(Exception):  # There may be no cache, or a damaged one.
        types, cache = tuple(map(dispatcher.typeof_pyval, arguments)), dispatcher._cache
        key = cache._index_key(types, dispatcher.targetctx.codegen())
        return key in cache._cache_file._load_index()
    return False


def for_prefetch() -> Any:
    return for_helper(lambda array, index: _prefetch(array, index), is_inlined=True)


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """LLVM's instruction, for which Numba has no function. It saves 16% of a national round."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        offset = context.cast(builder, arguments[1], index, numba.intp)
        address = builder.bitcast(builder.gep(data, [offset]), cgutils.voidptr_t)
        # For reading, to be kept in every cache, and of data.
        flags = [cgutils.int32_t(flag) for flag in (0, 3, 1)]
        parameters = [argument.type for argument in (address, *flags)]
        kind = cgutils.ir.FunctionType(cgutils.ir.VoidType(), parameters)
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *flags])
        return context.get_dummy_value()

    return numba.void(array, index), generate


class _SourceCache(FunctionCache):  # type: ignore[misc]
    """Numba's own cache watches only the kernel's file, and misses a change to its helpers."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        index = self._cache_file
        index._source_stamp = index._source_stamp, _source_digest(function.__module__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba would first load all that it needs to compile, which takes a third of a second.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # A full disk, or an index that could not be flushed.
            super().save_overload(signature, compiled)


@cache
def _source_digest(module: str) -> str:
    """A digest of the module and of all that it imports from its package, however indirectly."""
    imports = re.compile(rf"^ *(?:from|import) ({module.partition('.')[0]}[\w.]*)", re.M)
    sources: dict[str, bytes] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        if name not in sources and (file := getattr(sys.modules.get(name), "__file__", None)):
            sources[name] = Path(file).read_bytes()
            pending += imports.findall(sources[name].decode())
    return sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()
