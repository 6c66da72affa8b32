"""Rechecks a run from its folder alone, with no solver."""

import csv
from collections.abc import Sequence
from pathlib import Path

import pyarrow
import pyarrow.parquet

from fairmatch.errors import StoreError
from fairmatch.notices import Joined, Notice
from fairmatch.reading.tables.names import unguarded
from fairmatch.store.checking_metrics import check_metrics
from fairmatch.store.checking_requirements import check_requirements
from fairmatch.store.public_tables import marginal_columns, statistics_table
from fairmatch.store.stored_run import NotChecked, StoredRun, require


def verify_run(
    run: StoredRun, replay: bool, trust_plugins: bool, plugin_folders: Sequence[Path]
) -> list[Notice]:
    confirmed = [
        _check_digests(run),
        _check_lottery(run),
        *check_requirements(run),
        *check_metrics(run),
    ]
    _check_statistics(run)
    if replay:
        from fairmatch.store.replay import replay_samples  # Late, with Numba behind it.

        confirmed.append(replay_samples(run, trust_plugins, plugin_folders))
    else:
        confirmed.append(
            NotChecked(
                "that the counts come from the inputs. --replay does that.",
                plain="that the fair chances come from your files. fairmatch verify --replay does "
                "that.",
            )
        )
    return confirmed


def _check_digests(run: StoredRun) -> Notice:
    faults = []
    for name in run.manifest.files:
        try:
            run.manifest.checked(name)
        except StoreError as error:
            faults.append(error.notice)
    require(not faults, "{faults}", faults=Joined(faults, "; "))
    return Notice(
        "All {count} files have the digests in the manifest.",
        plain="None of the {count} files of the lottery has changed.",
        count=len(run.manifest.files),
    )


def _check_lottery(run: StoredRun) -> Notice:
    expected = list(zip(*marginal_columns(run.market, run.marginals).values(), strict=True))
    path = run.manifest.checked("marginals.csv")
    with run.blaming("marginals.csv"), path.open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
        stated = [(unguarded(x), unguarded(y), repr(float(chance))) for x, y, chance in rows]
        require(stated == expected, "it is not what the matchings add up to")
    valid = Notice("valid and keeps every rule") if run.market.has_rules else Notice("valid")
    return Notice(
        "Every matching is {valid}, {count:,} in all; their weights add up to 1 and to the "
        "marginals, exactly.",
        plain="Each possible outcome is {valid}, {count:,} in all, and together they give "
        "everyone exactly the stated chances.",
        valid=valid,
        count=len(run.lottery),
    )


def _check_statistics(run: StoredRun) -> None:
    evidence = run.entitlements(), run.arrays["requirements"], run.marginals
    expected = statistics_table(run.market, *evidence)
    with run.blaming("statistics.parquet"):
        try:
            with pyarrow.parquet.ParquetFile(run.manifest.checked("statistics.parquet")) as file:
                agree = file.read().equals(expected)
        except pyarrow.ArrowException:
            agree = False
        require(agree, "it does not follow from the lottery and the counts")
