"""Markets, timing and table rows that the benchmarks share."""

import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fairmatch import Gaussian, Market, parts, read_market
from fairmatch.engine.estimators.monte_carlo import sampled
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.model.entitlements import Entitlements
from fairmatch.model.settings import Stream

PREFERENCES = {"independent": 0.0, "correlated": 0.5, "identical": 1.0}
DATA = Path(os.environ.get("FAIRMATCH_DATA", Path(__file__).parents[3] / "shared" / "data"))


@dataclass(frozen=True)
class Row:
    """Seconds for us and for the peer. `must` and `goal` are for the peer's time over ours."""

    stage: str
    market: str
    beside: str
    ours: float
    theirs: float
    must: float | None = None
    goal: float | None = None
    at_most: bool = False
    """Whether the ratio is instead our time over the peer's, to be kept low."""

    HEADER = (
        "| stage | market | beside | fairmatch | peer | ratio | must | goal | verdict |\n"
        + "| --- " * 9
        + "|"
    )

    def __str__(self) -> str:
        ratio = self.ours / self.theirs if self.at_most else self.theirs / self.ours
        sign, verdict = -1 if self.at_most else 1, ""
        if self.must is not None and self.goal is not None:
            reached = [sign * ratio >= sign * target for target in (self.must, self.goal)]
            verdict = ("**missed**", "met", "goal met")[sum(reached)]
        goals = [
            f"{'≤ ' * self.at_most}{target:,g}" if target else ""
            for target in (self.must, self.goal)
        ]
        shown = f"{ratio:,.0f}×" if ratio >= 100 else f"{ratio:.3g}×"
        times = duration(self.ours), duration(self.theirs)
        cells = self.stage, self.market, self.beside, *times, shown, *goals, verdict
        return f"| {' | '.join(cells)} |"


def duration(seconds: float) -> str:
    unit, scale = ("s", 1) if seconds >= 0.9995 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{seconds * scale:.3g} {unit}"


def race(*contenders: Callable[[], Any], rounds: int = 5) -> list[tuple[float, Any]]:
    """Each one's median time, and its answer. They take turns, so a busy spell hits them alike."""
    seconds, answers = np.zeros((rounds, len(contenders))), {}
    for turn, number in np.ndindex(seconds.shape):
        started = time.perf_counter()
        answers[number] = contenders[number]()
        seconds[turn, number] = time.perf_counter() - started
    return list(zip(np.median(seconds, axis=0), answers.values(), strict=True))


def require_agreement(agrees: object, what: str) -> None:
    if not agrees:
        raise SystemExit(f"the answers differ: {what}")


def generated(n: int) -> Iterator[tuple[str, Sampler]]:
    for name, correlation in PREFERENCES.items():
        yield name, _sampler(parts.Synthetic(n, correlation=correlation).load(), 3)


def wpi() -> Iterator[tuple[str, Sampler]]:
    """Nothing, where the data is absent."""
    names = "student_preference", "project_preference", "project_capacity"
    paths = [DATA / "wpi_2017" / f"{name}.csv" for name in names]
    if paths[0].exists():
        yield "wpi_2017", _sampler(read_market(*paths), 0.1)


def entitlements_of(sampler: Sampler) -> Entitlements:
    return sampled(sampler, Stream.ESTIMATE, 10_000, None)


def _sampler(market: Market, sigma: float) -> Sampler:
    return Sampler(market, Gaussian(sigma), parts.IndividualProposing())
