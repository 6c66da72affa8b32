"""Whose code a stored config would run. A folder may come from anyone."""

import re
from collections.abc import Iterator
from pkgutil import resolve_name

from fairmatch.store.specs import BUILT_IN, Spec

# A public name, and no path through attributes, which could lead to any module that it imports.
_SCIKIT_LEARN = re.compile(r"sklearn\.(?P<module>[a-z_]+)(\.kernels)?\.(?P<name>[A-Za-z]\w*)")
_PIPELINE_MAKERS = "make_pipeline", "make_union", "make_column_transformer", "make_column_selector"


def foreign_targets(node: object) -> list[str]:
    """The code from outside fairmatch that building this config node would run."""
    return [str(spec["_target_"]) for spec in _specs(node) if not _is_own(spec)]


def untrusted_targets(node: object) -> list[str]:
    """As `foreign_targets`, without scikit-learn's models."""
    foreign = (spec for spec in _specs(node) if not _is_own(spec))
    return [str(spec["_target_"]) for spec in foreign if not _is_scikit_learn_model(spec)]


def _specs(node: object) -> list[Spec]:
    """Every node that names a class or function."""
    return [mapping for mapping in _mappings(node) if "_target_" in mapping]


def _mappings(node: object) -> Iterator[Spec]:
    """At any depth."""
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


def _sets_memory(spec: Spec) -> bool:
    """Also by way of a grid of parameters, such as `pipeline__memory`."""
    settings = (setting for mapping in _mappings(spec) for setting in mapping.items())
    return any(str(key).endswith("memory") and value is not None for key, value in settings)


def _is_scikit_learn_model(spec: Spec) -> bool:
    """Whether it is a model, or a piece of one, that only computes.

    The library also has functions that fetch files, and a model's `memory` loads pickles.
    """
    if not (match := _SCIKIT_LEARN.fullmatch(str(spec["_target_"]))) or _sets_memory(spec):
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
