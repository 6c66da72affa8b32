"""Digests that change whenever a part could behave differently."""

import inspect
import json
import os
import sys
from collections.abc import Iterator
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import Any

from fairmatch.engine.user_code import is_users_module
from fairmatch.markets.protocol import SourceAbilities
from fairmatch.store.manifest import digest_of
from fairmatch.store.specs import BUILT_IN, locate
from fairmatch.version import VERSION

# These change how a run is carried out, but not its result.
_INCIDENTAL = ("threads",)


def digest(*content: object) -> str:
    return sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def fingerprint(spec: Any) -> object:
    """A config node, with the content of each file that it names and of each plug-in's code."""
    if isinstance(spec, list):
        return [fingerprint(item) for item in spec]
    if isinstance(spec, str) and os.path.isfile(path := os.path.expanduser(spec)):  # noqa: PTH111, PTH113
        return spec, digest_of(Path(path))
    if not isinstance(spec, dict):
        return spec
    marks = {str(key): fingerprint(item) for key, item in spec.items() if key not in _INCIDENTAL}
    if target := spec.get("_target_"):
        own = str(target).startswith(BUILT_IN)
        marks["code"] = VERSION if own else code_digest(locate(target, "a plug-in"))
    return marks


def source_fingerprint(spec: Any, source: object) -> object:
    """That of a market, whose files may lie in a folder that its config names."""
    files = SourceAbilities.of(source).files or list
    return fingerprint(spec), [
        fingerprint(str(path)) for path in files() if str(path) not in spec.values()
    ]


def code_digest(target: Any) -> str:
    """Of the module that defines `target`, and of the user's other modules that it draws on."""
    return digest({name: digest_of(path) for name, path in code_files(target).items()})


def code_files(target: Any) -> dict[str, Path]:
    found: dict[str, Path] = {}
    pending = [inspect.getmodule(kind) for kind in getattr(target, "__mro__", [target])]
    packages = {module.__name__.partition(".")[0] for module in pending[:1] if module}
    while pending:
        module = pending.pop()
        file = getattr(module, "__file__", None)
        if module is None or file is None or module.__name__ in found:
            continue
        package = module.__name__.partition(".")[0]
        if package in packages or is_users_module(module):
            found[module.__name__] = Path(file)
            pending += _imports(module)
    return {name: path for name, path in found.items() if path.is_file()}


def _imports(module: ModuleType) -> Iterator[ModuleType | None]:
    for value in list(vars(module).values()):
        if isinstance(value, ModuleType):
            yield value
        elif inspect.isclass(value) or inspect.isfunction(value):
            yield sys.modules.get(value.__module__)
