"""Sending work to Dask's workers, which may have none of the user's own code."""

import sys
from collections.abc import Callable
from functools import cache, cached_property, lru_cache
from io import BytesIO
from pathlib import Path
from secrets import token_hex
from typing import Any

import cloudpickle
from distributed import WorkerPlugin, get_worker

from fairmatch.engine.user_code import module_sources, source_archive, users_modules
from fairmatch.errors import FairmatchError
from fairmatch.version import VERSION

_CACHED_FUNCTION = type(cache(len))


def pickled(value: object) -> bytes:
    """The value as bytes, with the user's modules as they now stand in memory, code and all."""
    modules = {sys.modules[name] for name in users_modules(list(sys.modules))}
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(buffer := BytesIO()).dump(value)
        return buffer.getvalue()
    except Exception as error:
        raise FairmatchError(
            "executor=dask cannot send a part to its workers: {error}", error=error
        ) from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def users_archive() -> bytes:
    """The source of the user's modules, for those that a part imports only when it is called."""
    sources = module_sources(users_modules(list(sys.modules)))
    return source_archive({name: sources[name] for name in sources if "__main__" not in name})


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """cloudpickle sends a cached function by its name alone, and fails at a cached property."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, cached_property):
            return cached_property, (value.func,), {"attrname": value.attrname}
        if isinstance(value, _CACHED_FUNCTION):
            module = value.__module__
            if module == "__main__" or users_modules([module]):
                return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def worker_side() -> tuple[Any, Callable[..., Any]]:
    """A class that keeps what tasks share on a worker, and the function that each task runs.

    They are local so that they travel as code: the other end may have no fairmatch, or another.
    """
    version = VERSION

    class Holder(WorkerPlugin):  # type: ignore[misc]
        def __init__(self, content: bytes, archive: bytes) -> None:
            self.content, self.archive, self.shared = content, archive, None

        def setup(self, worker: Any) -> None:
            self.path = Path(worker.local_directory, f"{token_hex(8)}.zip")
            self.path.write_bytes(self.archive)
            sys.path.insert(0, str(self.path))

        def teardown(self, worker: Any) -> None:
            sys.path.remove(str(self.path))
            for name, module in list(sys.modules.items()):  # The next run may bring other code.
                if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(self.path)):
                    del sys.modules[name]
            self.path.unlink()

    def task(blocks: range | None, name: str, work: bytes) -> Any:
        """With no blocks, it only tells what is wrong with the worker."""
        try:
            found = __import__("fairmatch").__version__
        except ImportError:
            found = "none"
        fault = found != version and f"has version {found} of fairmatch, where {version} is needed"
        if blocks is None:
            return fault
        if fault:
            raise RuntimeError(f"a worker {fault}")
        holder: Any = get_worker().plugins[name]
        holder.shared = holder.shared or cloudpickle.loads(holder.content)
        drawn: list[int] = []
        return cloudpickle.loads(work)(holder.shared, blocks, drawn.append), sum(drawn)

    return Holder, task
