"""What a study is given, and what it must offer."""

from dataclasses import dataclass, field, replace
from typing import Protocol

from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.method import Method
from fairmatch.engine.pipeline import run
from fairmatch.engine.roles import Abilities
from fairmatch.model import Market, Result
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
