"""Writes a run's folder. docs/formats.md describes each file."""

import json
import os
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pyarrow.parquet
import yaml
from numpy.typing import NDArray

from fairmatch.result import Result
from fairmatch.store.archives import market_to_arrays, pack
from fairmatch.store.atomic import whole_folder
from fairmatch.store.manifest import write_manifest
from fairmatch.store.public_tables import marginal_rows, statistics_table
from fairmatch.store.specs import describe
from fairmatch.store.spreadsheet import write_csv
from fairmatch.values.entitlements import Entitlements


def save(result: Result, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
    """Write the folder that `fairmatch draw`, `verify`, `explain` and `report` read."""
    arrays: dict[str, NDArray[Any]] = {}
    parts = {role: describe(part, role, arrays) for role, part in result.evidence.parts.items()}
    write_run(result, Path(folder), asdict(result.evidence.settings) | parts, arrays, overwrite)
    return Path(folder)


def write_run(
    result: Result,
    folder: Path,
    config: Mapping[str, Any],
    arrays: Mapping[str, NDArray[Any]],
    overwrite: bool,
) -> None:
    """`arrays` are those that `config` refers to."""
    evidence, proof = result.evidence, result.evidence.proof
    certificate = {
        "entitlements": _terms(evidence.entitlements),
        "audit": _terms(evidence.audit),
        "phi_solved": proof.phi if proof else None,
        "warnings": result.warnings,
    }
    numbers = {
        "utilities": evidence.utilities,
        "entitlements": evidence.entitlements.outcomes.units,
        "audit": evidence.audit.outcomes.units,
        "requirements": evidence.requirements,
        "max_prices": evidence.max_prices,
        "fair_prices": evidence.fair_prices,
        **({"prices": proof.prices} if proof else {}),
        **({"crowded": proof.bottlenecks.order} if proof and proof.bottlenecks else {}),
        **arrays,
    }
    with whole_folder(folder, overwrite) as draft:
        settings = yaml.safe_dump(dict(config), sort_keys=False, allow_unicode=True)
        (draft / "config.yaml").write_bytes(settings.encode())
        (draft / "metrics.json").write_bytes(_json(result.metrics))
        (draft / "certificate.json").write_bytes(_json(certificate))
        (draft / "lottery.json").write_bytes(result.lottery.to_bytes())
        (draft / "market.npz").write_bytes(pack(market_to_arrays(result.market)))
        (draft / "evidence.npz").write_bytes(pack(numbers))
        with (draft / "marginals.csv").open("w", encoding="utf-8", newline="") as file:
            rows = marginal_rows(result.market, evidence.marginals)
            write_csv(file, ("individual", "resource", "probability"), rows)
        chances = evidence.entitlements, evidence.requirements, evidence.marginals
        pyarrow.parquet.write_table(
            statistics_table(result.market, *chances), draft / "statistics.parquet"
        )
        write_manifest(draft)


def _terms(entitlements: Entitlements) -> dict[str, object]:
    return {
        "total": entitlements.outcomes.total,
        "sampled": entitlements.sampled,
        "rounds": entitlements.rounds,
        "error": entitlements.error,
    }


def _json(content: object) -> bytes:
    return json.dumps(content, indent=2, allow_nan=False).encode() + b"\n"
