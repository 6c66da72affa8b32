"""What `fairmatch rerun` prints."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

from fairmatch.errors import FairmatchError, StoreError
from fairmatch.lab.rerun import RerunOptions, rerun
from fairmatch.notices import Notice
from fairmatch.reports.sweep_index import Sweep, is_sweep
from fairmatch.rounds.seal import open_run
from fairmatch.running.tracking.runs import download_runs
from fairmatch.running.tracking.store import existing_store
from fairmatch.store.stored_run import StoredRun


def rerun_all(source: str, store: str | None, output: Path | None, options: RerunOptions) -> None:
    """Reruns a run, or each run of a sweep. `source` is its folder, or its id in `store`."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        runs, differing = _runs_of(source, store, Path(scratch)), 0
        if not runs:
            raise StoreError("{source} holds no run that finished", source=source)
        # Those with plug-ins go first, so that a lack of trust shows before any long wait.
        for run in sorted(runs, key=lambda run: not run.plugins):
            name = run.folder.name if len(runs) > 1 else ""
            again = rerun(run, options, output and output / name)
            if again.digest == run.digest:
                verdict = f"Lottery digest {again.digest}: the same as the stored one."
            else:
                verdict = f"Lottery digest {again.digest}: it differs from the stored {run.digest}."
                differing += 1
            print(f"{name}: {verdict}" if name else verdict, *again.remarks, sep="\n  ", flush=True)
    if differing:
        some = Notice("{differing} of {count} lotteries", differing=differing, count=len(runs))
        raise FairmatchError(
            "{which} came out differently", which=some if runs[1:] else "the lottery"
        )


def _runs_of(source: str, store: str | None, scratch: Path) -> list[StoredRun]:
    if (folder := Path(source).expanduser()).is_dir():
        return list(Sweep.read(folder).runs.values()) if is_sweep(folder) else [open_run(folder)]
    if not re.fullmatch("[0-9a-f]{32}", source):
        raise StoreError("{source} is neither a folder nor the id of an MLflow run", source=source)
    return list(map(StoredRun, download_runs(existing_store(store), source, scratch)))
