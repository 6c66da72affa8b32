"""One run of a config: load, solve, store, log."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from fairmatch.engine.estimators.protocol import EstimatorAbilities
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.executors.protocol import ExecutorAbilities
from fairmatch.engine.executors.threads import Threads
from fairmatch.engine.method import estimator_for
from fairmatch.engine.progress import Progress, no_progress
from fairmatch.errors import ConfigError
from fairmatch.model import Market, Result
from fairmatch.notices import Notice
from fairmatch.reports.comparison import derived_metrics
from fairmatch.reports.figure_keys import FigureKeys
from fairmatch.running.cache import CachedSampler, fingerprint, load_market
from fairmatch.running.plan import Plan
from fairmatch.running.recording import origin_files
from fairmatch.running.study import run_with_studies
from fairmatch.running.tracking.descriptions import origin_tags, run_tags
from fairmatch.running.tracking.runs import TrackedRun, Values
from fairmatch.store.archives import market_digest
from fairmatch.store.origin import Origin
from fairmatch.store.specs import flattened
from fairmatch.store.stored_run import StoredRun
from fairmatch.store.writing import Extras, require_room_for_run, write_run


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
    extras: Extras = field(default_factory=dict)
    origin: Origin | None = None
    """None for a round, whose seal is its record."""
    warnings: Sequence[Notice] = ()
    """The warnings of its result, once that is computed."""

    def compute(self) -> Result:
        """Fill the folder. The MLflow run stays open for `log`."""
        plan = self.plan
        try:
            with self.progress("read", 0):
                recorded = origin_files(self.origin, plan) if self.origin else {}
                market = load_market(plan.parts["market"], plan.config["market"], plan.cache)
            require_reasonable_time(plan, sampler := self._sampler(market))
            self._start()
            result = run_with_studies(sampler, plan.parts, plan.settings)
            extras, overwrite = {**self.extras, **recorded}, plan.config["overwrite"]
            with self.progress("save", 0):
                write_run(result, self.folder, plan.config, {}, extras, overwrite)
        except BaseException as error:
            if not isinstance(error, ConfigError | KeyboardInterrupt):
                self._start()
            self.tracked.fail(error)
            raise
        self.warnings = result.evidence.warnings
        return result

    @cached_property
    def stored(self) -> StoredRun:
        return StoredRun(self.folder)

    def log(self) -> None:
        if self.tracked.tracking.uri is None:
            return
        self._start()
        stored = self.stored
        tags = {
            "input_digest": market_digest(stored.market),
            "lottery_digest": stored.digest,
            "generated": stored.market.provenance.generated,
            "folder": self.folder.absolute(),
            **({} if self.drawn is None else {"samples_drawn": sum(self.drawn)}),
            **run_tags(stored),
        }
        # Of the metrics that are derived for figures, those that its own figure shows.
        named = FigureKeys.of(self.plan.config["figure"]).plotted_names
        derived = {name: value for name, value in derived_metrics(stored).items() if name in named}
        self.tracked.finish("FINISHED", tags, stored.metrics | derived, stored.manifest.paths())

    def _start(self) -> None:
        plan = self.plan
        params = flattened({key: value for key, value in plan.config.items() if key != "figure"})
        params |= plan.part_choices
        tags = {"seed": plan.settings.seed, **origin_tags(self.origin), **self.tags}
        self.tracked.start(self.name, tags, params, self.stale)

    def _sampler(self, market: Market) -> Sampler:
        plan = self.plan
        if plan.cache is None:
            return Sampler.of(market, plan.parts, plan.settings, progress=self.progress)
        context = fingerprint([plan.config["gamma"], plan.config["baseline"]])
        more = {"progress": self.progress, "folder": plan.cache, "context": context}
        sampler = CachedSampler.of(market, plan.parts, plan.settings, **more)
        self.drawn = sampler.drawn
        return sampler


def require_reasonable_time(plan: Plan, sampler: Sampler) -> None:
    estimator = estimator_for(sampler.market, plan.parts, plan.settings)
    allowed = plan.config["max_hours"]
    wanted, fresh = estimator.planned_samples(sampler.market, plan.settings)
    samples = wanted, fresh * plan.settings.audit
    cores_of = ExecutorAbilities.of(sampler.executor).cores or Threads().cores
    cores = cores_of(EstimatorAbilities.of(estimator).threads)
    with sampler.progress("compile", 0):
        for seconds in sampler.seconds_per_sample():
            if (hours := min(sum(samples), 1e300) * seconds / cores / 3600) <= allowed:
                return
    raise ConfigError(
        "estimator: {samples:,} samples, and {fresh:,} for the audit, would take about "
        "{hours:,.1f} hours; ask for fewer (estimator.samples, epsilon), or raise max_hours from "
        "{allowed:g}",
        samples=samples[0],
        fresh=samples[1],
        hours=hours,
        allowed=allowed,
    )


def run_once(
    plan: Plan, folder: Path, progress: Progress, extras: Extras, origin: Origin | None = None
) -> Job:
    """A run of its own, stored and logged."""
    require_room_for_run(folder, plan.config["overwrite"])
    market, policy = (plan.choices.get(role, "own") for role in ("market", "policy"))
    name = f"{market} {policy} phi={plan.settings.phi:g}"
    job = Job(
        plan,
        folder,
        name,
        TrackedRun(plan.tracking),
        progress=progress,
        extras=extras,
        origin=origin,
    )
    result = job.compute()
    job.stored.remember(result.market, result.lottery)
    job.log()
    return job
