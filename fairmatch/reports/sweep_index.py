"""A finished sweep: its index file, and its runs as a table."""

import json
import os
from collections import Counter
from dataclasses import asdict, dataclass, field
from functools import cached_property
from io import StringIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fairmatch.errors import DamagedFileError, StoreError
from fairmatch.notices import Notice
from fairmatch.store.spreadsheet import write_csv
from fairmatch.store.stored_run import StoredRun

if TYPE_CHECKING:
    import pandas as pd

SWEEP_FORMAT = 1
SWEEP_INDEX = "sweep.json"
SWEEP_MARK = ".sweep"
_WARNINGS_SHOWN = 5


def load_sweep(folder: str | os.PathLike[str]) -> "pd.DataFrame":
    """A row for each job: the swept keys, every metric, its `folder`, and its `error` if any.

    The table's `attrs` has the sweep's own `folder`, in which those lie, and its `warnings`.

    Args:
        folder: The sweep's `output`.

    $ fairmatch -m market=three_by_three phi=0,1 output=sweep tracking=none

    >>> load_sweep("sweep")[["phi", "utility"]]
       phi  utility
    0  0.0      1.0
    1  1.0      0.9
    """
    return Sweep.read(Path(folder)).to_frame()


def is_sweep(folder: Path) -> bool:
    return (folder / SWEEP_INDEX).exists() or (folder / SWEEP_MARK).exists()


def as_cell(value: Any) -> Any:
    """A swept value as a table holds it: a list or a mapping becomes text."""
    return value if isinstance(value, str | int | float | None) else str(value)


@dataclass(frozen=True)
class JobRecord:
    values: dict[str, Any]
    folder: str | None = None
    error: str | None = None
    tracking_fault: str | None = None


@dataclass(frozen=True)
class Sweep:
    folder: Path
    name: str
    keys: list[str]
    figure: dict[str, Any]
    outcomes: list[JobRecord]
    stated: dict[str, list[Any]] = field(default_factory=dict)
    """Each key's fixed values, over all the commands that have run into this folder."""

    @classmethod
    def read(cls, folder: Path) -> "Sweep":
        path = folder / SWEEP_INDEX
        if not path.is_file():
            raise StoreError(
                "{path} is missing; if the sweep was cut short, run it again", path=path
            )
        try:
            index = json.loads(path.read_bytes())
            if index["format"] > SWEEP_FORMAT:
                raise StoreError(
                    "{path} has format {format}; upgrade fairmatch",
                    path=path,
                    format=index["format"],
                )
            outcomes = [JobRecord(**outcome) for outcome in index["outcomes"]]
            return cls(
                folder,
                index["name"],
                index["keys"],
                index["figure"],
                outcomes,
                index.get("stated", {}),
            )
        except (ValueError, KeyError, TypeError) as error:
            raise DamagedFileError(
                "{path} is damaged; run the sweep again to rewrite it", path=path
            ) from error

    def to_bytes(self) -> bytes:
        index = {"format": SWEEP_FORMAT, **asdict(self)}
        del index["folder"]
        return json.dumps(index, indent=2).encode()

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd  # Late: the command line does without it.

        table = pd.DataFrame(self.rows)
        table.attrs = {"folder": str(self.folder), "warnings": self.warnings()}
        return table

    def to_csv(self) -> bytes:
        columns = list(dict.fromkeys(column for row in self.rows for column in row))
        text = StringIO()
        write_csv(text, columns, ([row.get(column) for column in columns] for row in self.rows))
        return text.getvalue().encode()

    @property
    def axes(self) -> dict[str, list[Any]]:
        """Each key's values."""
        return {key: [job.values[key] for job in self.outcomes] for key in self.keys}

    @cached_property
    def runs(self) -> dict[str, StoredRun]:
        """The finished runs, by folder."""
        folders = [outcome.folder for outcome in self.outcomes if outcome.folder]
        return {folder: StoredRun(self.folder / folder) for folder in folders}

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        rows = []
        for job in self.outcomes:
            metrics = self.runs[job.folder].metrics if job.folder else {}
            rows.append({**job.values, **metrics, "folder": job.folder, "error": job.error})
        return rows

    def warnings(self) -> list[str]:
        """The runs' distinct warnings, or the first few of them."""
        found = [warning for run in self.runs.values() for warning in run.certificate["warnings"]]
        distinct = list(dict.fromkeys(found))
        hidden = len(distinct) - _WARNINGS_SHOWN
        more = [f"{hidden} more stand in the runs' certificate.json."] if hidden > 0 else []
        return distinct[:_WARNINGS_SHOWN] + more + self._mixed_sources()

    def _mixed_sources(self) -> list[str]:
        """A warning if rows were kept from before an input, a plug-in or fairmatch changed."""
        versions = {("fairmatch", run.manifest.version) for run in self.runs.values()}
        for origin in filter(None, (run.origin for run in self.runs.values())):
            versions |= {*origin.plugins.items(), *((f.path, f.sha256) for f in origin.inputs)}
        counts = Counter(name for name, _ in versions)
        changed = ", ".join(sorted(name for name in counts if counts[name] > 1))
        warning = Notice(
            "The rows were made with different versions of {changed}. To bring them into line, "
            "run the sweep over all of their values.",
            changed=changed,
        )
        return [str(warning)] if changed else []
