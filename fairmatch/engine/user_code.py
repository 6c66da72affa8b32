"""The user's own modules: finding their source, to digest, seal or send it, and importing them."""

import ast
import pkgutil
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from hashlib import sha256
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import resolve_name, spec_from_file_location
from io import BytesIO
from pathlib import Path
from threading import RLock
from typing import Any
from zipfile import ZipFile, ZipInfo

from fairmatch.errors import ConfigError

_LIBRARIES = (
    *{sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")},
    *site.getsitepackages(),
    site.getusersitepackages(),
)
_IMPORTING = RLock()


def users_modules(names: Iterable[str]) -> list[str]:
    """Those of these imported modules that are neither a library's nor fairmatch's own."""
    files = {name: getattr(sys.modules.get(name), "__dict__", {}).get("__file__") for name in names}
    return [name for name, file in files.items() if _is_users(name, file)]


def defining_modules(code: Any) -> list[str]:
    """The module of a function; or those of a class and of its bases, its own first."""
    return [kind.__module__ for kind in getattr(code, "__mro__", [code])]


def module_sources(names: Iterable[str]) -> dict[str, tuple[Path, bytes]]:
    """The file and source of these modules, and of all that they import, even within a function.

    Only imports of the user's own modules are followed, and those within the same packages.
    """
    sources: dict[str, tuple[Path, bytes]] = {}
    pending = set(names)
    seen, packages = set(pending), {name.partition(".")[0] for name in pending}
    while pending:
        spec = _find(name := pending.pop())
        if not (spec and spec.origin and spec.origin.endswith(".py")):
            continue
        if name.partition(".")[0] in packages or _is_users(name, spec.origin):
            loader: Any = spec.loader
            with suppress(OSError, AttributeError, SyntaxError, ImportError):
                sources[name] = Path(spec.origin), loader.get_data(spec.origin)
                parent = name.rpartition(".")[0]
                package = name if spec.submodule_search_locations else parent
                pending |= {parent, *_imports(sources[name][1], package)} - seen
                seen |= pending
    return dict(sorted(sources.items()))


def source_digests(sources: dict[str, tuple[Path, bytes]]) -> dict[str, str]:
    """By name, the SHA-256 of each of these modules."""
    return {name: sha256(source).hexdigest() for name, (_, source) in sources.items()}


def source_archive(sources: dict[str, tuple[Path, bytes]]) -> bytes:
    """A zip file that Python can import these modules from."""
    folders = {name.rpartition(".")[0].replace(".", "/") for name in sources} - {""}
    with ZipFile(buffer := BytesIO(), "w") as archive:
        for folder in sorted(folders):  # A package with no __init__.py is found by this entry.
            archive.writestr(ZipInfo(f"{folder}/"), b"")
        for name, (path, source) in sources.items():
            ending = "/__init__.py" if path.stem == "__init__" else ".py"
            archive.writestr(ZipInfo(name.replace(".", "/") + ending), source)
    return buffer.getvalue()


def require_plugin_folders(folders: Iterable[Path]) -> None:
    for folder in folders:
        if not folder.is_dir():
            raise ConfigError("there is no folder {folder} of plug-ins", folder=folder)


@contextmanager
def importing_from(places: Sequence[Path]) -> Iterator[None]:
    """Within the block, the user's modules come afresh from these folders or zip files.

    So one process can serve rounds whose plug-ins share a name, and runs the code that was sealed,
    whatever it imported before. Imports are the whole process's, so such blocks take turns.
    """
    if not (entries := [str(place.absolute()) for place in places]):
        yield
        return
    with _IMPORTING:
        offered = {module.name for module in pkgutil.iter_modules(entries)} - {"__main__"}

        def take_out() -> dict[str, Any]:
            names = [name for name in list(sys.modules) if name.partition(".")[0] in offered]
            return {name: sys.modules.pop(name) for name in users_modules(names)}

        hidden = take_out()
        # Zip files alone go first. With a folder, all go last, lest a file in it hide a library.
        at = len(sys.path) if any(place.is_dir() for place in places) else 0
        sys.path[at:at] = entries
        try:
            yield
        finally:
            take_out()
            sys.modules.update(hidden)
            for entry in entries:
                sys.path.remove(entry)
                sys.path_importer_cache.pop(entry, None)


def _is_users(name: str, file: object) -> bool:
    is_source = isinstance(file, str) and file.endswith(".py") and not file.startswith(_LIBRARIES)
    return is_source and name.partition(".")[0] != "fairmatch"


def _find(name: str) -> ModuleSpec | None:
    """Where a module is or would be imported from. It runs no code."""
    if file := getattr(sys.modules.get(name), "__file__", None):
        return sys.modules[name].__spec__ or spec_from_file_location(name, file)
    package, _, last = name.rpartition(".")
    if not package:
        return PathFinder.find_spec(name) if name else None
    folders = (parent := _find(package)) and parent.submodule_search_locations
    return PathFinder.find_spec(last, list(folders)) if folders else None


def _imports(source: bytes, package: str) -> Iterator[str]:
    """Every dotted name that an import statement could mean as a module."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (module, *(f"{module}.{alias.name}" for alias in node.names))
