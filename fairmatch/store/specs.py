"""Parts as plain data in the shape of their config, and whose code such data would run.

A stored folder may come from anyone, so its config is not built unless that code is trusted.
"""

import inspect
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import fields, is_dataclass
from functools import reduce
from pkgutil import resolve_name
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairmatch.errors import ConfigError
from fairmatch.model.settings import require_known_keys

ARRAY = "_array_"
"""The key by which a config names an array that is stored beside it."""
BUILT_IN = "fairmatch.parts."
Spec = dict[str, Any]
# A public name, and no path through attributes, which could lead to any module that it imports.
_SCIKIT_LEARN = re.compile(r"sklearn\.(?P<module>[a-z_]+)(\.kernels)?\.(?P<name>[A-Za-z]\w*)")
_PIPELINE_MAKERS = "make_pipeline", "make_union", "make_column_transformer", "make_column_selector"


def describe(part: object, key: str, arrays: dict[str, NDArray[Any]]) -> Spec:
    """The part's class and arguments. Arrays go to `arrays`, and leave their name behind."""
    kind = type(part)
    module = BUILT_IN if kind.__module__.startswith("fairmatch.") else f"{kind.__module__}."
    if is_dataclass(part):
        names = [field.name for field in fields(part) if field.init]
    else:
        names = [name for name in inspect.signature(kind).parameters if hasattr(part, name)]
    arguments = {name: _plain(getattr(part, name), f"{key}.{name}", arrays) for name in names}
    return {"_target_": module + kind.__qualname__, **arguments}


def build(spec: Any, key: str, find_array: Callable[[str], NDArray[Any]] | None = None) -> Any:
    """The object that a config node describes. Errors name the key."""
    if isinstance(spec, list):
        return [build(item, key, find_array) for item in spec]
    if not isinstance(spec, dict):
        return spec
    if find_array and ARRAY in spec:
        return find_array(spec[ARRAY])
    given = {name: value for name, value in spec.items() if name != "_target_"}
    arguments = {name: build(value, f"{key}.{name}", find_array) for name, value in given.items()}
    if "_target_" not in spec:
        return arguments
    target, ordered = locate(spec["_target_"], key), arguments.pop("_args_", ())
    signature = inspect.signature(target)
    if not any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values()):
        require_known_keys(arguments, signature.parameters, f"{key}.")
    try:
        return target(*ordered, **arguments)
    except ConfigError:
        raise
    except Exception as error:
        raise ConfigError(
            "{key}: {target} refuses its settings: {error}",
            key=key,
            target=spec["_target_"],
            error=error,
        ) from error


def locate(target: str, key: str) -> Any:
    try:
        return resolve_name(str(target))
    except (ImportError, AttributeError, ValueError, SyntaxError) as error:
        raise ConfigError(
            "{key}._target_: cannot import {target}: {error}", key=key, target=target, error=error
        ) from error


def _plain(value: object, key: str, arrays: dict[str, NDArray[Any]]) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        arrays[key] = value
        return {ARRAY: key}
    if isinstance(value, Mapping):
        return {str(name): _plain(item, f"{key}.{name}", arrays) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, f"{key}.{place}", arrays) for place, item in enumerate(value)]
    if is_dataclass(value) and hasattr(value, "sample"):  # A Γ within a study.
        return describe(value, key, arrays)
    if hasattr(type(value), "get_params"):
        return _describe_model(value, key, arrays)
    return value if value is None or type(value) in (bool, int, float, str) else str(value)


def _describe_model(model: Any, key: str, arrays: dict[str, NDArray[Any]]) -> Spec:
    """A model in scikit-learn's style: its public name, and the arguments that are not defaults."""
    kind = type(model)
    public = kind.__module__.partition("._")[0]
    module = (
        public if getattr(sys.modules[public], kind.__name__, None) is kind else kind.__module__
    )
    defaults = {name: repr(p.default) for name, p in inspect.signature(kind).parameters.items()}
    given = {k: v for k, v in model.get_params(deep=False).items() if repr(v) != defaults.get(k)}
    arguments = {name: _plain(value, f"{key}.{name}", arrays) for name, value in given.items()}
    return {"_target_": f"{module}.{kind.__qualname__}", **arguments}


def with_values(config: Spec, values: Mapping[str, object]) -> Spec:
    """A copy of the config, with these values at their dotted keys. A number is a list's index."""
    config = deepcopy(config)
    for key, value in values.items():
        *path, last = key.split(".")
        node: Any = reduce(lambda node, name: node.setdefault(name, {}), path, config)
        node[int(last) if isinstance(node, list) else last] = deepcopy(value)
    return config


def flattened(config: Spec, prefix: str = "") -> Spec:
    """Each value by its dotted key."""
    flat: Spec = {}
    for key, value in config.items():
        if isinstance(value, dict) and value:
            flat |= flattened(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def foreign_targets(node: object) -> list[str]:
    """The code from outside fairmatch that building this config node would run."""
    return [str(spec["_target_"]) for spec in _specs(node) if not _is_own(spec)]


def untrusted_targets(node: object) -> list[str]:
    """As `foreign_targets`, without scikit-learn's models.

    A study may change Γ by dotted keys, so a target or a `memory` counts wherever it stands.
    """
    foreign = [spec for spec in _specs(node) if not _is_own(spec)]
    if not _sets_memory(node):
        foreign = [spec for spec in foreign if not _is_scikit_learn_model(spec)]
    dotted = [value for key, value in _entries(node) if key.endswith("._target_")]
    return list(map(str, [*(spec["_target_"] for spec in foreign), *dotted]))


def _specs(node: object) -> list[Spec]:
    """Every node that names a class or function."""
    return [mapping for mapping in _mappings(node) if "_target_" in mapping]


def _mappings(node: object) -> Iterator[Spec]:
    """Every mapping within the node, at any depth."""
    if isinstance(node, dict):
        yield node
        node = list(node.values())
    if isinstance(node, list):
        for item in node:
            yield from _mappings(item)


def _is_own(spec: Spec) -> bool:
    target = str(spec["_target_"])
    name = target.removeprefix(BUILT_IN)
    return target.startswith(BUILT_IN) and name.isalpha() and name[0].isupper()


def _entries(node: object) -> list[tuple[str, Any]]:
    return [(str(key), value) for mapping in _mappings(node) for key, value in mapping.items()]


def _sets_memory(node: object) -> bool:
    """Whether it sets a model's `memory`, which loads pickles; even as `pipeline__memory`."""
    return any(key.endswith("memory") and value is not None for key, value in _entries(node))


def _is_scikit_learn_model(spec: Spec) -> bool:
    """Whether it is a model, or a piece of one, that only computes.

    The library also has functions that fetch files.
    """
    if not (match := _SCIKIT_LEARN.fullmatch(str(spec["_target_"]))):
        return False
    import sklearn  # Late: it takes seconds.
    from sklearn.gaussian_process.kernels import Kernel
    from sklearn.model_selection import BaseCrossValidator

    if match["module"] not in sklearn.__all__:
        return False
    try:
        found = resolve_name(match[0])
    except (ImportError, AttributeError):
        return False
    if match["name"] in _PIPELINE_MAKERS:
        return True
    kinds = sklearn.base.BaseEstimator, Kernel, BaseCrossValidator
    return isinstance(found, type) and issubclass(found, kinds)
