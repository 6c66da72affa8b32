"""A sweep whose sweeper picks each job by the results so far, as Optuna does."""

import json
import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from fairmatch.errors import ConfigError, FairmatchError, did_you_mean
from fairmatch.lab.sweep_job import SweepJob
from fairmatch.reports.sweep_table import Outcome
from fairmatch.store.reading import StoredRun

Launch = Callable[[Callable[[DictConfig], Any], Path], list[Any]]


def metric_sought(master: DictConfig) -> str | None:
    """None where the sweeper only goes through a grid."""
    sweeper = master.hydra.runtime.choices["hydra/sweeper"]
    if sweeper == "basic":
        return None
    if not master.optimise:
        raise ConfigError(
            f"hydra/sweeper={sweeper} needs a metric to optimise; give, say, optimise=utility "
            "hydra.sweeper.direction=maximize"
        )
    return str(master.optimise)


def search(launch: Launch, job: SweepJob, metric: str) -> list[Outcome]:
    """Such a sweeper takes a number from each job and gives nothing back, so jobs leave a note."""
    with TemporaryDirectory(prefix=".trials-", dir=job.folder) as notes:
        try:
            launch(_Trial(job, metric, Path(notes)), job.folder)
        except FairmatchError:
            # A sweeper with no trial to call best fails; the trials' own errors say why.
            if {bool(outcome.error) for outcome in _outcomes(Path(notes))} != {True}:
                raise
        return _outcomes(Path(notes))


def _outcomes(notes: Path) -> list[Outcome]:
    return [Outcome(**json.loads(path.read_bytes())) for path in sorted(notes.iterdir())]


@dataclass(frozen=True)
class _Trial:
    job: SweepJob
    metric: str
    notes: Path

    def __call__(self, config: DictConfig) -> float:
        outcome, score = self.job(config), math.nan
        if outcome.folder:
            metrics = StoredRun(self.job.folder / outcome.folder).metrics
            score = metrics.get(self.metric, math.nan)
            if math.isnan(score):
                hint = did_you_mean(self.metric, metrics)
                fault = f"optimise: the run has no metric {self.metric!r}{hint}"
                outcome = Outcome(outcome.values, error=fault)
        (self.notes / f"{HydraConfig.get().job.num:09}").write_text(json.dumps(asdict(outcome)))
        return score
