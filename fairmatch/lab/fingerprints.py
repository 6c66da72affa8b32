"""Digests that change whenever a part could behave differently."""

import json
import os
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fairmatch.engine.user_code import defining_modules, module_sources, users_modules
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
        return Path(path).name, digest_of(Path(path))  # Not its folder, which may be moved.
    if not isinstance(spec, dict):
        return spec
    marks = {str(key): fingerprint(item) for key, item in spec.items() if key not in _INCIDENTAL}
    if target := spec.get("_target_"):
        marks["code"] = _code_mark(str(target))
    return marks


def _code_mark(target: str) -> str:
    if target.startswith(BUILT_IN):
        return VERSION
    if target.startswith("sklearn."):  # To digest its source would take seconds.
        return version("scikit-learn")
    return code_digest(locate(target, "a plug-in"))


def source_fingerprint(spec: Any, source: object) -> object:
    """The fingerprint of a market's config, with the files in any folder that it names."""
    files = SourceAbilities.of(source).files or list
    unnamed = [str(path) for path in files() if str(path) not in spec.values()]
    return fingerprint(spec), fingerprint(unnamed)


def code_digest(target: Any) -> str:
    """A digest of the modules that define a class or function, and of those that they import."""
    modules = defining_modules(target)
    own = modules[0].partition(".")[0] == "fairmatch"
    sources = module_sources([*([] if own else modules[:1]), *users_modules(modules)])
    digests = {name: sha256(source).hexdigest() for name, (_, source) in sources.items()}
    return digest(digests, own and _own_code_digest())


@cache
def _own_code_digest() -> str:
    return digest(*map(digest_of, sorted(Path(__file__).parents[1].rglob("*.py"))))
