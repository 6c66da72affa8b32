"""One run from the command line: load, solve, store, track."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fairmatch.cli.progress import terminal_progress
from fairmatch.engine.estimators.protocol import EstimatorAbilities
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.executors.protocol import ExecutorAbilities
from fairmatch.engine.executors.threads import Threads
from fairmatch.engine.method import Method
from fairmatch.engine.pipeline import run
from fairmatch.engine.progress import Progress, no_progress
from fairmatch.engine.roles import ROLES
from fairmatch.engine.solvers.feasibility import require_feasible_rules
from fairmatch.errors import ConfigError
from fairmatch.lab.cache import load_market
from fairmatch.lab.cached_sampler import CachedSampler
from fairmatch.lab.fingerprints import fingerprint
from fairmatch.lab.plan import Plan, flattened
from fairmatch.lab.studies.protocol import Subject
from fairmatch.lab.tracking.runs import TrackedRun, Values
from fairmatch.lab.tracking.store import without_password
from fairmatch.model.market import Market
from fairmatch.reports.market_account import market_account
from fairmatch.reports.summary import run_summary
from fairmatch.store.archives import market_digest
from fairmatch.store.atomic import require_writable
from fairmatch.store.reading import StoredRun
from fairmatch.store.writing import write_run


@dataclass
class Job:
    plan: Plan
    folder: Path
    name: str
    tracked: TrackedRun
    tags: Values = field(default_factory=dict)
    stale: Sequence[str] = ()
    progress: Progress = no_progress
    drawn: Sequence[int] | None = None
    """The sample counts that the cache did not hold; None without a cache."""
    extras: Mapping[str, bytes] | None = None
    """More files for the folder."""

    def compute(self) -> None:
        """Fill the folder. The MLflow run stays open for `log`."""
        plan = self.plan
        try:
            sampler = self._sampler(_market(plan, self.progress))
            require_reasonable_time(plan, sampler)
            self._start()
            method = Method.of(plan.parts)
            result = run(sampler, method, plan.settings)
            if study := plan.parts["study"]:
                with self.progress("study", 0):
                    result.metrics.update(study.measure(Subject(result, sampler, method)))
            with self.progress("save", 0):
                write_run(
                    result, self.folder, plan.config, {}, plan.config["overwrite"], self.extras
                )
        except BaseException as error:
            if not isinstance(error, ConfigError | KeyboardInterrupt):
                self._start()
            self.tracked.fail(error)
            raise

    def log(self, stored: StoredRun) -> None:
        if self.tracked.tracking.uri is None:
            return
        self._start()
        tags = {
            "input_digest": market_digest(stored.market),
            "lottery_digest": stored.manifest.files["lottery.json"],
            "generated": stored.market.provenance.generated,
            "folder": self.folder.absolute(),
            **({} if self.drawn is None else {"samples_drawn": sum(self.drawn)}),
        }
        self.tracked.finish("FINISHED", tags, stored.metrics, stored.manifest.paths())

    def _start(self) -> None:
        plan = self.plan
        params = flattened({key: value for key, value in plan.config.items() if key != "figure"})
        params |= {
            role: plan.choices[role] for role in (*ROLES, "experiment") if plan.choices.get(role)
        }
        self.tracked.start(self.name, {"seed": plan.settings.seed, **self.tags}, params, self.stale)

    def _sampler(self, market: Market) -> Sampler:
        plan = self.plan
        if plan.cache is None:
            return Sampler.of(market, plan.parts, plan.settings, progress=self.progress)
        context = fingerprint([plan.config["gamma"], plan.config["baseline"]])
        sampler = CachedSampler.of(
            market,
            plan.parts,
            plan.settings,
            progress=self.progress,
            folder=plan.cache,
            context=context,
        )
        self.drawn = sampler.drawn
        return sampler


def require_reasonable_time(plan: Plan, sampler: Sampler) -> None:
    estimator, allowed = plan.parts["estimator"], plan.config["max_hours"]
    wanted, fresh = estimator.planned_samples(sampler.market, plan.settings)
    samples = wanted, fresh * plan.settings.audit
    cores_of = ExecutorAbilities.of(sampler.executor).cores or Threads().cores
    cores = cores_of(EstimatorAbilities.of(estimator).threads)
    with sampler.progress("compile", 0):
        hours = min(sum(samples), 1e300) * sampler.seconds_per_sample / cores / 3600
    if hours > allowed:
        raise ConfigError(
            f"estimator: {samples[0]:,} samples, and {samples[1]:,} for the audit, would take "
            f"about {hours:,.1f} hours; ask for fewer (estimator.samples, epsilon), "
            f"or raise max_hours from {allowed:g}"
        )


def run_single(plan: Plan, folder: Path, extras: Mapping[str, bytes] | None = None) -> StoredRun:
    require_writable(folder, plan.config["overwrite"])
    name = f"{plan.choices['market']} {plan.choices['policy']} phi={plan.settings.phi:g}"
    job = Job(
        plan, folder, name, TrackedRun(plan.tracking), progress=terminal_progress(), extras=extras
    )
    job.compute()
    stored = StoredRun(folder)
    print(run_summary(stored), flush=True)
    if job.drawn == [] and stored.metrics["samples"]:
        print(f"{'Cache':<10}The samples came from {plan.cache}.")
    job.log(stored)
    if job.tracked.fault:
        print(f"Warning: {job.tracked.fault}. The result is safe in {folder}", file=sys.stderr)
    elif plan.tracking.uri:
        print(f"{'MLflow':<10}run {job.tracked.run_id} in {without_password(plan.tracking.uri)}")
    for warning in stored.certificate["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)
    return stored


def check_market(market: Market) -> None:
    print(market_account(market))
    require_feasible_rules(market)


def _market(plan: Plan, progress: Progress) -> Market:
    source = plan.parts["market"]
    with progress("read", 0):
        return load_market(source, plan.config["market"], plan.cache)
