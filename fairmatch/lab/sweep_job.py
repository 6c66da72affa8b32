"""One job of a sweep. It is pickled and sent to whichever launcher runs it."""

import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from fairmatch.engine.progress import Progress
from fairmatch.engine.roles import ROLES
from fairmatch.errors import FairmatchError, StoreError
from fairmatch.reports.sweep_index import JobRecord, as_cell
from fairmatch.running.cache import digest, fingerprint, source_fingerprint
from fairmatch.running.composer import plain_errors
from fairmatch.running.job import Job
from fairmatch.running.plan import Plan, plain_config
from fairmatch.running.tracking.descriptions import origin_tags
from fairmatch.running.tracking.runs import PARENT_TAG, TrackedRun, Tracking
from fairmatch.store.manifest import MANIFEST
from fairmatch.store.origin import Origin
from fairmatch.store.stored_run import StoredRun

JOB_TAG, FOLDER_TAG = "job_digest", "sweep_folder_digest"


@dataclass(frozen=True)
class SweepJob:
    folder: Path
    keys: list[str]
    tracking: Tracking
    origin: Origin
    plugin_folders: list[str]
    progress: Progress
    announce: Callable[[str, StoredRun | str, bool], None]
    """Told a job's name, its run or else its error, and whether it was done before."""
    folder_digest: str = ""
    """A digest that stands for the sweep's folder in MLflow, whichever command ran the job."""
    parent: str | None = None
    logged: set[str] = field(default_factory=set)
    """The digests of the jobs that MLflow already holds as finished."""
    attempts: dict[str, list[str]] = field(default_factory=dict)
    """By job digest, the MLflow runs that a new one would replace."""

    def __call__(self, config: DictConfig) -> JobRecord:
        """As one of Hydra's launchers calls it, perhaps in a new process."""
        sys.path += [folder for folder in self.plugin_folders if folder not in sys.path]
        return self.run(config, HydraConfig.get().runtime.choices)

    def run(self, config: DictConfig, chosen: Mapping[str, str]) -> JobRecord:
        """Never raises, so that one job's failure costs no other job."""
        # An option that is put under another key is chosen as GROUP@KEY.
        choices = {group.rpartition("@")[2]: option for group, option in chosen.items()}
        values = {
            key: choices.get(key) or as_cell(OmegaConf.select(config, key)) for key in self.keys
        }
        name = " ".join(f"{key}={value}" for key, value in values.items()) or "run"
        tracked = TrackedRun(self.tracking)
        try:
            with plain_errors():
                plan = Plan.of(plain_config(config), choices)
            stored, was_done = self._run_or_resume(plan, name, tracked)
        except Exception as error:
            message = str(error) if isinstance(error, FairmatchError) else repr(error)
            self.announce(name, message, False)
            tags = self._tags(name) | origin_tags(self.origin)
            tracked.start(name, tags, values, self.attempts.get(name, []))
            tracked.fail(error)
            return JobRecord(values, error=message)
        self.announce(name, stored, was_done)
        return JobRecord(values, stored.folder.name, tracking_fault=tracked.fault)

    def _run_or_resume(self, plan: Plan, name: str, tracked: TrackedRun) -> tuple[StoredRun, bool]:
        roles = [role for role in ROLES if role not in ("market", "executor")]
        parts = [fingerprint(plan.config[role]) for role in roles]
        market = source_fingerprint(plan.config["market"], plan.parts["market"])
        identity = digest(name, market, parts, plan.settings)
        label = re.sub(r"[^\w.=-]+", "_", name)[:80]
        folder = self.folder / f"{label}_{identity[:8]}"
        stale = [*self.attempts.get(identity, []), *self.attempts.get(name, [])]
        job = Job(
            plan,
            folder,
            name,
            tracked,
            self._tags(identity),
            stale,
            self.progress,
            origin=self.origin,
        )
        finished = (folder / MANIFEST).exists() and not plan.config["overwrite"]
        if not finished:
            job.compute()
        else:
            try:
                job.stored.manifest.paths()
            except StoreError as error:
                raise StoreError(
                    "{error}; delete the folder to run this job again", error=error
                ) from error
        if not finished or identity not in self.logged:
            job.log()
        return job.stored, finished

    def _tags(self, identity: str) -> dict[str, object]:
        return {PARENT_TAG: self.parent, FOLDER_TAG: self.folder_digest, JOB_TAG: identity}
