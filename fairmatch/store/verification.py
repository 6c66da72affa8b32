"""Rechecks a run from its folder alone, with no solver."""

import csv
import os
from pathlib import Path

import pyarrow
import pyarrow.parquet

from fairmatch.errors import StoreError
from fairmatch.store.checking_metrics import check_metrics
from fairmatch.store.checking_requirements import check_requirements
from fairmatch.store.public_tables import marginal_rows, statistics_table
from fairmatch.store.reading import StoredRun, require
from fairmatch.store.spreadsheet import unguarded


def verify(
    folder: str | os.PathLike[str], *, replay: bool = False, trust_plugins: bool = False
) -> list[str]:
    """What was confirmed, in words. Raises an error that names the file if anything is wrong.

    `replay` also draws every sample again. That runs the code of the run's Γ and baseline, so any
    that is not fairmatch's own needs `trust_plugins`.
    """
    run = StoredRun(Path(folder))
    confirmed = [_digests(run), _lottery(run), *check_requirements(run), *check_metrics(run)]
    _statistics(run)
    if replay:
        from fairmatch.store.replay import replay_samples  # Late, with Numba behind it.

        confirmed.append(replay_samples(run, trust_plugins))
    return confirmed


def _digests(run: StoredRun) -> str:
    faults = []
    for name in run.manifest.files:
        try:
            run.manifest.checked(name)
        except StoreError as error:
            faults.append(str(error))
    require(not faults, "; ".join(faults))
    return f"All {len(run.manifest.files)} files have the digests in the manifest."


def _lottery(run: StoredRun) -> str:
    expected = list(marginal_rows(run.market, run.marginals))
    path = run.manifest.checked("marginals.csv")
    with run.blaming("marginals.csv"), path.open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
        stated = [(unguarded(x), unguarded(y), float(chance)) for x, y, chance in rows]
        require(stated == expected, "it is not what the matchings add up to")
    return (
        f"Every matching is valid{' and keeps every rule' if run.market.rules else ''}, "
        f"{len(run.lottery):,} in all; their weights add up to 1 and to the marginals, exactly."
    )


def _statistics(run: StoredRun) -> None:
    evidence = run.entitlements(), run.evidence["requirements"], run.marginals
    expected = statistics_table(run.market, *evidence)
    with run.blaming("statistics.parquet"):
        try:
            with pyarrow.parquet.ParquetFile(run.manifest.checked("statistics.parquet")) as file:
                agree = file.read().equals(expected)
        except pyarrow.ArrowException:
            agree = False
        require(agree, "it does not follow from the lottery and the counts")
