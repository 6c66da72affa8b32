"""What a study is given, what it must offer, and a run with its studies."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.method import Method, estimator_for
from fairmatch.engine.pipeline import run
from fairmatch.engine.roles import Abilities, require_places_served, require_role
from fairmatch.model import Market, Result, Settings
from fairmatch.model.result import with_warnings
from fairmatch.notices import Notice


@dataclass(frozen=True, eq=False)
class Subject:
    result: Result
    sampler: Sampler
    method: Method
    source: object = None
    """The `market` part, which may know more than the market that it gave."""
    warnings: list[Notice | str] = field(default_factory=list)
    figures: dict[str, bytes] = field(default_factory=dict)
    """A study may add warnings, and PNGs by name, which are stored with the run."""

    def rerun(self, market: Market, number: int) -> Result:
        """The same method with no audit, under the `number`-th seed after the run's own."""
        own = self.result.evidence.settings
        settings = replace(own, seed=(own.seed << 32) + number + 1, audit=False)
        return run(Sampler.of(market, self.result.evidence.parts, settings), self.method, settings)


class Study(Protocol):
    def measure(self, subject: Subject) -> dict[str, float]:
        """Metrics to add to the run's own."""


@dataclass(frozen=True)
class StudyAbilities(Abilities):
    DESCRIBES = ("measure",)


def studies_in(part: Any) -> list[Study]:
    """The part `study` is one study, or none, or several: in a list, or by name."""
    if isinstance(part, dict):
        return list(part.values())
    return list(part) if isinstance(part, list | tuple) else [part] * (part is not None)


def run_with_studies(sampler: Sampler, parts: Mapping[str, Any], settings: Settings) -> Result:
    """The pipeline's result, with its studies' metrics, warnings and figures."""
    estimator = estimator_for(sampler.market, parts, settings)
    method, studies = replace(Method.of(parts), estimator=estimator), studies_in(parts["study"])
    for study in studies:
        require_role("study", study)
        is_served = StudyAbilities.of(study).several_places
        require_places_served(sampler.market, "study", study, is_served)
    result = run(sampler, method, settings)
    if estimator is not parts["estimator"] and result.evidence.entitlements.sampled:
        fewer = Notice(
            "estimator.samples was lowered from its default to {samples:,}, as under these rules "
            "each sample costs more. Any number is exactly fair, and any other is taken as given.",
            samples=estimator.planned_samples(sampler.market, settings)[0],
        )
        result = with_warnings(result, [fewer])
    subject, metrics = Subject(result, sampler, method, parts.get("market")), dict(result.metrics)
    for study in studies:
        with sampler.progress("study", 0):
            metrics |= study.measure(subject)
    evidence = replace(result.evidence, studies=tuple(studies), figures=subject.figures)
    return with_warnings(replace(result, metrics=metrics, evidence=evidence), subject.warnings)
