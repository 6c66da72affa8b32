"""Writes a run's folder. docs/formats.md describes each file."""

import json
import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet
import yaml
from numpy.typing import NDArray

from fairmatch.errors import StoreError
from fairmatch.model import Entitlements, Evidence, Result
from fairmatch.model.entitlements import BY_TIER
from fairmatch.store.archives import Arrays, market_to_arrays, pack
from fairmatch.store.atomic import is_vacant, require_writable, whole_folder
from fairmatch.store.manifest import MANIFEST, Manifest, is_figure, json_bytes, write_manifest
from fairmatch.store.origin import ORIGIN, PLUGINS
from fairmatch.store.public_tables import marginal_columns, statistics_table
from fairmatch.store.specs import Spec, describe
from fairmatch.store.spreadsheet import csv_bytes

Extras = Mapping[str, bytes]
"""More files for a run's folder: the content of each, by its name."""
_RUN_FILES = {
    *("config.yaml", "metrics.json", "certificate.json", "lottery.json"),
    *("market.npz", "evidence.npz", "marginals.csv", "statistics.parquet", ORIGIN, PLUGINS),
}


def save(result: Result, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
    """Write the folder that `fairmatch draw`, `verify`, `explain` and `report` read.

    Args:
        result: What `solve` or `load_result` gave.
        folder: A new or empty one.
        overwrite: Whether to replace a run that is there. No other folder is ever replaced.

    >>> folder = save(solve(ThreeByThree().load(), Finite()), "run")
    >>> (folder / "lottery.json").exists()
    True
    """
    if stored_in := result.evidence.stored_in:
        _copy_run(stored_in, result, Path(folder), overwrite)
        return Path(folder)
    arrays: dict[str, NDArray[Any]] = {}
    parts: Spec = {
        role: describe(part, role, arrays) for role, part in result.evidence.parts.items()
    }
    if studies := result.evidence.studies:
        parts["study"] = [describe(each, f"study.{n}", arrays) for n, each in enumerate(studies)]
    write_run(result, Path(folder), asdict(result.evidence.settings) | parts, arrays, {}, overwrite)
    return Path(folder)


def _copy_run(source: Path, result: Result, folder: Path, overwrite: bool) -> None:
    manifest = Manifest.read(source)
    if manifest.files["lottery.json"] != result.lottery.digest:
        raise StoreError("{source} now holds another run than was loaded from it", source=source)
    require_room_for_run(folder, overwrite)
    with whole_folder(folder, overwrite) as draft:
        for path in manifest.paths():
            shutil.copyfile(path, draft / path.name)


def write_run(
    result: Result, folder: Path, config: Spec, arrays: Arrays, extras: Extras, overwrite: bool
) -> None:
    """Writes the folder of a result. `arrays` are those that `config` refers to."""
    evidence, proof, references = result.evidence, result.evidence.proof, result.evidence.references
    certificate = {
        "entitlements": _terms(evidence.entitlements),
        "audit": references and _terms(references.audit),
        "stable": references and references.stable,
        "phi_solved": solved.phi if (solved := proof or evidence.bound) else None,
        **({"blocking_draws": evidence.blocking.draws} if evidence.blocking else {}),
        "warnings": result.warnings,
        **({"fit": evidence.fit_in_words} if evidence.fit_in_words else {}),
    }
    numbers = {name: array for name, array in _numbers(evidence).items() if array is not None}
    require_room_for_run(folder, overwrite)
    with whole_folder(folder, overwrite) as draft:
        settings = yaml.safe_dump(dict(config), sort_keys=False, allow_unicode=True)
        (draft / "config.yaml").write_bytes(settings.encode())
        (draft / "metrics.json").write_bytes(json_bytes(result.metrics))
        (draft / "certificate.json").write_bytes(json_bytes(certificate))
        (draft / "lottery.json").write_bytes(result.lottery.to_bytes())
        marginals = csv_bytes(marginal_columns(result.market, evidence.marginals))
        (draft / "marginals.csv").write_bytes(marginals)
        figures = {f"{name}.png": picture for name, picture in evidence.figures.items()}
        for name, content in {**extras, **figures}.items():
            (draft / name).write_bytes(content)
        (draft / "market.npz").write_bytes(pack(market_to_arrays(result.market)))
        (draft / "evidence.npz").write_bytes(pack(numbers | dict(arrays)))
        chances = evidence.entitlements, evidence.requirements, evidence.marginals
        table = statistics_table(result.market, *chances)
        pyarrow.parquet.write_table(table, draft / "statistics.parquet")
        write_manifest(draft)


def require_room_for_run(folder: Path, overwrite: bool) -> None:
    """Refuses a folder that is in use. Only a plain run is ever replaced, and only if asked."""
    if not is_vacant(folder):
        if not (folder / MANIFEST).is_file():
            raise StoreError(
                "output: {folder} exists and is not a run; choose another folder", folder=folder
            )
        with suppress(ValueError, LookupError, TypeError):  # A damaged run may be replaced.
            others = set(json.loads((folder / MANIFEST).read_bytes())["files"]) - _RUN_FILES
            if not all(map(is_figure, others)):
                raise StoreError(
                    "output: {folder} is part of a round, and is never replaced", folder=folder
                )
        if not overwrite:
            raise StoreError(
                "output: {folder} already holds a run; choose another folder, or set "
                "overwrite=true to replace it",
                folder=folder,
            )
    require_writable(folder, overwrite)


def _numbers(evidence: Evidence) -> dict[str, NDArray[Any] | None]:
    proof, references = evidence.proof, evidence.references
    reserved, equals = evidence.entitlements.reserved, evidence.entitlements.equals
    numbers = {
        "utilities": evidence.gains[-1],
        "aims": evidence.gains[:-1].astype(np.int32) if len(evidence.gains) > 1 else None,
        "merits": None if np.array_equal(evidence.merits, evidence.gains[-1]) else evidence.merits,
        **_counts("entitlements", evidence.entitlements),
        "reserved": reserved if reserved is not None and reserved.any() else None,
        "equals": equals.first if equals else None,
        "requirements": evidence.requirements,
        "blocking": evidence.blocking.counts if evidence.blocking else None,
        "welfare": evidence.welfare.as_array() if evidence.welfare else None,
    }
    if proof and proof.levels:
        numbers |= {f"level_{name}": array for name, array in vars(proof.levels).items()}
    if proof:
        numbers["prices"] = proof.prices
        numbers["optimum"] = proof.optimum.units if proof.optimum else None
        for name, cuts in (("crowded", proof.bottlenecks), ("sure_denied", proof.sure_denied)):
            numbers[name] = cuts.order if cuts else None
    if evidence.bound:
        numbers["prices"] = evidence.bound.prices
    if references:
        numbers["best_pairs"] = references.best_pairs
        numbers |= _counts("audit", references.audit)
        numbers |= {name: value for name, value in vars(references).items() if "prices" in name}
    return numbers


def _counts(name: str, counted: Entitlements) -> dict[str, NDArray[Any] | None]:
    by_tier = {f"{name}_{field}": getattr(counted, field) for field in BY_TIER}
    return {name: counted.outcomes.units, **by_tier}


def _terms(entitlements: Entitlements) -> dict[str, object]:
    names = "sampled", "rounds", "error", "settled", "block"
    return {"total": entitlements.outcomes.total} | {n: getattr(entitlements, n) for n in names}
